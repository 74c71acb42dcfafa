import { tmpdir } from 'node:os';
import { resolve } from 'node:path';
import { LEAST_MEMORY } from '../memory/plan.js';
import { SeqmineError } from '../runtime/errors.js';
import { formatSize } from '../runtime/sizes.js';
import { suggest } from '../runtime/suggestion.js';
import { conditions } from './categories/event-tables.js';
import type { DocumentedOptions } from './doc-comments.js';
import { addressableThreads, defaultMemory, defaultThreads } from './machine.js';
import { checkPaths } from './paths.js';
import { momentOf, resolveCondition, resolveTime } from './relative-times.js';
import {
  type Command,
  decidesResult,
  flagOf,
  isOptionName,
  OPTION_NAMES,
  OPTIONS,
  type OptionName,
  type OptionTable,
} from './table.js';
import type { ValueKind } from './values.js';

type Written<Name extends OptionName> =
  OptionTable[Name]['kind'] extends ValueKind<infer Value, unknown> ? Value : never;
type Checked<Name extends OptionName> =
  OptionTable[Name]['kind'] extends ValueKind<unknown, infer Value> ? Value : never;
type AlwaysSet =
  | { [Name in OptionName]: OptionTable[Name] extends { otherwise: unknown } ? Name : never }[OptionName]
  | 'memory'
  | 'threads'
  | 'tempDir';

/** A command's options as a user writes them. */
export type WrittenOptions<For extends Command> = {
  [Name in keyof DocumentedOptions as For extends OptionTable[Name]['commands'][number] ? Name : never]?: Written<Name>;
};

/** The options that one place (the flags, the variables or a job file) sets, checked. */
export type Layer = { [Name in OptionName]?: Checked<Name> };

/** Every option, checked and resolved: sizes in bytes, `timeout` in milliseconds, defaults filled in. */
export type Options = Layer & { [Name in AlwaysSet]: Checked<Name> };

const refusal = (message: string): SeqmineError => new SeqmineError('usage', message);

/** A value as a message may show it. A URL may hold a password or a signature. */
function shown(value: unknown): string {
  const spelled = typeof value === 'string' || typeof value === 'object' ? safeJson(value) : String(value);
  if (/:\/\/|@/.test(spelled)) return 'what was given';
  return spelled.length > 60 ? `${spelled.slice(0, 57)}...` : spelled;
}

function safeJson(value: unknown): string {
  try {
    return JSON.stringify(value);
  } catch {
    return 'an object';
  }
}

function checkValue(name: OptionName, value: unknown, label: string): unknown {
  const { kind } = OPTIONS[name];
  const result = kind.schema().safeParse(value);
  if (name === 'memory' && result.success && (result.data as number) < LEAST_MEMORY) {
    throw refusal(`${label} ${value} is ${formatSize(result.data as number)}, too little; the least is 128MiB`);
  }
  if (result.success && OPTIONS[name].isPath) return checkPaths(OPTIONS[name], result.data as string | string[], label);
  if (result.success) return result.data;
  const number = typeof value === 'string' || typeof value === 'number' ? Number(value) : Number.NaN;
  const remedies: string[] = [];
  if (name === 'minSupport' && number > 1) {
    if (number <= 100) remedies.push(`--min-support ${value}% for a percentage`);
    if (Number.isInteger(number)) remedies.push(`--min-count ${value} for a number of sequences`);
  }
  if (name === 'minCount' && (String(value).endsWith('%') || (number > 0 && number < 1))) {
    remedies.push(`--min-support ${value} for a share`);
  }
  const remedy = remedies.length > 0 ? `; write ${remedies.join(', or ')}` : '';
  throw refusal(`${label} must be ${kind.expects}, not ${shown(value)}${remedy}`);
}

/**
 * Checks the options that one place sets. `label` names an option as that place spells it. An option of another command
 * is refused, unless the place is `shared` between commands, as variables and job files are.
 */
export function checkLayer(
  command: Command,
  values: object,
  label: (name: string) => string,
  { shared = false, prefix = '' } = {},
): Layer {
  const layer: Record<string, unknown> = {};
  for (const [name, value] of Object.entries(values)) {
    if (!isOptionName(name)) {
      const remedy = suggest(name, OPTION_NAMES.map(label), `seqmine ${command} --help lists the options`);
      throw refusal(`${prefix}unknown option ${JSON.stringify(name)}; ${remedy}`);
    }
    if (value === undefined) continue;
    const { commands } = OPTIONS[name];
    if (!commands.includes(command) && !shared) {
      throw refusal(`${label(name)} is not an option of ${command}, but of ${commands.join(', ')}`);
    }
    const checked = checkValue(name, value, prefix + label(name));
    if (commands.includes(command)) layer[name] = checked;
  }
  if (layer.minSupport && layer.minCount) {
    throw refusal(`${prefix}give ${label('minSupport')} or ${label('minCount')}, not both`);
  }
  return layer;
}

/** Each file that a run writes on the side must be no other file of the run. The output is checked when it is opened. */
function checkPlaces(options: Options): void {
  const places = (name: OptionName): string[] =>
    [(options[name] ?? []) as string | string[]]
      .flat()
      .filter((place) => place !== '-' && !place.startsWith('/dev/'))
      .map((place) => resolve(place));
  const read = ['config', 'patterns', 'fromReport', 'against'] as const;
  const written = ['output', 'report', 'state', 'lock'] as const;
  for (const name of written) {
    const [place] = places(name);
    if (place === undefined) continue;
    const others = name === 'output' ? read : [...read, ...written, 'input' as const];
    const clash = others.find((other) => other !== name && places(other).includes(place));
    if (clash) throw refusal(`${flagOf(name)} and ${flagOf(clash)} name the same file; give each its own`);
  }
}

