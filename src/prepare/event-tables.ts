import type { Dataset, ParsedChunk } from '../formats/dataset.js';
import { plainOptions } from '../formats/reader-options.js';
import { bytesOf, type SplitDataset } from '../formats/splits/split-dataset.js';
import type { TableOptions } from '../formats/tables/row.js';
import type { JobContext } from '../memory/job-context.js';
import { progressOf, runPass } from '../parallel/pass.js';
import type { Pool } from '../parallel/pool.js';
import type { PassPlan } from '../parallel/scheduler.js';
import { spareBytesOf, withPreparing } from './memory.js';
import type { MergeTuning } from './merger.js';
import { SegmentMerger } from './merger.js';
import { rowsIn } from './ranges.js';
import { RowStage } from './row-stage.js';
import type { RowSegment } from './segments/segment.js';
import { settleTimes } from './settle.js';
import { recordArea, recordSplit } from './stored.js';

/** Threads start after so many chunks of an input whose size is not known. */
const CHUNKS_BEFORE_THREADS = 12;

/**
 * The one way from event tables to sequences: split the inputs (parts.ts), parse any split on any thread (row-stage.ts),
 * settle what the times mean (settle.ts), and merge ranges of ids (merge-stage.ts). The cache stores what parsing gives,
 * and a cluster runs the same steps as tasks.
 */
export class EventTables {
  readonly merger: SegmentMerger;

  constructor(
    private readonly job: JobContext,
    private readonly pool: Pool,
    private readonly options: TableOptions,
    private readonly area: Uint8Array | undefined,
    tuning?: MergeTuning,
  ) {
    this.merger = new SegmentMerger(job, pool, options, area, tuning);
  }

  /** The rows of a data set's splits, as sorted segments. */
  async parse(
    dataset: Dataset,
    plan: Pick<PassPlan<RowStage>, 'onBytes' | 'onFindings' | 'onSplit'> & { byInput?: boolean },
  ): Promise<RowSegment[]> {
    const { job, pool, area } = this;
    const settings = { options: plainOptions(this.options), limits: job.limits, area, byInput: plan.byInput === true };
    const segments: RowSegment[][] = [];
    let chunks = 0;
    await runPass(pool, dataset, {
      ...plan,
      spareBytes: spareBytesOf(job),
      open: (thread) => thread.open(RowStage, settings),
      finish(parsed: ParsedChunk) {
        if (++chunks === CHUNKS_BEFORE_THREADS) void pool.startThreads();
        return parsed;
      },
      async end(stage, thread) {
        segments[thread.index] = await stage.end();
      },
    });
    return segments.flat();
  }

  /** Makes segments that were parsed `byInput` into those that `joinSegments` takes, for each input by its number. */
  async consolidate(dataset: Dataset, segments: RowSegment[]): Promise<Map<number, RowSegment[]>> {
    const inputs = new Map<number, { segments: RowSegment[]; bytes: number }>();
    for (const split of dataset.splits) {
      if (split.kind === 'events')
        inputs.set(split.input, { segments: [], bytes: (inputs.get(split.input)?.bytes ?? 0) + (bytesOf(split) ?? 0) });
    }
    for (const segment of segments) inputs.get(segment.input as number)?.segments.push(segment);
    const tables = [...inputs.values()];
    const made = await this.merger.consolidate(
      tables.map((table) => table.segments),
      tables.map((table) => table.bytes / Math.max(1, rowsIn(table.segments))),
    );
    return new Map([...inputs.keys()].map((input, index) => [input, made[index]]));
  }

  /** Gives a data set the sequences of some segments in place of its inputs. `time` is that of all the job's rows. */
  async assemble(dataset: SplitDataset, name: string, ...given: Parameters<SegmentMerger['assemble']>): Promise<void> {
    const assembled = await this.merger.assemble(...given);
    for (const warning of new Set(assembled.flatMap(({ warnings }) => warnings))) this.job.warn(warning);
    dataset.splits = assembled.map(({ frames }) => recordSplit(frames, name));
  }
}

/**
 * Reads the splits of event tables once, and gives the data set their sequences in place of them. `cached` has the segments of
 * the inputs whose splits bring only their findings.
 */
export function prepareEvents(
  dataset: SplitDataset,
  name: string,
  job: JobContext,
  { cached = [], ...tuning }: { cached?: RowSegment[] } & MergeTuning = {},
): Promise<void> {
  return withPreparing(job, async (pool, area) => {
    const tables = new EventTables(job, pool, dataset.options, area, tuning);
    const onBytes = progressOf({ job, pool, dataset }, 'prepare');
    const byInput = cached.length > 0;
    let segments = await tables.parse(dataset, {
      onBytes,
      onFindings: (findings) => dataset.report(findings),
      byInput,
    });
    if (byInput) {
      const fresh = [...(await tables.consolidate(dataset, segments))].flatMap(([input, own]) =>
        own.map((segment) => ({ ...segment, input })),
      );
      segments = [...cached, ...fresh].sort((a, b) => (a.input as number) - (b.input as number));
    }
    await tables.assemble(dataset, name, segments, settleTimes(dataset, job), recordArea(job.limits));
  });
}
