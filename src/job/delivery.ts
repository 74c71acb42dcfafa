import type { Vocabulary } from '../counts/vocabulary.js';
import type { Drain } from '../engine/crew.js';
import type { Host, Lane } from '../engine/lane.js';
import { Outlet } from '../engine/outlet.js';
import { SeqmineError } from '../errors.js';
import { type ItemNames, nextPattern, PATTERN_HEADER, type PatternBatch, supportAt } from '../mining/patterns.js';
import type { Destination } from '../sinks/destination.js';
import type { Job } from './job.js';

/** What becomes of a job's patterns. */
export type PatternOutput =
  | { kind: 'count' }
  | { kind: 'text'; destination: Destination }
  /** A batch is valid until `write` resolves. */
  | { kind: 'batches'; write(batch: PatternBatch, items: ItemNames): Promise<void> };

export interface DeliveryOptions {
  to: 'ndjson' | 'csv' | 'spmf' | 'table';
  maxPatterns?: number;
}

/** The end of the line: counts the patterns, keeps to the limit on them, and writes them. */
export interface Delivery {
  /** For patterns straight from the search. */
  drain: Drain;
  /** For patterns that were held back, once the search is over. */
  write(batch: PatternBatch): Promise<void>;
  end(): Promise<void>;
}

export function asBatch({ buffer, byteOffset, length }: Uint8Array): PatternBatch {
  return new Int32Array(buffer, byteOffset, length / 4);
}

/** Lanes send at any time, but their bytes are written one lot after another. After a failure none is. */
function inTurn(output: Host['output']): Host['output'] {
  let last = Promise.resolve();
  return (bytes, patterns) => {
    last = last.then(() => output(bytes, patterns));
    return last;
  };
}

export function tooManyPatterns(what: string): SeqmineError {
  const remedy = 'raise the threshold (--min-support) or limit the length (--max-length)';
  return new SeqmineError('limit', `stopped at ${what}; ${remedy}`);
}

export async function openDelivery(
  job: Job,
  lane: Lane,
  vocabulary: Vocabulary,
  { to, maxPatterns = Number.POSITIVE_INFINITY }: DeliveryOptions,
  output: PatternOutput,
): Promise<Delivery> {
  const encoder =
    output.kind === 'text' && to !== 'ndjson'
      ? (await import('../sinks/encoders.js')).createEncoder(to, vocabulary, output.destination)
      : undefined;
  job.figures.patterns ??= 0;
  let delivered = job.figures.patterns;
  const drain: Drain = {
    encoding: output.kind === 'count' ? 'count' : output.kind === 'text' && !encoder ? 'ndjson' : 'batch',
    output: inTurn(async (bytes, patterns) => {
      job.signal.throwIfAborted();
      delivered += patterns;
      if (delivered > maxPatterns) throw tooManyPatterns(`more than --max-patterns ${maxPatterns}`);
      job.figures.patterns = delivered;
      job.progress(held ? 'write' : 'mine', delivered);
      if (encoder) await encoder.write(asBatch(bytes));
      else if (output.kind === 'text') await output.destination.write(bytes);
      else if (output.kind === 'batches') await output.write(asBatch(bytes), vocabulary);
    }),
  };
  let held: Outlet | undefined;
  let steps = new Int32Array(0);
  return {
    drain,
    async write(batch) {
      held ??= new Outlet(drain.encoding, vocabulary.state, lane.staging, drain.output);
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
