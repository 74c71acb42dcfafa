import type { SplitDataset } from '../../formats/splits/split-dataset.js';
import type { JobContext } from '../../memory/job-context.js';
import { rangesOf, sampleOf } from '../../prepare/ranges.js';
import type { IdRange } from '../../prepare/runs/run.js';
import { settleTimes } from '../../prepare/settle.js';
import { MiB } from '../../runtime/sizes.js';
import type { Files, StoredRun, TaskOf } from '../protocol.js';
import { storedBytesOf } from '../work-folder/store.js';
import { type Dispatcher, unwrap } from './dispatcher.js';
import { InputTasks } from './input-tasks.js';

/** A range of ids has about this much of the runs, unless workers would be idle. Each reads a little of its neighbours' too. */
const RANGE_BYTES = 128 * MiB;
const [RANGES_PER_WORKER, MOST_RANGES] = [2, 128];
const MOST_SAMPLED = 8192;

/** The pieces of a run that may have ids of the range. */
function narrowed(run: StoredRun, { from = '', to }: IdRange): StoredRun {
  const first = Math.max(
    0,
    run.pieces.findLastIndex(([id]) => id < from),
  );
  const pieces = run.pieces.slice(first).filter(([id]) => to === undefined || id < to);
  return { ...run, pieces, rows: Math.ceil((run.rows * pieces.length) / run.pieces.length) };
}

/** Has event tables parsed, and settles their times. `whole` takes what is found. Returns a task for each range of ids, with its bytes. */
export async function parseTables(
  job: JobContext,
  dispatcher: Dispatcher,
  whole: SplitDataset,
  inputs: Files[],
): Promise<[TaskOf<'assemble'>, number][]> {
  const runs: StoredRun[] = [];
  for await (const { result, findings } of new InputTasks(job, dispatcher, 'parse', inputs).inOrder()) {
    whole.report(findings);
    if (unwrap(result).rows > 0) runs.push(unwrap(result));
  }
  whole.report({ isComplete: true });
  const time = settleTimes(whole, job);
  const wanted = Math.max(RANGES_PER_WORKER * dispatcher.manifest.width, Math.ceil(storedBytesOf(runs) / RANGE_BYTES));
  const sample = runs.flatMap(({ pieces, rows }) => sampleOf(pieces, rows, MOST_SAMPLED / runs.length));
  return rangesOf(sample, Math.min(MOST_RANGES, wanted)).map((range) => {
    const own = runs.map((run) => narrowed(run, range)).filter(({ rows }) => rows > 0);
    return [{ kind: 'assemble', runs: own, range, format: inputs[0].format, time }, storedBytesOf(own)];
  });
}
