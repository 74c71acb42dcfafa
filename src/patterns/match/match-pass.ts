import { TEXT_PADDING } from '../../formats/batch.js';
import type { Chunk, Syntax } from '../../formats/dataset.js';
import type { Pool } from '../../parallel/pool.js';
import type { Remote, ThreadHandle } from '../../parallel/stage.js';
import { SLOT_BYTES } from '../../parallel/thread-context.js';
import { deferred, serially } from '../../runtime/waiting.js';
import { type Matches, type MatchSettings, MatchStage } from './match-stage.js';

export interface MatchPlan {
  settings: MatchSettings;
  chunks: AsyncIterable<Chunk>;
  /** Stop after so many sequences. */
  limit?: number;
  /** Where counts are added, in shared memory. */
  sums: Float64Array;
  /** These two are called in input order. */
  onMatches(matches: Matches): Promise<void>;
  onFault(fault: string): void;
}

interface Desk {
  thread: ThreadHandle;
  stage: Remote<MatchStage>;
  syntax?: Syntax;
}

/** Gives each thread a chunk at a time, and takes their results in the order of the chunks. */
class OrderedDealer {
  readonly idle: Desk[] = [];
  sequences = 0;
  private readonly busy: { desk: Desk; first: Promise<Matches> }[] = [];

  constructor(private readonly plan: MatchPlan) {}

  async deal(local: Desk): Promise<void> {
    const { chunks, limit = Number.POSITIVE_INFINITY } = this.plan;
    const { idle, busy } = this;
    idle.push(local);
    try {
      for await (const chunk of chunks) {
        // Which sequences are the first is known only in turn, and only this thread has memory for an outsize record.
        const isAlone = Number.isFinite(limit) || chunk.bytes.length + TEXT_PADDING > SLOT_BYTES;
        while (isAlone ? busy.length > 0 : idle.length === 0) await this.finishOldest();
        // This thread also reads and writes, so the workers come first.
        const place = idle.findIndex((desk) => (desk === local) === isAlone);
        const [desk] = idle.splice(Math.max(0, place), 1);
        if (!isAlone) desk.thread.staging.set(chunk.bytes);
        const bytes = isAlone ? chunk.bytes : desk.thread.staging.subarray(0, chunk.bytes.length);
        const syntax = chunk.syntax === desk.syntax ? undefined : chunk.syntax;
        desk.syntax = chunk.syntax;
        const first = Promise.resolve(desk.stage.start({ ...chunk, bytes, syntax }, limit - this.sequences));
        // A failure is told when its turn comes.
        first.catch(() => {});
        busy.push({ desk, first });
        if (isAlone) await this.finishOldest();
        if (this.sequences >= limit) break;
      }
    } finally {
      // If reading failed, a fault in an earlier chunk is still the one to tell.
      while (busy.length > 0) await this.finishOldest();
    }
  }

  private async finishOldest(): Promise<void> {
    const { desk, first } = this.busy[0];
    try {
      let matches = await first;
      for (; !matches.parsed; matches = await desk.stage.next()) await this.plan.onMatches(matches);
      for (const fault of matches.parsed.faults) this.plan.onFault(fault);
      await this.plan.onMatches(matches);
      this.sequences += matches.parsed.sequences;
    } catch (error) {
      this.busy.length = 0;
      throw error;
    }
    this.busy.shift();
    this.idle.push(desk);
  }
}

/** Matches all the chunks against one trie, on all threads. Returns the number of sequences. */
export async function runMatchPass(pool: Pool, plan: MatchPlan): Promise<number> {
  const dispatcher = new OrderedDealer(plan);
  const { promise: hasEnded, resolve: end } = deferred<void>();
  const inTurn = serially();
  await pool.each(async (thread) => {
    const stage = await thread.open(MatchStage, plan.settings);
    if (thread.isLocal) end(dispatcher.deal({ thread, stage }));
    else dispatcher.idle.push({ thread, stage });
    await hasEnded;
    await inTurn(() => stage.addTo(plan.sums));
  });
  return dispatcher.sequences;
}