function checkComparison(options: Options): void {
  const ways = ['group', 'groupPattern', 'outcome', 'splitAt', 'against'] as const;
  const given = ways.filter((name) => [options[name] ?? []].flat().length > 0).map(flagOf);
  if (given.length === 0) {
    const remedy =
      'give --group COL=VALUE, --group-pattern PATTERN, --outcome ITEM, --split-at TIME or --against INPUT';
    throw refusal(`nothing tells the two groups apart; ${remedy}`);
  }
  if (given.length > 1) throw refusal(`${given.join(' and ')} each define the groups; give one of them`);
  if (!options.minSupport && !options.minCount) {
    throw refusal('no threshold; give one, such as --min-support 1% or --min-count 100, which applies to each group');
  }
  if (options.to === 'spmf') throw refusal('compare cannot write spmf; use --to ndjson, csv, parquet or table');
}

function checkTogether(command: Command, options: Options): void {
  const needs = (name: OptionName, needed: OptionName): void => {
    if (options[name] && !options[needed]) throw refusal(`${flagOf(name)} needs ${flagOf(needed)}`);
  };
  if (command === 'mine' && !options.minSupport && !options.minCount && !options.top) {
    throw refusal('no threshold; give one, such as --min-support 1% or --min-count 100, or ask for --top 100');
  }
  if (options.maxLength !== undefined && options.maxLength < options.minLength) {
    throw refusal(
      `--min-length ${options.minLength} is above --max-length ${options.maxLength}, so no pattern can pass`,
    );
  }
  if (command === 'inspect' && options.to !== 'ndjson' && options.to !== 'table') {
    throw refusal(`inspect cannot write ${options.to}; use --to ndjson or --to table`);
  }
  if (command === 'funnel' && options.to === 'spmf')
    throw refusal('spmf has no form for a funnel; choose another --to');
  if (command === 'match') needs('durations', 'count');
  if (options.durations && options.to === 'spmf')
    throw refusal('spmf has no form for --durations; use --to ndjson, csv, parquet or table');
  if (command === 'compare') checkComparison(options);
  if (command !== 'worker') needs('cluster', 'workDir');
  if (command === 'worker' && !options.cluster) throw refusal('a worker needs --cluster, such as redis://host:6379');
  needs('workDir', 'cluster');
  needs('state', 'ifChanged');
  needs('maxCache', 'cache');
  if (options.cache && options.cluster) {
    const cause = "--cache is a folder of this machine, which a cluster's workers do not use";
    throw refusal(`${cause}; leave out --cache or --cluster`);
  }
  if (options.checkpoint && options.cluster) {
    throw refusal('a cluster keeps its finished tasks in --work-dir, and needs no --checkpoint; leave that out');
  }
  checkPlaces(options);
}

/** Lays each layer over the one before it, and fills in the defaults. */
export function fillOptions(...layers: Layer[]): Options {
  const merged: Layer = {};
  for (const name of OPTION_NAMES) {
    const { otherwise } = OPTIONS[name];
    if (otherwise !== undefined) Object.assign(merged, { [name]: otherwise });
  }
  for (const layer of layers) {
    // These two are one setting, the threshold: a flag's count replaces a job file's share.
    if (layer.minSupport) merged.minCount = undefined;
    if (layer.minCount) merged.minSupport = undefined;
    Object.assign(merged, layer);
  }
  merged.memory ??= defaultMemory();
  merged.threads = Math.min(merged.threads ?? defaultThreads(), addressableThreads(merged.memory));
  merged.tempDir ??= tmpdir();
  return merged as Options;
}

/** Replaces `today` and `now` by their values, once, so that every thread, the report and `--if-changed` have the same. */
function fixTimes(options: Options): void {
  const now = options.asOf === undefined ? Math.floor(Date.now() / 1000) * 1000 : momentOf(options.asOf);
  if (Number.isNaN(now)) {
    throw refusal(
      `--as-of must be a date or a time, such as 2024-01-31 or 2024-01-31T06:00:00Z, not ${shown(options.asOf)}`,
    );
  }
  for (const name of OPTION_NAMES) {
    const given = OPTIONS[name].kind === conditions && (options[name] as string[] | undefined);
    if (given) Object.assign(options, { [name]: given.map((text) => resolveCondition(text, now, flagOf(name))) });
  }
  if (options.splitAt !== undefined) options.splitAt = resolveTime(options.splitAt, now, '--split-at');
}

/** The filled-in options, if they can hold together. */
export function resolveOptions(command: Command, ...layers: Layer[]): Options {
  const options = fillOptions(...layers);
  fixTimes(options);
  checkTogether(command, options);
  return options;
}

/** The only list that is a default is the empty one. */
function isDefault(name: OptionName, value: unknown): boolean {
  return Array.isArray(value) ? value.length === 0 : value === OPTIONS[name].otherwise;
}

/**
 * The options that decide the result, for a digest. They are sorted by name and those at their default are left out, so
 * that adding or moving a declaration changes no digest.
 */
export function decidingOptions(options: Options): [OptionName, unknown][] {
  return OPTION_NAMES.filter(decidesResult)
    .filter((name) => options[name] !== undefined && !isDefault(name, options[name]))
    .sort()
    .map((name) => [name, options[name]]);
}

/** Options written in camel case, checked and resolved. */
export function checkOptions<For extends Command>(command: For, written: WrittenOptions<For>): Options {
  return resolveOptions(command, checkLayer(command, written, String));
}
