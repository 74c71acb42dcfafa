import { TEXT_PADDING } from '../formats/batch.js';
import type { Chunk, Syntax } from '../formats/dataset.js';
import { copyBytes } from '../memory/copy.js';
import { deferred } from '../runtime/waiting.js';
import type { Pool } from './pool.js';
import type { ThreadHandle } from './stage.js';
import { SLOT_BYTES, slotsOf } from './thread-context.js';

/** A syntax may hold a large table of names, so a worker is sent it only if it differs from that of its last chunk. */
export type SentChunk = Omit<Chunk, 'syntax'> & { syntax?: Syntax };

export interface DispatchPlan<Stage, Result> {
  chunks: AsyncIterable<Chunk>;
  /** Stop after so many sequences. */
  limit?: number;
  /**
   * Whether a stage still needs its chunk, or its result's memory, until `finish` is done. If so, a thread has one
   * chunk at a time, and only the first slot of its staging memory is written to.
   */
  keepsChunk?: boolean;
  open(thread: ThreadHandle): Promise<Stage>;
  /** Starts a stage on the first `limit` sequences of a chunk. */
  start(stage: Stage, chunk: SentChunk, limit: number): Result | Promise<Result>;
  /** Takes each chunk's result, in input order and one at a time. Returns the chunk's number of sequences. */
  finish(result: Result, stage: Stage): number | Promise<number>;
  /** Called for each thread once the input has ended. */
  end(stage: Stage, thread: ThreadHandle): Promise<void>;
}

interface Recipient<Stage> {
  stage: Stage;
  freeSlots: Uint8Array[];
  syntax?: Syntax;
}

interface PendingChunk<Stage, Result> {
  recipient: Recipient<Stage>;
  result: Promise<Result>;
  /** The slot that holds the chunk, until it is freed. */
  slot: Uint8Array | undefined;
}

/** How far dealing may run ahead of the oldest chunk that is still under way. */
const MOST_PENDING = 256;

/** Deals chunks to the workers that have room, and the others to this thread, which also reads and writes. */
class ChunkDispatcher<Stage, Result> {
  sequences = 0;
  private readonly workers: Recipient<Stage>[] = [];
  private readonly pending: PendingChunk<Stage, Result>[] = [];

  constructor(
    private readonly pool: Pool,
    private readonly plan: DispatchPlan<Stage, Result>,
  ) {}

  addWorker(stage: Stage, thread: ThreadHandle): void {
    this.workers.push({ stage, freeSlots: slotsOf(thread.staging).slice(0, this.plan.keepsChunk ? 1 : undefined) });
  }

  async deal(stage: Stage): Promise<void> {
    const { pending, pool } = this;
    const { chunks, keepsChunk, limit = Number.POSITIVE_INFINITY } = this.plan;
    // This thread works on a chunk where it lies, unless it must keep it while the next is read.
    const local = { stage, freeSlots: slotsOf(pool.local.staging).slice(0, keepsChunk ? 1 : 0) };
    try {
      for await (const chunk of chunks) {
        // Only this thread has memory for an outsize record, and a limit needs the count of all earlier sequences.
        const staysLocal = Number.isFinite(limit) || chunk.bytes.length + TEXT_PADDING > SLOT_BYTES;
        const choose = (): Recipient<Stage> => (staysLocal ? local : (this.freestWorker() ?? local));
        while (keepsChunk && choose().freeSlots.length === 0) await this.finishOldest();
        const recipient = choose();
        const slot = staysLocal ? undefined : recipient.freeSlots.pop();
        const result = this.start(recipient, slot, chunk, limit - this.sequences);
        if (!slot && keepsChunk) await this.finishAll();
        else if (!slot) await result.then(pool.local.pause);
        while (pending.length > MOST_PENDING || (pending.length > 0 && !pending[0].slot)) await this.finishOldest();
        if (this.sequences >= limit) break;
      }
    } finally {
      // If reading failed, an error in an earlier chunk is still the one to report.
      await this.finishAll();
    }
  }

  private freestWorker(): Recipient<Stage> | undefined {
    const most = Math.max(1, ...this.workers.map(({ freeSlots }) => freeSlots.length));
    return this.workers.find(({ freeSlots }) => freeSlots.length === most);
  }

  private start(
    recipient: Recipient<Stage>,
    slot: Uint8Array | undefined,
    chunk: Chunk,
    limit: number,
  ): Promise<Result> {
    const bytes = slot ? copyBytes(chunk.bytes, slot) : chunk.bytes;
    const syntax = slot && chunk.syntax === recipient.syntax ? undefined : chunk.syntax;
    recipient.syntax = chunk.syntax;
    const result = Promise.resolve(this.plan.start(recipient.stage, { ...chunk, bytes, syntax }, limit));
    const entry = { recipient, result, slot };
    // A rejection is thrown when the chunk's turn comes.
    const onSettled = (): void => (this.plan.keepsChunk ? undefined : freeSlot(entry));
    result.then(onSettled, onSettled);
    this.pending.push(entry);
    return result;
  }

  private async finishOldest(): Promise<void> {
    // If it fails, the later chunks are dropped, so that this error is the one reported.
    const [oldest, ...later] = this.pending.splice(0);
    this.sequences += await this.plan.finish(await oldest.result, oldest.recipient.stage);
    freeSlot(oldest);
    this.pending.push(...later);
  }

  private async finishAll(): Promise<void> {
    while (this.pending.length > 0) await this.finishOldest();
  }
}

function freeSlot(chunk: PendingChunk<unknown, unknown>): void {
  if (chunk.slot) chunk.recipient.freeSlots.push(chunk.slot);
  chunk.slot = undefined;
}

/** Runs a stage over the chunks, on all threads. Returns the number of sequences. */
export async function dispatchChunks<Stage, Result>(pool: Pool, plan: DispatchPlan<Stage, Result>): Promise<number> {
  const dispatcher = new ChunkDispatcher(pool, plan);
  const { promise: dealt, resolve: onDealt } = deferred<void>();
  await pool.each(async (thread) => {
    const opened = plan.open(thread);
    if (thread.isLocal) onDealt(opened.then((stage) => dispatcher.deal(stage)));
    else dispatcher.addWorker(await opened, thread);
    await dealt;
    await plan.end(await opened, thread);
  });
  return dispatcher.sequences;
}
