import type { Chunk } from '../../formats/dataset.js';
import { dispatchChunks } from '../../parallel/chunk-dispatcher.js';
import type { Pool } from '../../parallel/pool.js';
import type { Remote } from '../../parallel/stage.js';
import { serially } from '../../runtime/waiting.js';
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

/** Matches all the chunks against one trie, on all threads. Returns the number of sequences. */
export function runMatchPass(pool: Pool, plan: MatchPlan): Promise<number> {
  const inTurn = serially();
  return dispatchChunks<Remote<MatchStage>, Matches>(pool, {
    chunks: plan.chunks,
    limit: plan.limit,
    keepsChunk: true,
    open: (thread) => thread.open(MatchStage, plan.settings),
    start: (stage, chunk, limit) => stage.start(chunk, limit),
    async finish(first, stage) {
      let matches = first;
      for (; !matches.parsed; matches = await stage.next()) await plan.onMatches(matches);
      for (const fault of matches.parsed.faults) plan.onFault(fault);
      await plan.onMatches(matches);
      return matches.parsed.sequences;
    },
    end: (stage) => inTurn(() => stage.addTo(plan.sums)),
  });
}
