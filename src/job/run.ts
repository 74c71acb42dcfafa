import { resolve } from 'node:path';
import type { Readable, Writable } from 'node:stream';
import { type Destination, ReaderGone } from '../io/destinations/destination.js';
import { openDestination } from '../io/destinations/open.js';
import { publishAfter } from '../io/destinations/publish.js';
import { isRemote } from '../io/locations.js';
import { isStandardInput, resolveSources } from '../io/sources/resolve.js';
import type { Source } from '../io/sources/source.js';
import type { JobContext } from '../memory/job-context.js';
import type { Options } from '../options/resolve.js';
import type { Resolved } from '../options/settings.js';
import { type Command, OPTIONS } from '../options/table.js';
import type { Sequences } from '../prepare/iterable.js';
import { messageOf, rewordError, SeqmineError } from '../runtime/errors.js';
import { forwardAbort, unlessAborted } from '../runtime/waiting.js';
import { inputCounter, makeRoomForInputs } from './input-list.js';
import { Journal, type Listeners } from './journal.js';
import type { Lock } from './lock/lock.js';
import { planFor } from './memory-demands.js';
import type { Backend } from './mine/backend.js';
import { withJob } from './open-job.js';
import { checkPartitions, inputsToRead } from './partitions.js';
import { buildReport, failureOf, type Report } from './report.js';
import { ReportFile } from './report-file.js';
import { checkSequenceCount } from './sequence-count.js';

/** What a job reads: stored bytes, or sequences from a program. */
export type Input = { locations: (string | Readable)[] } | { sequences: Sequences };

export type JobInput = Source[] | Sequences;

export interface JobIo {
  sources: JobInput;
  /** For `compare`: the rest, if `sources` are the target. */
  against?: JobInput;
  /** For `match`: the sources of the patterns, if they have been found already. */
  patterns?: Source[];
  destination: Destination;
  /** Set if the job is done as tasks: on a cluster, or with a checkpoint. */
  mineInTasks?: TaskMiner;
}

/** A command's own work. It does not publish. */
export type CommandWork = (job: JobContext, options: Options, io: JobIo) => Promise<void>;

export interface JobRequest extends Listeners, Resolved {
  command: Command;
  /** Puts a warning, or the message of an error of ours, in the caller's terms. */
  reword?(message: string): string;
  work: CommandWork;
  runInTasks: TaskFrame;
  input: Input | (() => Promise<Input>);
  /** A second input, in place of the locations that `options.against` names. */
  against?: JobRequest['input'];
  /** Without one, what the command writes is dropped. */
  output: string | Writable | undefined;
  signal?: AbortSignal;
}

/** How long a command gets to wind down after an abort. One that waits for a caller's iterable may never do so. */
const GRACE_MS = 750;

const NOWHERE: Destination = { write: async () => {}, publish: async () => {}, discard: async () => {} };

/** Runs `work`, and fails if `signal` aborts before it ends: at the latest after `GRACE_MS`. */
async function runAbortable<Result>(signal: AbortSignal, work: () => Promise<Result>): Promise<Result> {
  signal.throwIfAborted();
  const result = await unlessAborted(signal, work(), GRACE_MS);
  signal.throwIfAborted();
  return result;
}

/** Each input as a command takes it, and the `sources` of all that are not sequences from a program. */
async function findInputs(
  given: JobRequest['input'][],
  options: Options,
  job: JobContext,
): Promise<{ inputs: JobInput[]; sources: Source[] | undefined; areStored: boolean }> {
  const inputs: JobInput[] = [];
  const stored: Source[][] = [];
  const onFound = inputCounter(options);
  let standardInputs = 0;
  for (const one of given) {
    const input = typeof one === 'function' ? await one() : one;
    if ('locations' in input && input.locations.some(isStandardInput) && standardInputs++ > 0) {
      throw new SeqmineError('usage', 'standard input can be only one of the two groups; put the other in a file');
    }
    if ('locations' in input) stored.push(await resolveSources(input.locations, options, job, onFound));
    inputs.push('sequences' in input ? input.sequences : stored[stored.length - 1]);
  }
  const [more, fewer] = stored.toSorted((a, b) => b.length - a.length);
  const others = new Set(fewer?.map(({ location }) => location));
  const inBoth = fewer && more.find(({ location }) => location !== undefined && others.has(location));
  if (inBoth) job.warn(`${inBoth.name} is among both the inputs and --against, so its sequences are in both groups`);
  return { inputs, sources: stored.length > 0 ? stored.flat() : undefined, areStored: stored.length === given.length };
}

function refuseLockAmong(sources: Source[], lock: string): void {
  const path = isRemote(lock) ? lock : resolve(lock);
  if (!sources.some(({ location }) => location === path)) return;
  throw new SeqmineError('usage', `the lock ${lock} lies among the inputs and would be read as data; put it elsewhere`);
}

/**
 * The frame of every command: take the lock, find the inputs, skip what is unchanged, open the output, do the work,
 * publish, clean up and report. The lock is held until the report is written.
 */
