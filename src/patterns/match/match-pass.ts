import type { Dataset } from '../../formats/dataset.js';
import { runPass } from '../../parallel/pass.js';
import type { Pool } from '../../parallel/pool.js';
import type { PassPlan } from '../../parallel/scheduler.js';
import type { Remote } from '../../parallel/stage.js';
import { serially } from '../../runtime/waiting.js';
import { type Matches, type MatchSettings, MatchStage } from './match-stage.js';

export interface MatchPlan extends Pick<PassPlan<unknown>, 'limit' | 'onBytes' | 'onFindings'> {
  settings: MatchSettings;
  /** Where counts are added, in shared memory. */
  sums: Float64Array;
  /** Called in input order, unless only supports are wanted. */
  onMatches(matches: Matches): Promise<void>;
}

/** Matches all the sequences against one trie, on all threads. Returns the number of sequences. */
export function runMatchPass(pool: Pool, dataset: Dataset, plan: MatchPlan): Promise<number> {
  const { settings, sums, onMatches, ...reading } = plan;
  const inTurn = serially();
  return runPass<Remote<MatchStage>, Matches>(pool, dataset, {
    ...reading,
    inOrder: settings.gives !== 'supports',
    open: (thread) => thread.open(MatchStage, settings),
    async finish(first, stage) {
      let matches = first;
      for (; !matches.parsed; matches = await stage.next()) await onMatches(matches);
      await onMatches(matches);
      return matches.parsed;
    },
    end: (stage) => inTurn(() => stage.addTo(sums)),
  });
}
