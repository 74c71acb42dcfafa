import type { VocabularyState } from '../counts/vocabulary.js';
import type { Pool } from '../parallel/pool.js';
import type { ThreadHandle } from '../parallel/stage.js';
import { serially } from '../runtime/waiting.js';
import { hasLimits } from '../trie/shard.js';
import {
  bytesOf,
  emptyShardSet,
  mergeShardSets,
  portionsOf,
  removeShards,
  type ShardRun,
} from '../trie/shard-store.js';
import type { Capacity } from './capacity.js';
import { capacityOf } from './capacity.js';
import type { OnShare } from './depth-first/estimate.js';
import { Miner } from './depth-first/miner.js';
import { type ShardData, ShardSearch, withOrder } from './depth-first/shard-search.js';
import { mineQueue, TaskQueue } from './depth-first/task-queue.js';
import type { SearchExecutor, SearchPiece } from './executor.js';
import type { PatternSink } from './output/output-buffer.js';
import { ProjectStage, projectedSettings } from './projections/project-stage.js';
import type { Group } from './projections/projection-writer.js';
import type { Query } from './query.js';
import { CandidateGenerator, type SampleCounts } from './rounds/candidate-generator.js';
import type { PatternTree, TreeState } from './rounds/pattern-tree.js';
import { TreeCountStage } from './rounds/tree-count-stage.js';
import { TopSupports } from './top-supports.js';

/** Runs the steps of a search on this machine's threads. */
export class LocalExecutor implements SearchExecutor {
  spillPasses = 0;
  readonly data: ShardData;
  readonly capacity: Capacity;

  constructor(
    private readonly pool: Pool,
    data: ShardData,
    private readonly vocabulary: VocabularyState,
  ) {
    this.data = withOrder(data);
    this.capacity = capacityOf(pool.local.region.bytes, this.data);
  }

  async addCandidates(
    tree: PatternTree,
    query: Query,
    rate: number,
    counts: (rate: number) => SampleCounts,
  ): Promise<void> {
    using arena = this.pool.local.region.hold('the sample');
    const scratch = arena.int32s(2 * this.data.alphabet.items);
    const shards = new ShardSearch(this.pool.local, arena, this.data);
    const taken = await this.loadSample(shards, rate);
    const generator = new CandidateGenerator(
      shards.search,
      tree,
      scratch,
      query,
      hasLimits(this.data.alphabet),
      counts(taken),
    );
    await shards.complete(generator);
  }

  async probe(query: Query, top: number, rate: number, least: number): Promise<{ support: number; rate: number }> {
    using arena = this.pool.local.region.hold('the sample');
    const room = Math.floor((arena.free - ShardSearch.leastBytes(this.data)) / 32);
    const heap = arena.int32s(Math.max(1, Math.min(top, room)));
    const shards = new ShardSearch(this.pool.local, arena, this.data);
    const taken = await this.loadSample(shards, rate);
    let support = 0;
    // A search that starts too low wanders among rare patterns before it can raise its threshold, so start high.
    for (let minCount = shards.search.block.weight; support === 0 && minCount > least; ) {
      minCount = Math.max(least, minCount >> 1);
      const supports = new TopSupports(heap, (lowest) => {
        support = lowest;
        miner.minCount = lowest + 1;
      });
      const miner = new Miner(shards.search, { ...query, minCount }, hasLimits(this.data.alphabet), supports);
      await shards.complete(miner);
    }
    return { support, rate: taken };
  }

  async countTree(tree: TreeState, sums: Float64Array, maxLength: number, onShare?: OnShare): Promise<void> {
    const settings = { data: this.data, tree, maxLength };
    const inTurn = serially();
    let bytes = 0;
    await this.overRuns(async (thread, portions) => {
      const stage = await thread.open(TreeCountStage, settings);
      for (const runs of portions) {
        await stage.count(runs);
        bytes += bytesOf(runs);
        onShare?.(bytes / this.data.set.bytes);
      }
      await stage.end();
      await inTurn(() => stage.addTo(sums));
    });
  }

  async project(groups: Group[], cutsRows: boolean): Promise<LocalExecutor[]> {
    const { pool, data, vocabulary } = this;
    let sets = groups.map(emptyShardSet);
    await this.overRuns(async (thread, portions) => {
      const stage = await thread.open(ProjectStage, { data, groups, cutsRows });
      for (const runs of portions) await stage.project(runs);
      const more = await stage.end();
      sets = sets.map((set, group) => mergeShardSets(set, more[group]));
    });
    return sets.map(
      (set, group) =>
        new LocalExecutor(pool, { ...data, ...projectedSettings(data, groups[group].prefix), set }, vocabulary),
    );
  }

  finish(parts: SearchPiece[], query: Query, sink: PatternSink, onShare: OnShare): Promise<void> {
    if (parts[0].executor === this) this.notePass();
    const sources = parts.map(({ executor, isInPlace }) => ({ ...executor.data, isInPlace }));
    const queue = new TaskQueue(parts.map(({ task }, source) => ({ ...task, source })));
    return mineQueue(this.pool, queue, { sources, query, vocabulary: this.vocabulary }, sink, onShare);
  }

  remove(): void {
    removeShards(this.data.set, this.pool.local.spill);
  }

  /** One pass over the shards: each thread takes the next few runs for as long as there are any. */
  private overRuns(work: (thread: ThreadHandle, portions: Iterable<ShardRun[]>) => Promise<void>): Promise<void> {
    const portions = portionsOf(this.data.set.runs);
    this.notePass();
    return this.pool.each((thread) => work(thread, portions));
  }

  /** Returns the share of the sequences that it took, which is less than `rate` if that did not fit. */
  private async loadSample(shards: ShardSearch, rate: number): Promise<number> {
    for (let taken = rate; ; taken *= 0.6) {
      this.notePass();
      if (await shards.load(taken)) return taken;
    }
  }

  private notePass(): void {
    if (this.data.set.largestSpilled > 0) this.spillPasses++;
  }
}
