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

/** Pass 1. The counts lie in `arena`, which must be the calling thread's. With `sketch`, it also samples the distinct sequences. */
export async function countItems(reading: Reading, arena: Arena, sketch = false): Promise<Counted> {
  const { job, pool, dataset, limit } = reading;
  const settings = { parse: dataset.settings, sketch };
  const local = new CountStage({ thread: pool.local, arena, host: NO_HOST }, settings);
  const { counts } = local;
  const host = { ...NO_HOST, output: async (records: Uint8Array) => counts.addRecords(records) };
  let dataStats = emptyDatasetStats();
  await runPass<Omit<Remote<CountStage>, 'counts'>>(pool, dataset, {
    limit,
    open: async (thread) => (thread.isLocal ? local : thread.open(CountStage, settings, host)),
    async end(stage, thread) {
      const seen = await stage.stats();
      dataStats = mergeDatasetStats(dataStats, seen);
      if (!thread.isLocal) counts.adopt(await stage.handOver());
    },
    onBytes: progressOf(reading, 'count'),
    onFault: (fault) => dataset.skip(fault),
  });
  const { formats, badRecords, incompleteRows, timeUnit } = dataset;
  if (timeUnit) job.stats.timeUnit = timeUnit;
  Object.assign(job.stats, {
    formats,
    badRecords,
    incompleteRows,
    sequences: dataStats.sequences,
    events: dataStats.events,
  });
  return { dataStats, counts, timeLimits: dataset.timeLimits };
}
