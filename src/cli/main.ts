import { availableParallelism } from 'node:os';
import { runInTasks } from '../cluster/run-in-tasks.js';
import { COMMAND_WORK, isJobCommand, type JobCommand } from '../job/commands.js';
import { Crash, failureOf, Interrupted } from '../job/report.js';
import { type CommandWork, runJob } from '../job/run.js';
import { freeAddressSpace, GUARD_REGION_BYTES, hasGuardRegions } from '../memory/address-space.js';
import { isLargeNode, SMALL_HEAP, TIGHT_BUDGET } from '../memory/node-size.js';
import { checkLayer, type Layer } from '../options/resolve.js';
import {
  checkShared,
  inheritsPlaces,
  layersOf,
  type Resolved,
  resolveSettings,
  type Settings,
} from '../options/settings.js';
import { COMMANDS, type Command, flagOf } from '../options/table.js';
import { SeqmineError } from '../runtime/errors.js';
import { suggest } from '../runtime/suggestion.js';
import { VERSION } from '../runtime/version.js';
import { type Arguments, parseArguments } from './arguments.js';
import { JsonLog, type Log, TextLog } from './log.js';
import { exit, isTerminal, print } from './terminal.js';
import { readVariables } from './variables.js';

/** After a signal, the process ends by then even if cleaning up hangs. The next run clears what is left. */
const LAST_MOMENT_MS = 1600;

const words = process.argv.slice(2);
const cancel = new AbortController();

// Chosen from the raw arguments until the options are checked, so that an error in them is logged in the form asked for.
let verbose = words.includes('--verbose');
const asksForJson = / --log[ =]json /.test(` ${words.join(' ')} `) || process.env.SEQMINE_LOG === 'json';
let log: Log = asksForJson ? new JsonLog() : new TextLog(verbose);

async function gatherOptions(command: Command, { values, warnings }: Arguments): Promise<Resolved> {
  const own = checkLayer(command, values, flagOf);
  const written = readVariables(process.env, (message) => warnings.push(message));
  const variables = checkShared(command, written);
  const config = own.config ?? variables.layer.config;
  const file = config ? [(await import('../options/job-file.js')).readJobFile(command, config)] : [];
  let settings: Settings = { shared: [...file, variables], own, warnings };
  const given = (): Layer => Object.assign({}, ...layersOf(settings));
  verbose = given().verbose ?? false;
  log = given().log === 'json' ? new JsonLog() : new TextLog(verbose);
  try {
    if (inheritsPlaces(command, settings)) {
      settings = await (await import('../job/mining-files.js')).spareMiningFiles(command, settings);
    }
    const defaults: Layer = {};
    if (command === 'inspect' && !given().output && isTerminal('stdout')) defaults.to = 'table';
    if ((command === 'rules' || command === 'view') && !isTerminal('stdin')) defaults.input = ['-'];
    return resolveSettings(command, settings, defaults);
  } catch (error) {
    // A misspelt variable may be the cause.
    for (const warning of warnings) log.warn(warning);
    throw error;
  }
}

/** The bar and the results cannot share a terminal's last line. */
function sharingTerminal(work: CommandWork): CommandWork {
  return (job, options, io) => {
    const { destination } = io;
    const write = (bytes: Uint8Array): Promise<void> => {
      log.makeWay();
      return destination.write(bytes);
    };
    const [publish, discard] = [() => destination.publish(), () => destination.discard()];
    return work(job, options, { ...io, destination: { write, publish, discard } });
  };
}

function fail(error: unknown): number {
  const failure = failureOf(error);
  // The stack only: an error's other fields may hold a request with its credentials.
  log.fail(failure, verbose && error instanceof Error ? error.stack : undefined);
  return failure.exitCode;
}

/** Lets the run clean up and report, but not for long. */
function stop(reason: unknown): void {
  if (cancel.signal.aborted) return;
  cancel.abort(reason);
  setTimeout(() => process.exit(fail(reason)), LAST_MOMENT_MS);
}

/**
 * Left alone, V8's young generation grows to 48MiB, over a third of the least budget. And our collections are many and tiny,
 * so waking V8's helper threads for each costs more than they save. A job that is over sooner skips this.
 */
const COLLECTOR_FLAGS = '--semi-space-growth-factor=1 --no-parallel-scavenge --no-concurrent-array-buffer-sweeping';

function tuneCollector(): void {
  const tune = (): void => process.getBuiltinModule('node:v8').setFlagsFromString(COLLECTOR_FLAGS);
  setTimeout(tune, 100).unref();
  // V8 sets the factor back whenever it makes a heap for a thread.
  process.on('worker', (worker) => worker.once('online', tune));
}