export async function runJob(request: JobRequest): Promise<Report> {
  const { command, given, output, signal, reword, runInTasks } = request;
  let { options } = request;
  const takesRecord = (command === 'match' || command === 'funnel') && options.fromReport !== undefined;
  const readsSequences = OPTIONS.minSequences.commands.includes(command);
  const plan = planFor(options, takesRecord);
  const journal = new Journal(request, reword);
  const warn = (message: string): void => journal.warn(message);
  const reportFile = options.report ? new ReportFile(options.report, options, plan.limits, warn) : undefined;
  const stop = new AbortController();
  const unlink = signal && forwardAbort(signal, stop);
  let lock: Lock | undefined;
  let sources: Source[] | undefined;
  let read: Source[] | undefined;

  const work = async (job: JobContext): Promise<'done' | 'skipped'> => {
    for (const warning of request.warnings) warn(warning);
    if (options.lock) {
      const { acquireLock } = await import('./lock/acquire.js');
      lock = await acquireLock(options.lock, options, job.signal, (error) => stop.abort(error));
    }
    const { inputs, areStored } = await runAbortable(job.signal, async () => {
      const against = request.against ?? (options.against && { locations: options.against });
      const found = await findInputs(against ? [request.input, against] : [request.input], options, job);
      sources = found.sources;
      if (options.lock && sources) refuseLockAmong(sources, options.lock);
      await reportFile?.open(sources ?? []);
      return found;
    });
    let patterns: Source[] | undefined;
    if (takesRecord) {
      const { takeRecordedOptions } = await import('./recorded-options.js');
      ({ options, patterns } = await runAbortable(job.signal, () =>
        takeRecordedOptions(job, command, options, given, sources),
      ));
    }
    read = sources && (await inputsToRead(sources, options, job));
    if (read && readsSequences) await runAbortable(job.signal, () => checkPartitions(read as Source[], options, job));
    options = makeRoomForInputs(job, options, { found: sources?.length ?? 0, read: read?.length ?? 0 }, takesRecord);
    // A sample goes by an input's place among all of them.
    const watched = options.sample < 1 ? sources : read;
    const lastRun = options.ifChanged
      ? await (await import('./if-changed.js')).recall(command, options, job, areStored ? watched : undefined, output)
      : undefined;
    if (lastRun?.unchanged) {
      Object.assign(job.stats, lastRun.unchanged, { spillPasses: 0, threads: 0, cache: undefined });
      if (options.minSequences) checkSequenceCount(job, options.minSequences);
      return 'skipped';
    }
    const publishResult = async (mineInTasks?: TaskMiner): Promise<void> => {
      const destination = output === undefined ? NOWHERE : await openDestination(output, options, job, sources ?? []);
      await publishAfter(destination, async () => {
        const io = { sources: inputs[0], against: inputs[1], patterns, destination, mineInTasks };
        await runAbortable(job.signal, () => request.work(job, options, io));
        if (readsSequences) checkSequenceCount(job, options.minSequences);
        if (lock) await unlessAborted(job.signal, lock.confirm());
      });
    };
    if (options.cluster === undefined && options.checkpoint === undefined) await publishResult();
    else await runInTasks({ job, command, options, inputs, output }, publishResult);
    await lastRun?.remember();
    if (request.sharesOutput && !lastRun && typeof output === 'string') {
      const { markAsMined } = await import('./if-changed.js');
      await markAsMined(output, options, job).catch((error) =>
        warn(`match --count with this job's options would replace the result: ${messageOf(error)}`),
      );
    }
    return 'done';
  };

  try {
    const status = await withJob(options, work, { signal: stop.signal, journal, plan }).catch(async (error) => {
      if (error instanceof ReaderGone) return 'done' as const;
      if (reword && error !== signal?.reason) rewordError(error, reword);
      const outcome = { status: 'failed', error: failureOf(error, signal) } as const;
      await reportFile?.write(buildReport(command, options, journal, read ?? sources, outcome)).catch((second) => {
        if (second !== error) warn(`there is no report: ${messageOf(second)}`);
      });
      throw error;
    });
    const report = buildReport(command, options, journal, read ?? sources, { status });
    await reportFile?.write(report);
    return report;
  } finally {
    unlink?.();
    await lock?.release();
  }
}

/** What a job does with a backend for each of its inputs. */
export type BackendWork = (job: JobContext, backends: Backend[]) => Promise<void>;

/** Gives `work` a backend for each of the job's inputs, whose steps are tasks with stored results. */
export type TaskMiner = (work: BackendWork) => Promise<void>;

export interface TaskJob extends Pick<JobRequest, 'command' | 'options' | 'output'> {
  job: JobContext;
  inputs: JobInput[];
}

/**
 * Runs a job on a cluster or with a checkpoint. It may call `publishResult` again after a failure. The command and the
 * library hand one to a job, which knows nothing else of tasks.
 */
export type TaskFrame = (job: TaskJob, publishResult: (mine: TaskMiner) => Promise<void>) => Promise<void>;
