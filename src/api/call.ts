import type { Readable, Writable } from 'node:stream';
import { runInTasks } from '../cluster/run-in-tasks.js';
import type { Listeners, Progress } from '../job/journal.js';
import type { Report } from '../job/report.js';
import { type CommandWork, type JobRequest, runJob } from '../job/run.js';
import { readJobFile } from '../options/job-file.js';
import { checkLayer } from '../options/resolve.js';
import { inheritsPlaces, resolveSettings, type Settings } from '../options/settings.js';
import type { Command } from '../options/table.js';
import { rewordError, SeqmineError } from '../runtime/errors.js';
import { isStream, locationOf, locationsIn, openIterable } from './input.js';
import { inLibraryTerms } from './wording.js';

/** What a program can give a job that a command line cannot. */
export interface Controls extends Listeners {
  /** Cancels the job, which cleans up and then fails with the signal's reason. */
  signal?: AbortSignal;
  /** Another name for `onProgress`. */
  progress?(progress: Progress): void;
}

/** An option that is `undefined` is not set. Under `exactOptionalPropertyTypes`, the type has to say so. */
export type OrUndefined<Options> = { [Name in keyof Options]: Options[Name] | undefined };

export type Output = string | URL | Writable;

export interface LibraryOptions extends Controls {
  input?: unknown;
  against?: unknown;
  output?: Output;
  patterns?: string;
}

/** A checked call of the library, with the caller's streams. */
export interface Call extends Omit<JobRequest, 'work' | 'runInTasks'> {
  streams: (Readable | Writable)[];
  started: AsyncIterator<unknown>[];
}

const refusal = (message: string): SeqmineError => new SeqmineError('usage', message);
const ignore = (): void => {};

/** A stream that fails before the job has got to it must not crash the host. The job finds the error in the stream. */
export function guardStreams(given: LibraryOptions | undefined): (Readable | Writable)[] {
  const inputs = [given?.input, given?.against].flatMap((input) =>
    Array.isArray(input) && !Array.isArray(input[0]) ? input : [input],
  );
  const isStandard = (stream: object): boolean => 'fd' in stream && [0, 1, 2].includes(stream.fd as number);
  const streams = [...inputs, given?.output].filter(isStream).filter((stream) => !isStandard(stream));
  for (const stream of streams) stream.off('error', ignore).on('error', ignore);
  return streams;
}

/** To the options, a caller's stream or iterable is like standard input. */
function pathsOf(input: unknown): string[] | undefined {
  if (input === undefined) return undefined;
  return (locationsIn(input) ?? [input]).map((one) => (typeof one === 'string' ? one : '-'));
}

/** A call's settings, and what makes the call once they are final. */
function gatherCall(
  command: Command,
  given: LibraryOptions,
  started: Call['started'],
): { settings: Settings; finish(final: Settings): Call } {
  const streams = guardStreams(given);
  if (typeof given !== 'object' || given === null) {
    throw refusal("the options are one object, such as { input: 'clicks.txt', minSupport: '1%' }");
  }
  const { input, against, output: place, signal, progress, onProgress = progress, onWarning, ...written } = given;
  for (const [name, listener] of Object.entries({ onProgress, onWarning })) {
    if (listener !== undefined && typeof listener !== 'function') throw refusal(`${name} must be a function`);
  }
  if (signal !== undefined && typeof signal?.throwIfAborted !== 'function') {
    throw refusal("signal must be an AbortSignal, such as an AbortController's signal");
  }
  const output = locationOf(place);
  const isOutputStream = typeof (output as Writable | undefined)?.write === 'function';
  const locations = locationsIn(input);
  const places = { input: pathsOf(input), against: pathsOf(against), output: isOutputStream ? undefined : output };
  const settings = checkSettings(command, { ...written, ...places });
  const finish = (final: Settings): Call => {
    const resolved = resolveSettings(command, final);
    const { options } = resolved;
    const named = input === undefined && options.input.length > 0 ? options.input : locations;
    const toRead = (own: unknown, found = locationsIn(own)): Call['input'] =>
      found ? { locations: found } : () => openIterable(own, started);
    return {
      command,
      ...resolved,
      input: toRead(input, named),
      against: against === undefined ? undefined : toRead(against),
      output: output ?? options.output,
      signal,
      onProgress,
      onWarning,
      reword: (message) => inLibraryTerms(message, options),
      streams,
      started,
    };
  };
  return { settings, finish };
}

/** The options of a call, over those of its job file. */
export function checkSettings(command: Command, written: object): Settings {
  const own = checkLayer(command, written, String);
  return { shared: own.config ? [readJobFile(command, own.config)] : [], own, warnings: [] };
}

/** Runs a check of the `given` options, and has what it throws name them as the caller does. */
export function checking<Result>(given: object | undefined, check: () => Result): Result {
  try {
    return check();
  } catch (error) {
    throw rewordError(error, (message) => inLibraryTerms(message, given ?? {}));
  }
}

/** A call of `mine`, which needs no look at what is stored. */
export function checkMiningCall(given: LibraryOptions): Call {
  const { settings, finish } = checking(given, () => gatherCall('mine', given, []));
  return checking(given, () => finish(settings));
}

export async function checkCall(command: Command, given: LibraryOptions, started: Call['started'] = []): Promise<Call> {
  const { settings, finish } = checking(given, () => gatherCall(command, given, started));
  const final = inheritsPlaces(command, settings)
    ? await (await import('../job/mining-files.js')).spareMiningFiles(command, settings, given.signal)
    : settings;
  return checking(given, () => finish(final));
}

/** As with `pipeline`, the caller's streams do not outlive the job: one that is neither at its end nor ended is destroyed. */
export async function runCall({ streams, started, ...request }: Call, work: CommandWork): Promise<Report> {
  try {
    return await runJob({ ...request, work, runInTasks });
  } finally {
    // Not awaited: an iterator that is waiting for a value closes only once that has come.
    for (const iterator of started) Promise.resolve(iterator.return?.()).catch(ignore);
    for (const stream of streams) {
      const isDone = stream === request.output ? stream.writableEnded : (stream as Readable).readableEnded;
      if (!isDone) stream.destroy();
    }
  }
}
