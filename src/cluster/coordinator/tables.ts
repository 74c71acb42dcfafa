import { checkRows, mergeRowFacts } from '../../formats/tables/convert.js';
import type { RowFacts } from '../../formats/tables/row-encoder.js';
import { noTimeFacts } from '../../formats/time/time-facts.js';
import type { JobContext } from '../../memory/job-context.js';
import { MiB } from '../../runtime/sizes.js';
import type { Extent, Files, TaskOf, TaskResult } from '../protocol.js';
import { sizeOf } from '../work-folder/store.js';
import type { Dispatcher } from './dispatcher.js';
import type { InputDiagnostics } from './input-diagnostics.js';
import { bytesIn } from './inputs.js';
import { startPhase } from './phase.js';

/** A partition takes about this much of the input as stored. Each is an open file on a worker, which bounds their number. */
const PARTITION_BYTES = 64 * MiB;
const MOST_PARTITIONS = 512;

/** Whether a task read its times as a local run would have, which has seen the earlier inputs. */
function fitsAfter({ time: earlier }: RowFacts, { value, facts = value?.facts }: TaskResult<'partition'>): boolean {
  if (!earlier.first || !facts?.time.first) return true;
  const isAgreed = facts.time.first.kind === earlier.first.kind && (facts.time.readings & earlier.readings) !== 0;
  return isAgreed && value !== undefined;
}

/** Has the rows of an event table partitioned by id. Returns a task for each partition, with its bytes. */
export async function partitionTables(
  job: JobContext,
  dispatcher: Dispatcher,
  diagnostics: InputDiagnostics,
  groups: Files[],
): Promise<[TaskOf<'assemble'>, number][]> {
  const bytes = groups.reduce((sum, files) => sum + bytesIn(files), 0);
  const wanted = Math.max(4 * dispatcher.manifest.width, Math.ceil(bytes / PARTITION_BYTES));
  const partitions = Math.min(MOST_PARTITIONS, wanted);
  const tasks = groups.map((files): TaskOf<'partition'> => ({ kind: 'partition', files, partitions }));
  const results = startPhase(
    job,
    dispatcher,
    'prepare',
    tasks.map((task) => [task, bytesIn(task.files)]),
  );
  const rows: Extent[][] = Array.from({ length: partitions }, () => []);
  let facts: RowFacts = { time: noTimeFacts(), incompleteRows: 0 };
  for (const [index, task] of tasks.entries()) {
    let result = await results[index];
    // The first time decides what kind all others must be, so a file that disagrees is read again, knowing that.
    if (!fitsAfter(facts, result)) result = await dispatcher.start({ ...task, earlier: facts.time });
    const read = await diagnostics.record(dispatcher.store, result);
    diagnostics.addFormats(read.formats);
    facts = mergeRowFacts(facts, read.facts);
    for (const [partition, extents] of read.rows.entries()) rows[partition].push(...extents);
  }
  const warnings = checkRows(facts, groups[0].format);
  for (const warning of warnings) job.warn(warning);
  diagnostics.incompleteRows = facts.incompleteRows;
  return rows.map((extents) => [
    { kind: 'assemble', rows: extents, format: groups[0].format, time: facts.time },
    sizeOf(extents),
  ]);
}
