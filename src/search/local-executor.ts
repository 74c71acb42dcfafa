import type { VocabularyState } from '../counts/vocabulary.js';
import type { Pool } from '../parallel/pool.js';
import type { ThreadHandle } from '../parallel/stage.js';
import { serially } from '../runtime/waiting.js';
import {
  borrow,
  bytesOf,
  emptyShardSet,
  freeBytesOf,
  mergeShardSets,
  removeShards,
  type ShardRange,
  type ShardSet,
  slicesOf,
} from '../trie/shard-store.js';
import type { Capacity } from './capacity.js';
import { capacityOf } from './capacity.js';
import type { OnShare } from './depth-first/estimate.js';
import { mineQueue } from './depth-first/mine-stage.js';
import { tooLittleMemory } from './depth-first/search.js';
import { type ShardData, withOrder } from './depth-first/shard-search.js';
import type { Interlude, SearchExecutor, SearchPiece } from './executor.js';
import type { PatternSink } from './output/output-buffer.js';
import { ProjectStage, projectedSettings } from './projections/project-stage.js';
import type { Branch } from './projections/projection-writer.js';
import type { Query } from './query.js';
import type { TreeState } from './rounds/pattern-tree.js';
import { TreeCountStage } from './rounds/tree-count-stage.js';
import { SampleStage } from './sample/sample-stage.js';
import type { Sampled } from './sample/sampled.js';
import { TaskQueue } from './tasks/task-queue.js';
import type { QueuedTask } from './tasks/task-stage.js';

const PART_COUNTERS = 1 << 19;

/** Runs the steps of a search on this machine's threads. */
export class LocalExecutor implements SearchExecutor {
  spillPasses = 0;
  readonly data: ShardData;
  readonly capacity: Capacity;

  constructor(
    readonly pool: Pool,
    data: ShardData,
    private readonly vocabulary: VocabularyState,
  ) {
    this.data = withOrder(data);
    this.capacity = capacityOf(pool.local.region.bytes, this.data);
  }

  async sample(wanted: number, spareBytes: number): Promise<Sampled> {
    const { pool, data } = this;
    const fitOf = (held: ShardData): number => capacityOf(pool.local.region.bytes - spareBytes, held).largestSample;
    const fit = fitOf(data);
    if (fit <= 0) throw tooLittleMemory(data);
    if (Math.min(wanted, fit) >= 1) return { data, rate: 1, [Symbol.dispose]() {} };
    for (let rate = Math.min(wanted, fit); ; rate *= 0.6) {
      const memory = borrow(data.shardMemory);
      const set = await this.draw(rate);
      const dispose = (): void => {
        removeShards(set, pool.local.spill);
        memory[Symbol.dispose]();
      };
      const sampled = { ...data, set };
      if (set.rows === 0 || fitOf(sampled) === 1) return { data: sampled, rate, [Symbol.dispose]: dispose };
      dispose();
    }
  }

  /** Stores about this share of the sequences as shards. */
  async draw(rate: number): Promise<ShardSet> {
    let set = emptyShardSet();
    await this.overRanges(async (thread, slices) => {
      const stage = await thread.open(SampleStage, { data: this.data, rate });
      for (const ranges of slices) await stage.draw(ranges);
      const more = await stage.end();
      set = mergeShardSets(set, more);
    });
    return set;
  }

  async countTree(tree: TreeState, sums: Float64Array, maxLength: number, onShare?: OnShare): Promise<void> {
    const settings = { data: this.data, tree, maxLength };
    // Threads add their counts to different parts of the sums at once.
    const turns = Array.from({ length: Math.ceil(tree.counters / PART_COUNTERS) }, serially);
    let bytes = 0;
    await this.overRanges(async (thread, slices) => {
      const stage = await thread.open(TreeCountStage, settings);
      for (const ranges of slices) {
        await stage.count(ranges);
        bytes += bytesOf(ranges);
        onShare?.(bytes / this.data.set.bytes);
      }
      await stage.end();
      const add = (part: number) => () => stage.addTo(sums, part * PART_COUNTERS, (part + 1) * PART_COUNTERS);
      for (const [part, inTurn] of turns.entries()) await inTurn(add(part));
    });
  }

  async project(branches: Branch[], cutsRows: boolean, inMemory = false): Promise<LocalExecutor[]> {
    const { pool, data, vocabulary } = this;
    let sets = branches.map(emptyShardSet);
    await this.overRanges(async (thread, slices) => {
      const stage = await thread.open(ProjectStage, { data, branches, cutsRows, inMemory });
      for (const ranges of slices) await stage.project(ranges);
      const more = await stage.end();
      sets = sets.map((set, branch) => mergeShardSets(set, more[branch]));
    });
    return sets.map(
      (set, branch) =>
        new LocalExecutor(pool, { ...data, ...projectedSettings(data, branches[branch].prefix), set }, vocabulary),
    );
  }

  async finish(
    parts: SearchPiece[],
    query: Query,
    sink: PatternSink,
    onShare: OnShare,
    interlude?: Interlude,
  ): Promise<void> {
    if (parts[0].executor === this) this.notePass();
    const sources = parts.map(({ executor, isInPlace }) => ({ ...executor.data, isInPlace }));
    const shareOf = (tasks: QueuedTask[]): number => tasks.reduce((sum, { share = 0 }) => sum + share, 0);
    let tasks: QueuedTask[] = parts.map(({ task }, source) => ({ ...task, source }));
    for (const all = shareOf(tasks); tasks.length > 0; ) {
      if (interlude?.isDue) await interlude.run();
      const [queue, done] = [new TaskQueue(tasks), all - shareOf(tasks)];
      await mineQueue(this.pool, queue, { sources, query, vocabulary: this.vocabulary }, sink, (share) => {
        onShare(done + share);
        if (interlude?.isDue && queue.hasRepaidLoading) queue.stop();
      });
      tasks = queue.tasks.toSorted((a, b) => a.source - b.source);
    }
  }

  borrow(): Disposable & { bytes: number } {
    const { shardMemory } = this.data;
    return { ...borrow(shardMemory), bytes: freeBytesOf(shardMemory) };
  }

  remove(): void {
    removeShards(this.data.set, this.pool.local.spill);
  }

  /** One pass over the shards: each thread takes the next few ranges for as long as there are any. */
  private overRanges(work: (thread: ThreadHandle, slices: Iterable<ShardRange[]>) => Promise<void>): Promise<void> {
    const slices = slicesOf(this.data.set.ranges);
    this.notePass();
    return this.pool.each((thread) => work(thread, slices));
  }

  private notePass(): void {
    if (this.data.set.largestSpilled > 0) this.spillPasses++;
  }
}
