import { existsSync, readFileSync } from 'node:fs';
import type { Source } from '../io/sources/source.js';
import { type RecordedOptions, recordOptions } from '../options/record.js';
import type { Options } from '../options/resolve.js';
import type { Command } from '../options/table.js';
import { type ErrorKind, messageOf, SeqmineError } from '../runtime/errors.js';
import type { Phase, RunStats } from '../runtime/run-stats.js';
import { KiB } from '../runtime/sizes.js';
import { VERSION } from '../runtime/version.js';
import type { Journal } from './journal.js';

/** Why a run failed. */
export interface Failure {
  /** `interrupted` is for a signal or an abort, and `bug` for a fault in seqmine. */
  kind: ErrorKind | 'interrupted' | 'bug';
  /** The command's exit code. */
  exitCode: number;
  /** The cause, as the command prints it. */
  message: string;
}

/** What a run did. A figure that the run did not get as far as is missing. */
export interface Report extends RunStats {
  /** The version of the report's format. */
  version: 1;
  /** The version of seqmine. */
  seqmine: string;
  /** The command that ran. */
  command: Command;
  /** `skipped` means that `ifChanged` found nothing to do. The figures of the data are then those of the last good run. */
  status: 'done' | 'skipped' | 'failed';
  /** Why the run failed. */
  error?: Failure;
  /** The start, in ISO 8601. */
  startedAt: string;
  /** The duration of the run. */
  seconds: number;
  /** The options that decided the result, as a job file spells them, less those at their default. 0.1.0 wrote none. */
  options?: RecordedOptions;
  /** The number of inputs, less those that `where` rules out by their folders, and their `bytes` as stored if all sizes are known. */
  inputs?: { count: number; bytes?: number };
  /** Bytes written under `tempDir`. */
  bytesSpilled: number;
  /** The most bytes under `tempDir` at one time. Releases before 0.3.0 wrote none. */
  peakTempBytes?: number;
  /** Seconds in each phase. */
  phases: Partial<Record<Phase, number>>;
  /** The budget, in bytes. */
  memory: number;
  /** The whole process's peak resident memory, in bytes. */
  peakMemory: number;
  /** The names of the figures that are estimates. All others are exact. */
  estimated: string[];
  /** Each warning, once. */
  warnings: string[];
}

/** The reason with which the command aborts a run on a signal. */
export class Interrupted extends Error {
  override readonly name = 'Interrupted';
  readonly exitCode: number;

  constructor(signal: 'SIGHUP' | 'SIGINT' | 'SIGTERM') {
    super(`stopped by ${signal}`);
    this.exitCode = { SIGHUP: 129, SIGINT: 130, SIGTERM: 143 }[signal];
  }
}

/** The reason with which the command aborts a run on an error that nothing caught. */
export class Crash extends Error {
  constructor(cause: unknown) {
    super(messageOf(cause), { cause });
    if (cause instanceof Error) this.stack = cause.stack;
  }
}

export function failureOf(error: unknown, signal?: AbortSignal): Failure {
  const message = messageOf(error);
  if (error instanceof SeqmineError) return { kind: error.kind, exitCode: error.exitCode, message };
  if (error instanceof Interrupted) return { kind: 'interrupted', exitCode: error.exitCode, message };
  const isAbort = signal?.aborted && error === signal.reason && !(error instanceof Crash);
  return isAbort ? { kind: 'interrupted', exitCode: 130, message } : { kind: 'bug', exitCode: 1, message };
}

/** On Linux, getrusage also counts what the parent held when it started this process. */
function peakMemory(): number {
  const status = existsSync('/proc/self/status') ? readFileSync('/proc/self/status', 'utf8') : '';
  return Number(/^VmHWM:\s*(\d+)/m.exec(status)?.[1] ?? process.resourceUsage().maxRSS) * KiB;
}

const rounded = (seconds: number): number => Math.round(seconds * 1000) / 1000;

export function describeInputs(sources: Source[]): Report['inputs'] {
  const isSized = sources.every(({ size }) => size !== undefined);
  return { count: sources.length, bytes: isSized ? sources.reduce((sum, { size = 0 }) => sum + size, 0) : undefined };
}

export function buildReport(
  command: Command,
  options: Options,
  journal: Journal,
  sources: Source[] | undefined,
  outcome: Pick<Report, 'status' | 'error'>,
): Report {
  return {
    version: 1,
    seqmine: VERSION,
    command,
    ...outcome,
    startedAt: journal.startedAt.toISOString(),
    seconds: rounded(journal.seconds),
    options: recordOptions(options),
    inputs: sources && describeInputs(sources),
    estimated: [],
    ...journal.stats,
    bytesSpilled: journal.spill?.bytesWritten ?? 0,
    peakTempBytes: journal.spill?.peakBytes ?? 0,
    spillPasses: journal.stats.spillPasses ?? 0,
    phases: Object.fromEntries(Object.entries(journal.phases).map(([phase, seconds]) => [phase, rounded(seconds)])),
    memory: options.memory,
    peakMemory: peakMemory(),
    warnings: journal.warnings,
  };
}
