import { TEXT_PADDING } from '../formats/batch.js';
import type { Chunk, Dataset, ParsedChunk, Syntax } from '../formats/dataset.js';
import type { JobContext } from '../memory/job-context.js';
import type { Phase } from '../runtime/run-stats.js';
import { deferred } from '../runtime/waiting.js';
import type { Pool } from './pool.js';
import type { ReadingStage } from './reading-stage.js';
import type { Remote, ThreadHandle } from './stage.js';
import { SLOT_BYTES, slotsOf } from './thread-context.js';

type Reader = Pick<Remote<ReadingStage>, 'read'>;

export interface PassPlan<Stage extends Reader> {
  /** Stop after so many sequences. */
  limit?: number;
  open(thread: ThreadHandle): Promise<Stage>;
  /** Called for each thread once the input has ended. */
  end(stage: Stage, thread: ThreadHandle): Promise<void>;
  onBytes(bytes: number): void;
  /** Called for each bad record, in input order. */
  onFault(fault: string): void;
}

interface Delegate {
  stage: Reader;
  freeSlots: Uint8Array[];
  syntax?: Syntax;
}

/** How far parsing may run ahead of the oldest chunk that is still under way. */
const MOST_PENDING = 256;

/** Deals chunks to the workers that have room, and parses the others on this thread. */
class ChunkDispatcher {
  readonly delegates: Delegate[] = [];
  sequences = 0;
  private readonly pending: { result: ParsedChunk | Promise<ParsedChunk>; isDone: boolean }[] = [];

  constructor(
    private readonly pool: Pool,
    private readonly plan: PassPlan<Reader>,
  ) {}

  async deal(dataset: Dataset, local: Reader): Promise<void> {
    const { limit = Number.POSITIVE_INFINITY, onBytes } = this.plan;
    try {
      for await (const chunk of dataset.chunks(onBytes)) {
        // Which sequences are the first is known only if the chunks are parsed in turn.
        if (Number.isFinite(limit) || !this.delegate(chunk)) {
          this.pending.push({ result: local.read(chunk, limit - this.sequences), isDone: true });
          await this.pool.local.pause();
        }
        await this.collect(MOST_PENDING);
        if (this.sequences >= limit) break;
      }
    } finally {
      // If reading failed, a fault in an earlier chunk is still the one to tell.
      await this.collect(0);
    }
  }

  private delegate(chunk: Chunk): boolean {
    // Only this thread has memory set aside for an outsize record.
    if (chunk.bytes.length + TEXT_PADDING > SLOT_BYTES || this.delegates.length === 0) return false;
    const worker = this.delegates.reduce((a, b) => (b.freeSlots.length > a.freeSlots.length ? b : a));
    const slot = worker.freeSlots.pop();
    if (!slot) return false;
    slot.set(chunk.bytes);
    const syntax = chunk.syntax === worker.syntax ? undefined : chunk.syntax;
    worker.syntax = chunk.syntax;
    const result = Promise.resolve(
      worker.stage.read({ ...chunk, bytes: slot.subarray(0, chunk.bytes.length), syntax }),
    );
    const entry = { result, isDone: false };
    const done = (): void => {
      entry.isDone = true;
      worker.freeSlots.push(slot);
    };
    result.then(done, done);
    this.pending.push(entry);
    return true;
  }

  /** Takes the results that have come in order, and waits for more while over `most` are pending. */
  private async collect(most: number): Promise<void> {
    const { pending } = this;
    try {
      while (pending.length > most || pending[0]?.isDone) {
        const { sequences, faults } = await pending[0].result;
        pending.shift();
        this.sequences += sequences;
        for (const fault of faults) this.plan.onFault(fault);
      }
    } catch (error) {
      pending.length = 0;
      throw error;
    }
  }
}

/** Reads the input once, on all threads. Returns the number of sequences. */
export async function runPass<Stage extends Reader>(
  pool: Pool,
  dataset: Dataset,
  plan: PassPlan<Stage>,
): Promise<number> {
  const dispatcher = new ChunkDispatcher(pool, plan);
  const { promise: dealt, resolve: onDealt } = deferred<void>();
  await pool.each(async (thread) => {
    const opened = plan.open(thread);
    if (thread.isLocal) onDealt(opened.then((stage) => dispatcher.deal(dataset, stage)));
    else dispatcher.delegates.push({ stage: await opened, freeSlots: slotsOf(thread.staging) });
    await dealt;
    await plan.end(await opened, thread);
  });
  return dispatcher.sequences;
}

/** An input, and the threads to read it with. */
export interface Reading {
  job: JobContext;
  pool: Pool;
  dataset: Dataset;
  limit?: number;
}

/** Starts a phase, and returns what to tell the bytes that it reads. */
export function progressOf({ job, dataset }: Reading, phase: Phase): (bytes: number) => void {
  let done = 0;
  job.progress(phase, 0, dataset.bytes);
  return (bytes) => {
    done += bytes;
    job.progress(phase, done, dataset.bytes);
  };
}
