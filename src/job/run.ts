import { resolve } from 'node:path';
import type { Readable, Writable } from 'node:stream';
import { messageOf, SeqmineError } from '../errors.js';
import type { Sequences } from '../formats/open.js';
import { type Destination, ReaderGone } from '../sinks/destination.js';
import { openDestination } from '../sinks/open.js';
import { resolveSources } from '../sources/resolve.js';
import type { Source } from '../sources/source.js';
import { planFor } from './demands.js';
import type { Job } from './job.js';
import { Journal, type Listeners } from './journal.js';
import { withJob } from './open-job.js';
import type { Command } from './option-table.js';
import type { Options } from './options.js';
import { publishAfter } from './publish.js';
import { buildReport, failureOf, type Report } from './report.js';
import { ReportFile } from './report-file.js';

/** What a job reads: stored bytes, or sequences from a program. */
export type Input = { locations: (string | Readable)[] } | { sequences: Sequences };

export type StageInput = Source[] | Sequences;

/** A command's own work. It does not publish. */
export type Stage = (
  job: Job,
  options: Options,
  io: { sources: StageInput; destination: Destination },
) => Promise<void>;

export interface Task extends Listeners {
  command: Command;
  options: Options;
  stage: Stage;
  input: Input | (() => Promise<Input>);
  /** Without one, what the stage writes is dropped. */
  output: string | Writable | undefined;
  signal?: AbortSignal;
}

/** How long a stage gets to wind down after an abort. One that waits for a caller's iterable may never do so. */
const GRACE_MS = 750;

const NOWHERE: Destination = { write: async () => {}, publish: async () => {}, discard: async () => {} };

/** Settles as `work` does, but fails at the latest a moment after `signal` aborts. */
async function unlessAborted<Result>(signal: AbortSignal, work: () => Promise<Result>): Promise<Result> {
  signal.throwIfAborted();
  let timer: NodeJS.Timeout | undefined;
  let giveUp = (): void => {};
  const abandoned = new Promise<never>((_, reject) => {
    giveUp = () => {
      timer = setTimeout(() => reject(signal.reason), GRACE_MS);
    };
  });
  signal.addEventListener('abort', giveUp);
  try {
    const result = await Promise.race([work(), abandoned]);
    signal.throwIfAborted();
    return result;
  } finally {
    signal.removeEventListener('abort', giveUp);
    clearTimeout(timer);
  }
}

function refuseLockAmong(sources: Source[], lock: string): void {
  const path = resolve(lock);
  if (!sources.some(({ location }) => location === path)) return;
  throw new SeqmineError('usage', `the lock ${lock} lies among the inputs and would be read as data; put it elsewhere`);
}

/**
 * The frame of every command: take the lock, find the inputs, skip what is unchanged, open the output, do the work,
 * publish, clean up and report. The lock is held until the report is written.
 */
export async function runTask(task: Task): Promise<Report> {
  const { command, options, output, signal } = task;
  const journal = new Journal(task);
  const warn = (message: string): void => journal.warn(message);
  const reportFile = options.report
    ? new ReportFile(options.report, options, planFor(options).limits, warn)
    : undefined;
  let unlock: (() => void) | undefined;
  let sources: Source[] | undefined;

  const work = async (job: Job): Promise<'done' | 'skipped'> => {
    if (options.lock) unlock = await (await import('./lock.js')).acquireLock(options.lock);
    const inputs = await unlessAborted(job.signal, async () => {
      const input = typeof task.input === 'function' ? await task.input() : task.input;
      if ('locations' in input) sources = await resolveSources(input.locations, options, job);
      if (options.lock && sources) refuseLockAmong(sources, options.lock);
      await reportFile?.open(sources ?? []);
      return 'sequences' in input ? input.sequences : (sources as Source[]);
    });
    const lastRun = options.ifChanged
      ? await (await import('./if-changed.js')).recall(command, options, job, sources, output)
      : undefined;
    if (lastRun?.unchanged) {
      Object.assign(job.figures, lastRun.unchanged, { spillPasses: 0, threads: 0 });
      return 'skipped';
    }
    const destination = output === undefined ? NOWHERE : await openDestination(output, options, job, sources ?? []);
    await publishAfter(destination, () =>
      unlessAborted(job.signal, () => task.stage(job, options, { sources: inputs, destination })),
    );
    await lastRun?.remember();
    return 'done';
  };

  try {
    const status = await withJob(options, work, { signal, journal }).catch(async (error) => {
      if (error instanceof ReaderGone) return 'done' as const;
      const outcome = { status: 'failed', error: failureOf(error, signal) } as const;
      await reportFile?.write(buildReport(command, options, journal, sources, outcome)).catch((second) => {
        if (second !== error) warn(`there is no report: ${messageOf(second)}`);
      });
      throw error;
    });
    const report = buildReport(command, options, journal, sources, { status });
    await reportFile?.write(report);
    return report;
  } finally {
    unlock?.();
  }
}
