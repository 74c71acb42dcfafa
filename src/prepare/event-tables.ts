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
import { RunMerger } from './merger.js';
import { rowsIn } from './ranges.js';
import { RowStage } from './row-stage.js';
import type { RowRun } from './runs/run.js';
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
  readonly merger: RunMerger;

  constructor(
    private readonly job: JobContext,
    private readonly pool: Pool,
    private readonly options: TableOptions,
    private readonly area: Uint8Array | undefined,
    tuning?: MergeTuning,
  ) {
    this.merger = new RunMerger(job, pool, options, area, tuning);
  }

  /** The rows of a data set's splits, as sorted runs. */
  async parse(
    dataset: Dataset,
    plan: Pick<PassPlan<RowStage>, 'onBytes' | 'onFindings' | 'onSplit'> & { byInput?: boolean },
  ): Promise<RowRun[]> {
    const { job, pool, area } = this;
    const settings = { options: plainOptions(this.options), limits: job.limits, area, byInput: plan.byInput === true };
    const runs: RowRun[][] = [];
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
        runs[thread.index] = await stage.end();
      },
    });
    return runs.flat();
  }

  /** Makes runs that were parsed `byInput` into those that `joinRuns` takes, for each input by its number. */
  async consolidate(dataset: Dataset, runs: RowRun[]): Promise<Map<number, RowRun[]>> {
    const inputs = new Map<number, { runs: RowRun[]; bytes: number }>();
    for (const split of dataset.splits) {
      if (split.kind === 'events')
        inputs.set(split.input, { runs: [], bytes: (inputs.get(split.input)?.bytes ?? 0) + (bytesOf(split) ?? 0) });
    }
    for (const run of runs) inputs.get(run.input as number)?.runs.push(run);
    const groups = [...inputs.values()];
    const made = await this.merger.consolidate(
      groups.map((group) => group.runs),
      groups.map((group) => group.bytes / Math.max(1, rowsIn(group.runs))),
    );
    return new Map([...inputs.keys()].map((input, index) => [input, made[index]]));
  }

  /** Gives a data set the sequences of some runs in place of its inputs. `time` is that of all the job's rows. */
  async assemble(dataset: SplitDataset, name: string, ...given: Parameters<RunMerger['assemble']>): Promise<void> {
    const assembled = await this.merger.assemble(...given);
    for (const warning of new Set(assembled.flatMap(({ warnings }) => warnings))) this.job.warn(warning);
    dataset.splits = assembled.map(({ frames }) => recordSplit(frames, name));
  }
}

/**
 * Reads the splits of event tables once, and gives the data set their sequences in place of them. `cached` has the runs of
 * the inputs whose splits bring only their findings.
 */
export function prepareEvents(
  dataset: SplitDataset,
  name: string,
  job: JobContext,
  { cached = [], ...tuning }: { cached?: RowRun[] } & MergeTuning = {},
): Promise<void> {
  return withPreparing(job, async (pool, area) => {
    const tables = new EventTables(job, pool, dataset.options, area, tuning);
    const onBytes = progressOf({ job, pool, dataset }, 'prepare');
    const byInput = cached.length > 0;
    let runs = await tables.parse(dataset, { onBytes, onFindings: (findings) => dataset.report(findings), byInput });
    if (byInput) {
      const fresh = [...(await tables.consolidate(dataset, runs))].flatMap(([input, own]) =>
        own.map((run) => ({ ...run, input })),
      );
      runs = [...cached, ...fresh].sort((a, b) => (a.input as number) - (b.input as number));
    }
    await tables.assemble(dataset, name, runs, settleTimes(dataset, job), recordArea(job.limits));
  });
}
