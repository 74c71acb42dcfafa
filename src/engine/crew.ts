import type { VocabularyState } from '../counts/vocabulary.js';
import { Block, HEAVIEST_BLOCK } from '../mining/block.js';
import { sampleOf } from '../mining/choices.js';
import { Guesser, type GuessFloors } from '../mining/guesser.js';
import { Miner } from '../mining/miner.js';
import type { PatternTree, TreeState } from '../mining/pattern-tree.js';
import type { Query } from '../mining/query.js';
import { type Task, WHOLE_SEARCH } from '../mining/search.js';
import { TopSupports } from '../mining/top-supports.js';
import { emptyShardSet, mergeShardSets, type ShardRun } from '../trie/shard-store.js';
import { arenaOf, type Host } from './lane.js';
import type { Encoding } from './outlet.js';
import { type LaneHandle, NO_HOST, type Pool } from './pool.js';
import { type ShardData, ShardSearch } from './shard-search.js';
import { SiftStage } from './sift-stage.js';
import type { Remote } from './stages.js';
import { TallyStage } from './tally-stage.js';
import { TaskQueue } from './task-queue.js';

/** Where found patterns go. */
export interface Drain {
  encoding: Encoding;
  output: Host['output'];
}

/** A sample's sequences may be longer than most, so it aims at this share of a block. */
const SAMPLE_FILL = 0.8;
/** Sifting writes each block to disk, which pays once the data is so many blocks. */
const SIFTED_BLOCKS = 3;

/** The steps that a search is made of, run on one machine's lanes. */
export class Crew {
  /** How often the spilled shards have been read. */
  spillPasses = 0;
  readonly data: ShardData;
  /** The memory for one block, and what all the sequences would take of it. */
  readonly blockBytes: number;
  readonly dataBytes: number;
  /** The most counters that a pattern tree may have. */
  readonly mostCounters: number;
  /** How many calls of `finish` may be under way at once. */
  readonly concurrency: number = 1;
  protected readonly pool: Pool;
  private readonly vocabulary: VocabularyState;

  constructor(pool: Pool, data: ShardData, vocabulary: VocabularyState, laneBytes = arenaOf(pool.local).free) {
    this.pool = pool;
    this.data = data;
    this.vocabulary = vocabulary;
    this.blockBytes = laneBytes - ShardSearch.fixedBytes(data);
    this.dataBytes = Block.bytesFor(data.alphabet, data.set.rows, data.set.events);
    this.mostCounters = TallyStage.mostCounters(laneBytes, data);
  }

  get holdsAll(): boolean {
    return this.dataBytes <= this.blockBytes && this.data.set.weight <= HEAVIEST_BLOCK;
  }

  /** How many groups of tasks `sift` can take. 0 if reading all the shards for each group is about as fast. */
  get siftableGroups(): number {
    if (this.dataBytes < SIFTED_BLOCKS * this.blockBytes) return 0;
    return SiftStage.mostGroups(arenaOf(this.pool.local).free, this.data);
  }

  /** The largest share of the sequences that a sample can be. */
  get largestSample(): number {
    if (this.holdsAll) return 1;
    return SAMPLE_FILL * Math.min(1, this.blockBytes / this.dataBytes, HEAVIEST_BLOCK / this.data.set.weight);
  }

  /** Grows the tree from a sample. `floors` takes the share of the sequences that the sample came to. */
  async guess(tree: PatternTree, query: Query, rate: number, floors: (rate: number) => GuessFloors): Promise<void> {
    const arena = arenaOf(this.pool.local);
    const scratch = arena.int32s(2 * this.data.alphabet.items);
    const shards = new ShardSearch(this.pool.local, arena, this.data);
    const taken = await this.loadSample(shards, rate);
    const guesser = new Guesser(shards.search, tree, scratch, query, this.data.alphabet.maxGap > 0, floors(taken));
    await shards.complete(WHOLE_SEARCH, guesser);
  }

