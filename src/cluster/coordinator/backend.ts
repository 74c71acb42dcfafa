import type { Counted } from '../../counts/count-pass.js';
import { emptyDatasetStats, mergeDatasetStats } from '../../counts/dataset-stats.js';
import { ItemCounts } from '../../counts/item-counts.js';
import { thresholdOf } from '../../counts/threshold.js';
import type { Vocabulary } from '../../counts/vocabulary.js';
import type { Backend } from '../../job/mine/backend.js';
import type { Arena } from '../../memory/arena.js';
import type { JobContext } from '../../memory/job-context.js';
import type { Options } from '../../options/resolve.js';
import type { Pool } from '../../parallel/pool.js';
import { SeqmineError } from '../../runtime/errors.js';
import { newToken } from '../../runtime/owner.js';
import type { ShardData } from '../../search/depth-first/shard-search.js';
import type { SearchExecutor } from '../../search/executor.js';
import type { BuiltShards } from '../../trie/build-pass.js';
import type { BuilderSettings } from '../../trie/builder.js';
import { emptyShardSet, mergeShardSets } from '../../trie/shard-store.js';
import type { Extent, Files, TaskOf } from '../protocol.js';
import { storeCounts } from '../work-folder/partitions.js';
import { largestOf, sizeOf } from '../work-folder/store.js';
import { type Dispatcher, digestOf, unwrap } from './dispatcher.js';
import { ClusterExecutor, type Stored } from './executor.js';
import { InputDiagnostics } from './input-diagnostics.js';
import { bytesIn } from './inputs.js';
import { startPhase } from './phase.js';

/** The two passes and the search, done by workers. */
export class ClusterBackend implements Backend {
  /** Distinct items that workers found to be infrequent, and that so never came here. */
  rareItems = 0;
  /** What pass 2 reads: the inputs again, or the sequences that were made of an event table. */
  private readonly parts: (Files | Extent[])[] = [];
  private readonly stored: Stored = { width: 1, shards: [], vocabulary: [] };

  constructor(
    private readonly job: JobContext,
    readonly pool: Pool,
    private readonly dispatcher: Dispatcher,
    private readonly options: Options,
    private readonly groups: Files[],
  ) {}

  async count(arena: Arena): Promise<Counted> {
    const { job, dispatcher, options, groups } = this;
    const diagnostics = new InputDiagnostics(options, job);
    const tasks: [TaskOf<'count' | 'assemble'>, number][] =
      options.item === undefined
        ? groups.map((files) => [{ kind: 'count', files }, bytesIn(files)])
        : await (await import('./tables.js')).partitionTables(job, dispatcher, diagnostics, groups);
    const counts = new ItemCounts(arena, job.spill, job.limits.itemBytes);
    const partitioned: Extent[][][] = [];
    let dataStats = emptyDatasetStats();
    for (const [index, result] of startPhase(job, dispatcher, 'count', tasks).entries()) {
      const part = await diagnostics.record(dispatcher.store, await result);
      if ('records' in part) this.parts.push(part.records);
      else this.addInputs(diagnostics, groups[index], part.formats);
      dataStats = mergeDatasetStats(dataStats, part.dataStats);
      if (part.counts.length > 1) partitioned.push(part.counts);
      else await this.addCounts(counts, part.counts[0]);
    }
    if (partitioned.length > 0) await this.addUp(counts, partitioned, thresholdOf(options, dataStats.sequences) ?? 1);
    const { formats, badRecords, incompleteRows } = diagnostics;
    const { sequences, events } = dataStats;
    Object.assign(job.stats, { formats, badRecords, incompleteRows, sequences, events });
    return { dataStats, counts };
  }

  async build(vocabulary: Vocabulary, settings: BuilderSettings): Promise<BuiltShards> {
    const { job, dispatcher, stored } = this;
    stored.vocabulary = await this.share(vocabulary);
    const tasks = this.parts.map((from): [TaskOf<'build'>, number] => [
      { kind: 'build', from, vocabulary: stored.vocabulary, settings },
      Array.isArray(from) ? sizeOf(from) : bytesIn(from),
    ]);
    const built: BuiltShards = { set: emptyShardSet(), sequences: 0, supports: new Float64Array(vocabulary.size) };
    for (const result of startPhase(job, dispatcher, 'build', tasks)) {
      const { extents, set, sequences, supports } = unwrap(await result);
      stored.shards.push(...extents);
      built.set = mergeShardSets(built.set, set);
      built.sequences += sequences;
      if (supports && built.supports) await dispatcher.store.addArray(supports, built.supports);
      else built.supports = undefined;
    }
    built.set.largestSpilled = largestOf(stored.shards);
    stored.width = await dispatcher.searchWidth();
    return built;
  }

  executor(data: ShardData, vocabulary: Vocabulary): SearchExecutor {
    return new ClusterExecutor(this.pool, data, vocabulary.state, this.dispatcher, this.stored);
  }

  /** Refuses a mix of Parquet and text, as a local run does. */
  private addInputs(diagnostics: InputDiagnostics, files: Files, formats: string[]): void {
    diagnostics.addFormats(formats);
    if (diagnostics.formats.length > 1 && diagnostics.formats.includes('parquet')) {
      throw new SeqmineError(
        'input',
        `${files.pins[0].name}: some inputs are Parquet and some are text; give one kind`,
      );
    }
    this.parts.push(files);
  }

  private async addCounts(counts: ItemCounts, extents: Extent[]): Promise<void> {
    for await (const records of this.dispatcher.store.frames(extents)) counts.addRecords(records);
  }

  /** Has workers add up many items' counts, a hash partition each, and takes in only those that reach `minCount`. */
  private async addUp(counts: ItemCounts, partitioned: Extent[][][], minCount: number): Promise<void> {
    const { job, dispatcher } = this;
    const all = [...partitioned, await storeCounts(job, counts, dispatcher.store.writer(`${newToken()}.counts`))];
    const results = all[0].map((_, partition) =>
      dispatcher.start({ kind: 'total', counts: all.flatMap((lists) => lists[partition]), minCount }),
    );
    for (const result of results) {
      const totals = unwrap(await result);
      this.rareItems += totals.rare;
      await this.addCounts(counts, totals.counts);
    }
  }

  /** As count records, in the vocabulary's order. */
  private async share({ dictionary, size }: Vocabulary): Promise<Extent[]> {
    const { job } = this;
    using arena = job.budget.shared('tree').hold('the copy of the vocabulary');
    const copy = new ItemCounts(arena, job.spill, job.limits.itemBytes);
    for (let item = 0; item < size; item++) {
      if (!copy.dictionary.addFrom(dictionary, item)) throw new RangeError('the vocabulary outgrew the tree');
    }
    let digest = '';
    for (const records of copy.records()) digest = digestOf(digest, records);
    return await this.dispatcher.store.putFrames(`${digest}.vocabulary`, copy.records());
  }
}