/** Set for a command that has been started again, to the id of the process that waits for it. */
const PARENT = 'RESTARTED_BY_SEQMINE';

/** Under `ulimit -v`, there may be no room for the guard regions of each thread's memory and of the HTTP client's. */
function needsRestart(): boolean {
  const free = freeAddressSpace();
  return Number.isFinite(free) && hasGuardRegions() && free < (availableParallelism() + 8) * 2 * GUARD_REGION_BYTES;
}

/** A parent that is killed outright cannot pass the signal on. */
function stopWithParent(): void {
  const parent = Number(process.env[PARENT]);
  if (parent) setInterval(() => process.ppid === parent || stop(new Interrupted('SIGHUP')), 200).unref();
}

const placesIn = (values: object): string[] => Object.values(values).flat().map(String);

async function runCommand(command: JobCommand | 'worker', parsed: Arguments): Promise<void> {
  const resolved = await gatherOptions(command, parsed);
  const { options, warnings } = resolved;
  // The blocks of a BGZF file are inflated in libuv's pool, which takes its size when it is first used.
  process.env.UV_THREADPOOL_SIZE ??= String(Math.min(64, Math.max(4, options.threads)));
  if (command !== 'worker' && options.input.length === 0) {
    throw new SeqmineError('usage', 'no input; name a file, a folder, a glob or a URL, or - for standard input');
  }
  const isTight = options.memory < TIGHT_BUDGET;
  if (isTight && isLargeNode())
    (await import('./restart.js')).restartSmall(placesIn(options), options.config, command === 'worker');
  for (const signal of ['SIGHUP', 'SIGINT', 'SIGTERM'] as const)
    process.on(signal, () => stop(new Interrupted(signal)));
  process.on('uncaughtException', (error) => stop(new Crash(error)));
  // With nothing left to wait for, Node would exit 0 in the middle of the run.
  process.on('beforeExit', () => stop(new Crash('the run waits for something that cannot happen')));
  tuneCollector();
  stopWithParent();
  const output = options.output ?? '-';
  if (options.to === 'parquet' && !options.countOnly && output === '-' && isTerminal('stdout')) {
    throw new SeqmineError('usage', 'Parquet is not text for a terminal; give -o FILE.parquet, or pipe it');
  }
  log.start(command);
  if (command === 'worker') {
    for (const warning of warnings) log.warn(warning);
    if (isTight) process.getBuiltinModule('node:v8').setFlagsFromString(SMALL_HEAP);
    const { serveCluster } = await import('../cluster/worker/worker.js');
    await serveCluster(
      options,
      { onEvent: (event) => log.work(event), onWarning: (text) => log.warn(text) },
      cancel.signal,
    );
    throw cancel.signal.reason;
  }
  const report = await runJob({
    ...resolved,
    command,
    runInTasks,
    work: output === '-' && isTerminal('stdout') ? sharingTerminal(COMMAND_WORK[command]) : COMMAND_WORK[command],
    input: { locations: options.input },
    output,
    signal: cancel.signal,
    onProgress: (progress) => log.progress(progress),
    onWarning: (message) => log.warn(message),
  });
  log.finish(report);
}

async function main(): Promise<number> {
  const [first, ...rest] = words;
  const isHelp = first === 'help' || first === '--help' || first === '-h';
  const command = isHelp ? rest[0] : first;
  if (first === '--version' || first === '-V') print('stdout', `${VERSION}\n`);
  else if (command === undefined) {
    print(isHelp ? 'stdout' : 'stderr', (await import('./help.js')).generalHelp());
    return isHelp ? 0 : 2;
  } else if (isJobCommand(command) || command === 'worker') {
    const parsed = parseArguments(command, isHelp ? [first === '-h' ? first : '--help'] : rest);
    if (parsed.help === '-h') print('stdout', (await import('./short-help.js')).shortHelp(command));
    else if (parsed.help) print('stdout', (await import('./help.js')).commandHelp(command));
    else if (needsRestart()) {
      return (await import('./restart.js')).restartWithoutGuardRegions(
        placesIn({ ...process.env, ...parsed.values }),
        PARENT,
      );
    } else await runCommand(command, parsed);
  } else {
    const commands = [...COMMANDS];
    const remedy = suggest(command, commands, `start with one of ${commands.join(', ')}`);
    // A URL in a command's place may hold a secret.
    const shown = /^[\w./-]+$/.test(command) ? ` "${command}"` : '';
    throw new SeqmineError('usage', `unknown command${shown}; ${remedy}`);
  }
  return 0;
}

main().catch(fail).then(exit);
