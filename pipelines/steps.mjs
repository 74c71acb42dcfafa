// What the pipelines share: reading their flags, and running this package's seqmine with a job file.
import { createHash } from 'node:crypto';
import { accessSync, existsSync, constants as fileModes, mkdirSync, readFileSync, statSync } from 'node:fs';
import { constants, tmpdir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { $ } from 'zx';

const PACKAGE = dirname(import.meta.dirname);

/** @type {(message: string) => never} */
export function refuse(message) {
  console.error(`seqmine: ${message}`);
  process.exit(2);
}

/**
 * The values of the flags in `names`, and in `others` the remaining words, which are for `seqmine mine`.
 * @template {string} Name
 * @param {Name[]} names
 * @param {string} usage
 * @returns {Partial<Record<Name, string>> & { others: string[] }}
 */
export function readFlags(names, usage) {
  // Under the zx command, the script's own name is still among the arguments.
  const words = process.argv.slice(/\bzx(\/build\/cli\.c?js)?$/.test(process.argv[1]) ? 3 : 2);
  if (words.includes('--help') || words.includes('-h')) {
    console.log(`${usage.trim()}\n\nAny other flag goes to seqmine, and overrides the job file.`);
    process.exit(0);
  }
  /** @type {import('node:util').ParseArgsConfig['options']} */
  const options = Object.fromEntries(
    names.map((name) => [name, { type: 'string', ...(name === 'output' && { short: 'o' }) }]),
  );
  /** @type {Partial<Record<Name, string>>} */
  const flags = {};
  const used = new Set();
  for (const token of parseArgs({ args: words, options, strict: false, tokens: true }).tokens) {
    if (token.kind !== 'option' || !Object.hasOwn(options, token.name)) continue;
    const { name, value, index, inlineValue } = token;
    if (!value || value.startsWith('--')) refuse(`--${name} needs a value`);
    if ((flags[name] ?? value) !== value) {
      console.error(`seqmine: warning: --${name} takes one value and was given more, of which only the last counts`);
    }
    flags[name] = value;
    used.add(index).add(inlineValue ? index : index + 1);
  }
  return { ...flags, others: words.filter((_, index) => !used.has(index)) };
}

/**
 * Whether `--compare` is among the words, and the others.
 * @param {string[]} words
 */
export function takeCompare(words) {
  const others = words.filter((word) => word !== '--compare');
  return { compares: others.length < words.length, others };
}

/** @param {string} place */
export function isUrl(place) {
  return /^[a-z][a-z\d+.-]+:\/\//i.test(place);
}

/** `name` in a folder, under an S3 prefix or under a URL's path. */
export function within(place, name) {
  return `${place.replace(/\/+$/, '')}/${name}`;
}

export function makeFolder(place) {
  try {
    if (!isUrl(place)) mkdirSync(place, { recursive: true });
  } catch (error) {
    const { code } = /** @type {NodeJS.ErrnoException} */ (error);
    console.error(`seqmine: cannot make the folder ${place}: ${code}; choose another place`);
    process.exit(4);
  }
}

/**
 * The last value of a flag among the words.
 * @param {string[]} words
 * @param {string} name
 */
function flagIn(words, name) {
  const value = parseArgs({ args: words, options: { [name]: { type: 'string' } }, strict: false }).values[name];
  return typeof value === 'string' ? value : undefined;
}

/**
 * The options in the user's own job file; nothing if there is no such file.
 * @param {string[]} others
 * @returns {Record<string, unknown> | undefined}
 */
function ownJob(others) {
  const config = flagIn(others, 'config');
  if (config === undefined) return undefined;
  try {
    // A pipe can be read only once, and a file may be UTF-16.
    if (!statSync(config).isFile()) return {};
    return JSON.parse(readFileSync(config, 'latin1').replace(/^[^{]*|\0/g, ''));
  } catch {
    // The command says what is wrong with the file.
    return undefined;
  }
}

/**
 * How the name of a result ends, by the form that the user has chosen. Our own job files choose none.
 * @param {string[]} others
 */
export function endingOf(others) {
  const to = flagIn(others, 'to') || process.env.SEQMINE_TO || ownJob(others)?.to || 'ndjson';
  return others.includes('--count-only') ? 'ndjson' : to === 'table' ? 'txt' : to;
}

/**
 * Whether `--min-sequences` must be added so that an empty export replaces no result. Our own job files set it.
 * @param {string[]} others
 */
function lacksMinSequences(others) {
  const job = ownJob(others);
  return !process.env.SEQMINE_MIN_SEQUENCES && job !== undefined && job.minSequences === undefined;
}

/** A service's user may have no home that it can write to. */
function cacheFolder() {
  const { XDG_CACHE_HOME, HOME = '' } = process.env;
  if (XDG_CACHE_HOME) return join(XDG_CACHE_HOME, 'seqmine');
  try {
    accessSync(HOME, fileModes.W_OK);
    return join(HOME, '.cache', 'seqmine');
  } catch {
    return join(tmpdir(), `seqmine-cache-${process.getuid?.() ?? 'user'}`);
  }
}

/**
 * @param {string[]} words
 * @param {string} name of an option, in one word
 */
function isSet(words, name) {
  const isFlag = words.some((word) => word.split('=')[0] === `--${name}`);
  return isFlag || Boolean(process.env[`SEQMINE_${name.toUpperCase()}`]) || ownJob(words)?.[name] !== undefined;
}

/**
 * The flags that give a run a checkpoint, where it can have one and the user has not decided; and the words without
 * `--no-checkpoint`.
 * @param {string[]} words
 * @param {string} source
 * @param {string} output
 */
export function takeCheckpoint(words, source, output) {
  const others = words.filter((word) => word !== '--no-checkpoint');
  const isDecided = ['checkpoint', 'cluster', 'cache', 'limit', 'forecast'].some((name) => isSet(others, name));
  const isPipe = /^-$|^\/dev\//.test(output) || (existsSync(output) && !statSync(output).isFile());
  if (others.length < words.length || isDecided || isPipe || /^https?:/i.test(source))
    return { checkpoint: [], others };
  const folder = flagIn(others, 'temp-dir') || process.env.SEQMINE_TEMP_DIR || tmpdir();
  const job = createHash('sha256').update(
    `${process.getuid?.()} ${isUrl(output) ? output.split('?')[0] : resolve(output)}`,
  );
  return { checkpoint: [['--checkpoint', join(folder, `seqmine-job-${job.digest('hex').slice(0, 16)}`)]], others };
}

/**
 * The flags that give a run a cache, unless the user has chosen one or ruled it out; and the words without `--no-cache`.
 * @param {string[]} words
 */
export function takeCache(words) {
  const others = words.filter((word) => word !== '--no-cache');
  const isDecided = others.length < words.length || ['cache', 'cluster', 'limit'].some((name) => isSet(others, name));
  return { cache: isDecided ? [] : [['--cache', cacheFolder()]], others };
}

/**
 * Runs `seqmine mine`, or with the flags that define `groups` `seqmine compare`, with no need of PATH.
 * With `--forecast` it runs `seqmine inspect`. Signals reach it, and its exit code becomes ours.
 * @param {{ job: string, inputs: string[], output: string, flags?: string[][], groups?: string[][], others: string[] }} run
 */
export async function mine({ job, inputs, output, flags = [], groups, others }) {
  const forecasts = others.includes('--forecast');
  if (forecasts && groups) refuse('--forecast is for mining; leave out --compare');
  if (!isUrl(output) && !forecasts) makeFolder(dirname(output));
  const isOverridden = (flag) => others.some((word) => word.split('=')[0] === flag);
  const guard = lacksMinSequences(others) ? [['--min-sequences', '1']] : [];
  // Our job files leave single items out of what is mined, but one may well tell two groups apart.
  const singles = groups && !isOverridden('--config') ? [['--min-length', '1']] : [];
  const defaults = [
    ['--config', join(PACKAGE, 'config', job)],
    ...guard,
    ...flags,
    ...(groups ?? []),
    ...singles,
  ].filter(([flag]) => !isOverridden(flag));
  const words = [...defaults.flat(), ...(forecasts ? [] : ['--output', output]), ...others, '--', ...inputs];
  const command = [
    process.execPath,
    join(PACKAGE, 'dist', 'cli.js'),
    forecasts ? 'inspect' : groups ? 'compare' : 'mine',
    ...words,
  ];
  const running = $({ stdio: 'inherit', nothrow: true })`exec ${command}`;
  for (const signal of /** @type {const} */ (['SIGHUP', 'SIGINT', 'SIGTERM']))
    process.on(signal, () => running.child?.kill(signal));
  const { exitCode, signal } = await running;
  // Cron mails whatever is printed, so only a person at a terminal is told.
  if (exitCode === 0 && !forecasts && process.stderr.isTTY)
    console.error(
      `The patterns are in ${output.replace(/\/\/[^/]*@|\?.*/g, (secret) => (secret[0] === '/' ? '//' : ''))}`,
    );
  process.exit(exitCode ?? (signal ? 128 + constants.signals[signal] : 1));
}
