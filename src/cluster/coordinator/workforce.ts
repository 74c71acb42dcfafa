import { emptyCensus, mergeCensus } from '../../counts/census.js';
import { ItemCounts } from '../../counts/item-counts.js';
import type { Vocabulary } from '../../counts/vocabulary.js';
import type { Crew } from '../../engine/crew.js';
import { arenaOf } from '../../engine/lane.js';
import type { BuiltShards, Counted } from '../../engine/passes.js';
import type { Pool } from '../../engine/pool.js';
import type { ShardData } from '../../engine/shard-search.js';
import { SeqmineError } from '../../errors.js';
import type { Job } from '../../job/job.js';
import type { Workforce } from '../../job/mine.js';
import type { Options } from '../../job/options.js';
import { thresholdOf } from '../../job/threshold.js';
import { newToken } from '../../memory/owner.js';
import type { BuilderSettings } from '../../trie/builder.js';
import { emptyShardSet, mergeShardSets } from '../../trie/shard-store.js';
import type { Extent, Files, TaskOf } from '../protocol.js';
import { storeCounts } from '../work-folder/partitions.js';
import { largestOf, sizeOf } from '../work-folder/store.js';
import { ClusterCrew, type Stored } from './crew.js';
import { type Dispatcher, digestOf, unwrap } from './dispatcher.js';
import { bytesIn } from './inputs.js';
import { Ledger } from './ledger.js';
import { startPhase } from './phase.js';

/** The two passes and the search, done by workers. */
export class ClusterWorkforce implements Workforce {
  readonly pool: Pool;
  /** Distinct items that workers found to be infrequent, and that so never came here. */
  rareItems = 0;
  private readonly job: Job;
  private readonly dispatcher: Dispatcher;
  private readonly options: Options;
  private readonly groups: Files[];
  /** What pass 2 reads: the inputs again, or the sequences that were made of an event table. */
  private readonly parts: (Files | Extent[])[] = [];
  private readonly stored: Stored = { width: 1, shards: [], vocabulary: [] };

  constructor(job: Job, pool: Pool, dispatcher: Dispatcher, options: Options, groups: Files[]) {
    this.job = job;
    this.pool = pool;
    this.dispatcher = dispatcher;
    this.options = options;
    this.groups = groups;
  }

  async count(): Promise<Counted> {
    const { job, dispatcher, options, groups } = this;
    const ledger = new Ledger(options, job);
    const tasks: [TaskOf<'count' | 'assemble'>, number][] =
      options.item === undefined
        ? groups.map((files) => [{ kind: 'count', files }, bytesIn(files)])
        : await (await import('./tables.js')).partitionTables(job, dispatcher, ledger, groups);
    const counts = new ItemCounts(arenaOf(this.pool.local), job.spill, job.limits.itemBytes);
    const partitioned: Extent[][][] = [];
    let census = emptyCensus();
    for (const [index, result] of startPhase(job, dispatcher, 'count', tasks).entries()) {
      const part = await ledger.enter(dispatcher.store, await result);
      if ('records' in part) this.parts.push(part.records);
      else this.addInputs(ledger, groups[index], part.formats);
      census = mergeCensus(census, part.census);
      if (part.counts.length > 1) partitioned.push(part.counts);
      else await this.addCounts(counts, part.counts[0]);
    }
    if (partitioned.length > 0) await this.addUp(counts, partitioned, thresholdOf(options, census.sequences) ?? 1);
    const { formats, badRecords, incompleteRows } = ledger;
    const { sequences, events } = census;
    Object.assign(job.figures, { formats, badRecords, incompleteRows, sequences, events });
    return { census, counts };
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

  crew(data: ShardData, vocabulary: Vocabulary): Crew {
    return new ClusterCrew(this.pool, data, vocabulary.state, this.dispatcher, this.stored);
  }

  /** A local run goes by its first input to read all as Parquet or all as text, and fails on the others. */
  private addInputs(ledger: Ledger, files: Files, formats: string[]): void {
    ledger.addFormats(formats);
    if (ledger.formats.length > 1 && ledger.formats.includes('parquet')) {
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

  /** Has workers add up many items' counts, a hash partition each, and takes in only those that reach the floor. */
  private async addUp(counts: ItemCounts, partitioned: Extent[][][], floor: number): Promise<void> {
    const { job, dispatcher } = this;
    const all = [...partitioned, await storeCounts(job, counts, dispatcher.store.writer(`${newToken()}.counts`))];
    const results = all[0].map((_, partition) =>
      dispatcher.start({ kind: 'total', counts: all.flatMap((lists) => lists[partition]), floor }),
    );
    for (const result of results) {
      const totals = unwrap(await result);
      this.rareItems += totals.rare;
      await this.addCounts(counts, totals.counts);
    }
  }

  /** As count records, in the vocabulary's order. */
  private share({ dictionary, size }: Vocabulary): Promise<Extent[]> {
    const { job } = this;
    const copy = new ItemCounts(job.budget.arena('treeBytes'), job.spill, job.limits.itemBytes);
    for (let item = 0; item < size; item++) {
      if (!copy.dictionary.addFrom(dictionary, item)) throw new RangeError('the vocabulary outgrew the tree');
    }
    let digest = '';
    for (const records of copy.records()) digest = digestOf(digest, records);
    return this.dispatcher.store.putFrames(`${digest}.vocabulary`, copy.records());
  }
}
