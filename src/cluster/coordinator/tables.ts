import type { SplitDataset } from '../../formats/splits/split-dataset.js';
import type { JobContext } from '../../memory/job-context.js';
import { rangesOf, sampleOf } from '../../prepare/ranges.js';
import type { IdRange } from '../../prepare/segments/segment.js';
import { settleTimes } from '../../prepare/settle.js';
import { MiB } from '../../runtime/sizes.js';
import type { Files, StoredSegment, TaskOf } from '../protocol.js';
import { storedBytesOf } from '../work-folder/store.js';
import { type Dispatcher, unwrap } from './dispatcher.js';
import { InputTasks } from './input-tasks.js';

/** A range of ids has about this much of the segments, unless workers would be idle. Each reads a little of its neighbours' too. */
const RANGE_BYTES = 128 * MiB;
const [RANGES_PER_WORKER, MOST_RANGES] = [2, 128];
const MOST_SAMPLED = 8192;

/** The pieces of a segment that may have ids of the range. */
function narrowed(segment: StoredSegment, { from = '', to }: IdRange): StoredSegment {
  const first = Math.max(
    0,
    segment.pieces.findLastIndex(([id]) => id < from),
  );
  const pieces = segment.pieces.slice(first).filter(([id]) => to === undefined || id < to);
  return { ...segment, pieces, rows: Math.ceil((segment.rows * pieces.length) / segment.pieces.length) };
}

/** Has event tables parsed, and settles their times. `whole` takes what is found. Returns a task for each range of ids, with its bytes. */
export async function parseTables(
  job: JobContext,
  dispatcher: Dispatcher,
  whole: SplitDataset,
  inputs: Files[],
): Promise<[TaskOf<'assemble'>, number][]> {
  const segments: StoredSegment[] = [];
  for await (const { result, findings } of new InputTasks(job, dispatcher, 'parse', inputs).inOrder()) {
    whole.report(findings);
    if (unwrap(result).rows > 0) segments.push(unwrap(result));
  }
  whole.report({ isComplete: true });
  const time = settleTimes(whole, job);
  const wanted = Math.max(
    RANGES_PER_WORKER * dispatcher.manifest.width,
    Math.ceil(storedBytesOf(segments) / RANGE_BYTES),
  );
  const sample = segments.flatMap(({ pieces, rows }) => sampleOf(pieces, rows, MOST_SAMPLED / segments.length));
  return rangesOf(sample, Math.min(MOST_RANGES, wanted)).map((range) => {
    const own = segments.map((segment) => narrowed(segment, range)).filter(({ rows }) => rows > 0);
    return [{ kind: 'assemble', segments: own, range, format: inputs[0].format, time }, storedBytesOf(own)];
  });
}
