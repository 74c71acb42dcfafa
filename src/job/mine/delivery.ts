import type { Vocabulary } from '../../counts/vocabulary.js';
import type { Destination } from '../../io/destinations/destination.js';
import type { JobContext } from '../../memory/job-context.js';
import type { FormatName } from '../../results/layout.js';
import { openFile } from '../../results/open.js';
import type { Offer } from '../../results/value-writer.js';
import { SeqmineError } from '../../runtime/errors.js';
import type { Phase } from '../../runtime/run-stats.js';
import { serially } from '../../runtime/waiting.js';
import type { Encoding, PatternSink } from '../../search/output/output-buffer.js';
import {
  decodePattern,
  type ItemNames,
  nextPattern,
  type Pattern,
  type PatternBatch,
} from '../../search/output/pattern-batch.js';
import { PATTERN_LAYOUT } from '../../search/output/pattern-layout.js';

/** What becomes of a job's patterns. */
export type PatternOutput =
  | { kind: 'count' }
  | { kind: 'text'; destination: Pick<Destination, 'write'> }
  | { kind: 'values'; offer: Offer<Pattern> };

export interface DeliveryOptions {
  to: FormatName;
  maxPatterns?: number;
}

/** The end of the line: counts the patterns, keeps to the limit on them, and writes them. */
export interface Delivery {
  sink: PatternSink;
  /** Says that the search is over, and that the patterns to come were held back. */
  startWriting(): void;
}

export function asBatch({ buffer, byteOffset, length }: Uint8Array): PatternBatch {
  return new Int32Array(buffer, byteOffset, length / 4);
}

/** Most of the patterns that are held may yet be dropped, so `--max-patterns` stops the search only well beyond itself. */
export const mostHeld = (maxPatterns: number): number => 100 * maxPatterns + 1_000_000;

/** Returns what takes the number of patterns so far: it shows the highest as progress, and fails beyond `most`. */
export function foundCounter(job: JobContext, most: number, excess: string): (found: number, phase?: Phase) => void {
  let highest = 0;
  return (found, phase = 'mine') => {
    if (found > most) throw tooManyPatterns(excess);
    highest = Math.max(highest, found);
    job.progress(phase, highest);
  };
}

export function tooManyPatterns(what: string): SeqmineError {
  const remedy = 'raise the threshold (--min-support) or limit the length (--max-length)';
  return new SeqmineError('limit', `stopped at ${what}; ${remedy}`);
}

/** A job's result, which may come from several searches, each with a vocabulary of its own. */
export interface PatternResult {
  encoding: Encoding;
  /** Takes whole patterns in that encoding. */
  write(bytes: Uint8Array, items: ItemNames): Promise<void>;
  end(): Promise<void>;
}

function* decodeBatch(batch: PatternBatch, items: ItemNames): Generator<Pattern> {
  for (let at = 0; at < batch.length; at = nextPattern(batch, at)) yield decodePattern(batch, at, items);
}

export async function openPatternResult(
  job: JobContext,
  to: FormatName,
  output: PatternOutput,
  sequences: number,
): Promise<PatternResult> {
  const nothing = async (): Promise<void> => {};
  if (output.kind === 'count') return { encoding: 'count', write: nothing, end: nothing };
  if (output.kind === 'values') {
    return {
      encoding: 'batch',
      write: (bytes, items) => output.offer(decodeBatch(asBatch(bytes), items)),
      end: nothing,
    };
  }
  const writer = await openFile(PATTERN_LAYOUT, { to, destination: output.destination }, job);
  const encoding = to === 'parquet' ? { sequences } : to;
  return { encoding, write: (bytes) => writer.writeEncoded(bytes), end: () => writer.end() };
}

export function openDelivery(
  job: JobContext,
  vocabulary: Vocabulary,
  { maxPatterns = Number.POSITIVE_INFINITY }: DeliveryOptions,
  result: PatternResult,
): Delivery {
  job.stats.patterns ??= 0;
  let delivered = job.stats.patterns;
  let phase: 'mine' | 'write' = 'mine';
  // Threads send at any time, but their bytes are written one after another.
  const inTurn = serially();
  const note = foundCounter(job, maxPatterns, `more than --max-patterns ${maxPatterns}`);
  const sink: PatternSink = {
    encoding: result.encoding,
    onStored: (patterns) => note(delivered + patterns),
    output: (bytes, patterns) =>
      inTurn(async () => {
        job.signal.throwIfAborted();
        delivered += patterns;
        note(delivered, phase);
        job.stats.patterns = delivered;
        await result.write(bytes, vocabulary);
      }),
  };
  return {
    sink,
    startWriting() {
      phase = 'write';
      job.progress(phase, delivered);
    },
  };
}