  /**
   * The support, in a sample, of the last of the `top` most frequent patterns, or of as many as there is memory for; 0 if
   * fewer reach `floor`. Also returns the share of the sequences that the sample came to.
   */
  async probe(query: Query, top: number, rate: number, floor: number): Promise<{ support: number; rate: number }> {
    const arena = arenaOf(this.pool.local);
    const room = Math.floor((arena.free - ShardSearch.leastBytes(this.data)) / 32);
    const heap = arena.int32s(Math.max(1, Math.min(top, room)));
    const shards = new ShardSearch(this.pool.local, arena, this.data);
    const taken = await this.loadSample(shards, rate);
    let support = 0;
    // A search that starts too low wanders among rare patterns before it can raise its floor, so start high.
    for (let minCount = shards.search.block.weight; support === 0 && minCount > floor; ) {
      minCount = Math.max(floor, minCount >> 1);
      const supports = new TopSupports(heap, (lowest) => {
        support = lowest;
        miner.floor = lowest + 1;
      });
      const miner = new Miner(shards.search, { ...query, minCount }, this.data.alphabet.maxGap > 0, supports);
      await shards.complete(WHOLE_SEARCH, miner);
    }
    return { support, rate: taken };
  }

  /** Counts a tree over all the shards, adding to `sums`, which must be in shared memory. */
  async tally(tree: TreeState, sums: Float64Array, maxLength: number): Promise<void> {
    const settings = { data: this.data, tree, maxLength };
    const stages: Remote<TallyStage>[] = [];
    await this.overRuns(async (lane, next) => {
      const stage = await lane.open('tally', settings, NO_HOST);
      for (let run = next(); run; run = next()) await stage.count(run);
      await stage.countBlock();
      stages.push(stage);
    });
    for (const stage of stages) await stage.addTo(sums);
  }

  /**
   * Gathers the sequences that the tasks need into one block and finishes the tasks there. Returns the block's bytes, or
   * undefined, having found nothing, if the sequences do not fit.
   */
  async finish(
    tasks: Task[],
    query: Query,
    { encoding, output }: Drain,
    queue = new TaskQueue(tasks),
  ): Promise<number | undefined> {
    const { pool, data, vocabulary } = this;
    const close = (): void => queue.close();
    const settings = { data, query, vocabulary, encoding, idleLanes: queue.idleLanes, stopping: queue.stopping };
    let bytes: number | undefined;
    this.notePass();
    pool.signal.addEventListener('abort', close);
    try {
      await pool.each(async (lane) => {
        const stage = await lane.open('explore', settings, { output, donate: (task) => queue.add(task) });
        // Lanes are alike, so the block fits in all or in none.
        bytes = await stage.load(tasks);
        if (bytes === undefined) return;
        for (let task = await queue.take(); task; task = await queue.take()) {
          await stage.run(task);
          queue.done();
        }
        await stage.end();
      });
    } finally {
      pool.signal.removeEventListener('abort', close);
    }
    return bytes;
  }

  /** Reads the shards once, and then gives `work` each group in turn, with a crew for only the sequences that it needs. */
  async sift(groups: Task[][], work: (group: number, crew: Crew) => Promise<void>): Promise<void> {
    const { pool, data } = this;
    let sets = groups.map(emptyShardSet);
    await this.overRuns(async (lane, next) => {
      const stage = await lane.open('sift', { data, groups }, NO_HOST);
      for (let run = next(); run; run = next()) await stage.sift(run);
      const more = await stage.end();
      sets = sets.map((set, group) => mergeShardSets(set, more[group]));
    });
    for (const [group, set] of sets.entries()) {
      await work(group, new Crew(pool, { ...data, set }, this.vocabulary));
      for (const path of new Set(set.runs.map((run) => run.path as string))) pool.local.spill.reopen(path).remove();
    }
  }

  /** One pass over the shards: each lane takes the next run for as long as there is one. */
  private overRuns(work: (lane: LaneHandle, next: () => ShardRun | undefined) => Promise<void>): Promise<void> {
    const runs = [...this.data.set.runs];
    this.notePass();
    return this.pool.each((lane) => work(lane, () => runs.pop()));
  }

  /** Returns the share of the sequences that it took, which is less than `rate` if that did not fit. */
  private async loadSample(shards: ShardSearch, rate: number): Promise<number> {
    for (let taken = rate; ; taken *= 0.6) {
      this.notePass();
      if (await shards.load(taken < 1 ? sampleOf(taken) : undefined)) return taken;
    }
  }

  private notePass(): void {
    if (this.data.set.largestSpilled > 0) this.spillPasses++;
  }
}
