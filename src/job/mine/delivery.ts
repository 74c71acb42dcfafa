import type { Vocabulary } from '../../counts/vocabulary.js';
import type { Destination } from '../../io/destinations/destination.js';
import type { JobContext } from '../../memory/job-context.js';
import type { ThreadContext } from '../../parallel/thread-context.js';
import { SeqmineError } from '../../runtime/errors.js';
import { serially } from '../../runtime/waiting.js';
import type { PatternSink } from '../../search/output/output-buffer.js';
import { OutputBuffer } from '../../search/output/output-buffer.js';
import {
  type ItemNames,
  nextPattern,
  PATTERN_HEADER,
  type PatternBatch,
  supportAt,
} from '../../search/output/pattern-batch.js';

/** What becomes of a job's patterns. */
export type PatternOutput =
  | { kind: 'count' }
  | { kind: 'text'; destination: Pick<Destination, 'write'> }
  /** A batch is valid until `write` resolves. */
  | { kind: 'batches'; write(batch: PatternBatch, items: ItemNames): Promise<void> };

export interface DeliveryOptions {
  to: 'ndjson' | 'csv' | 'spmf' | 'table';
  maxPatterns?: number;
}

/** The end of the line: counts the patterns, keeps to the limit on them, and writes them. */
export interface Delivery {
  /** For patterns straight from the search. */
  sink: PatternSink;
  /** For patterns that were held back, once the search is over. */
  write(batch: PatternBatch): Promise<void>;
  end(): Promise<void>;
}

export function asBatch({ buffer, byteOffset, length }: Uint8Array): PatternBatch {
  return new Int32Array(buffer, byteOffset, length / 4);
}

/** Most of the patterns that are held may yet be dropped, so `--max-patterns` stops the search only well beyond itself. */
export const mostHeld = (maxPatterns: number): number => 100 * maxPatterns + 1_000_000;

export function tooManyPatterns(what: string): SeqmineError {
  const remedy = 'raise the threshold (--min-support) or limit the length (--max-length)';
  return new SeqmineError('limit', `stopped at ${what}; ${remedy}`);
}

export async function openDelivery(
  job: JobContext,
  thread: ThreadContext,
  vocabulary: Vocabulary,
  { to, maxPatterns = Number.POSITIVE_INFINITY }: DeliveryOptions,
  output: PatternOutput,
): Promise<Delivery> {
  const encoder =
    output.kind === 'text' && to !== 'ndjson'
      ? (await import('../../patterns/encoders/encoders.js')).createEncoder(to, vocabulary, output.destination)
      : undefined;
  job.stats.patterns ??= 0;
  let delivered = job.stats.patterns;
  // Threads send at any time, but their bytes are written one after another.
  const inTurn = serially();
  const sink: PatternSink = {
    encoding: output.kind === 'count' ? 'count' : output.kind === 'text' && !encoder ? 'ndjson' : 'batch',
    output: (bytes, patterns) =>
      inTurn(async () => {
        job.signal.throwIfAborted();
        delivered += patterns;
        if (delivered > maxPatterns) throw tooManyPatterns(`more than --max-patterns ${maxPatterns}`);
        job.stats.patterns = delivered;
        job.progress(held ? 'write' : 'mine', delivered);
        if (encoder) await encoder.write(asBatch(bytes));
        else if (output.kind === 'text') await output.destination.write(bytes);
        else if (output.kind === 'batches') await output.write(asBatch(bytes), vocabulary);
      }),
  };
  let held: OutputBuffer | undefined;
  let steps = new Int32Array(0);
  return {
    sink,
    async write(batch) {
      held ??= new OutputBuffer(sink.encoding, vocabulary.state, thread.staging, sink.output);
      for (let at = 0; at < batch.length; at = nextPattern(batch, at)) {
        const length = batch[at];
        if (length > steps.length) steps = new Int32Array(2 * length);
        for (let step = 0; step < length; step++) steps[step] = batch[at + PATTERN_HEADER + step];
        held.buffer.put(steps, length, supportAt(batch, at));
        if (held.buffer.isFull) await held.flush();
      }
    },
    async end() {
      await held?.end();
      await encoder?.end();
    },
  };
}
