import { tellChoices } from '../formats/choosing/unseen-items.js';
import type { TimeLimits } from '../formats/time/time-limits.js';
import type { Arena } from '../memory/arena.js';
import type { Reading } from '../parallel/pass.js';
import { progressOf, runPass } from '../parallel/pass.js';
import type { Remote } from '../parallel/stage.js';
import { NO_HOST } from '../parallel/stage.js';
import { CountStage } from './count-stage.js';
import { type DatasetStats, emptyDatasetStats, mergeDatasetStats } from './dataset-stats.js';
import type { ItemCounts } from './item-counts.js';

export interface Counted {
  dataStats: DatasetStats;
  counts: ItemCounts;
  timeLimits?: TimeLimits;
}

/** Pass 1 of a reading that is not parted into groups. */
export async function countItems(reading: Reading, arena: Arena, sketch = false): Promise<Counted> {
  return (await countEachGroup(reading, arena, sketch))[0];
}

/** Pass 1. The counts lie in `arena`, which must be the calling thread's. With `sketch`, it also samples the distinct sequences. */
export async function countEachGroup(reading: Reading, arena: Arena, sketch = false): Promise<Counted[]> {
  const { job, pool, dataset, limit } = reading;
  const settings = { parse: dataset.settings, sketch };
  const local = new CountStage({ thread: pool.local, arena, host: NO_HOST }, settings);
  const { counts } = local;
  const host = { ...NO_HOST, output: async (records: Uint8Array, group: number) => counts[group].addRecords(records) };
  const stats = counts.map(emptyDatasetStats);
  await runPass<Omit<Remote<CountStage>, 'counts'>>(pool, dataset, {
    limit,
    open: async (thread) => (thread.isLocal ? local : thread.open(CountStage, settings, host)),
    async end(stage, thread) {
      for (const [group, seen] of (await stage.stats()).entries()) {
        stats[group] = mergeDatasetStats(stats[group], seen);
        if (!thread.isLocal) counts[group].adopt(await stage.handOver(group));
      }
    },
    onBytes: progressOf(reading, 'count'),
    onFindings: (findings) => dataset.report(findings),
  });
  const { formats, badRecords, incompleteRows, timeUnit } = dataset;
  if (timeUnit) job.stats.timeUnit = timeUnit;
  const { sequences, events } = stats.reduce(mergeDatasetStats);
  Object.assign(job.stats, { formats, badRecords, incompleteRows, sequences, events });
  tellChoices(job, dataset.settings.choosing, dataset.choices);
  return stats.map((dataStats, group) => ({ dataStats, counts: counts[group], timeLimits: dataset.timeLimits }));
}
