import type { VocabularyState } from '../../counts/vocabulary.js';
import { Crew, type Drain } from '../../engine/crew.js';
import { arenaOf } from '../../engine/lane.js';
import type { Pool } from '../../engine/pool.js';
import type { ShardData } from '../../engine/shard-search.js';
import { GiB } from '../../memory/sizes.js';
import type { GuessFloors } from '../../mining/guesser.js';
import type { PatternTree, TreeState } from '../../mining/pattern-tree.js';
import type { Query } from '../../mining/query.js';
import { type Task, tooLittleMemory } from '../../mining/search.js';
import { emptyShardSet, mergeShardSets } from '../../trie/shard-store.js';
import type { Extent, SearchPart, Shards, TaskValues } from '../protocol.js';
import { partOf } from '../steps/searching.js';
import { ShardCache } from '../work-folder/shard-cache.js';
import { largestOf, sizeOf } from '../work-folder/store.js';
import type { Dispatcher } from './dispatcher.js';
import { Gate } from './gate.js';
import { deal, runsOf } from './grouping.js';

/** A pass over the shards is cut into this many tasks for each worker, so that all end at about the same time. */
const TASKS_PER_WORKER = 4;
const LARGEST_TASK = GiB;

/** What the workers have stored of a job, and how many of them to cut its search for. */
export interface Stored {
  width: number;
  shards: Extent[];
  vocabulary: Extent[];
}

/** The steps of a search, run by workers. Only guessing stays here, on a sample that they have taken. */
export class ClusterCrew extends Crew {
  override readonly concurrency: number;
  private readonly dispatcher: Dispatcher;
  private readonly stored: Stored;
  private readonly names: VocabularyState;
  /** A task keeps its place until its patterns are written, so a slow reader holds up the search. */
  private readonly finishing: Gate;
  private readonly sampleCache = new ShardCache(0);
  private sample: { rate: number; crew: Crew } | undefined;

  constructor(pool: Pool, data: ShardData, vocabulary: VocabularyState, dispatcher: Dispatcher, stored: Stored) {
    const workersLane = { ...pool.local, bytes: dispatcher.manifest.sizing.laneBytes };
    super(pool, data, vocabulary, arenaOf(workersLane).free);
    this.dispatcher = dispatcher;
    this.stored = stored;
    this.names = vocabulary;
    this.concurrency = dispatcher.window;
    this.finishing = new Gate(() => dispatcher.window);
  }

  /** The shards lie in the work folder, and each `finish` task reads them there. */
  override get siftableGroups(): number {
    return 0;
  }

  override async guess(
    tree: PatternTree,
    query: Query,
    rate: number,
    floors: (rate: number) => GuessFloors,
  ): Promise<void> {
    await (await this.sampleAt(rate)).guess(tree, query, 1, (taken) => floors(taken * rate));
  }

  override async probe(query: Query, top: number, rate: number, floor: number): ReturnType<Crew['probe']> {
    const probed = await (await this.sampleAt(rate)).probe(query, top, 1, floor);
    return { support: probed.support, rate: probed.rate * rate };
  }

  override async tally({ words, counters, nodes }: TreeState, sums: Float64Array, maxLength: number): Promise<void> {
    const { dispatcher } = this;
    const tree = await dispatcher.share('tree', words);
    const adding = new Gate(() => 2);
    const count = async (shards: Shards): Promise<void> => {
      const counted = await dispatcher.run({ kind: 'tally', shards, tree, counters, nodes, maxLength });
      await adding.pass(() => dispatcher.store.addArray(counted.sums, sums));
    };
    await Promise.all(this.beginPass().map(count));
  }

  override async finish(tasks: Task[], query: Query, drain: Drain): Promise<number | undefined> {
    const spread = async (parts: SearchPart[], ways: number): Promise<void> => {
      const search = async (hand: SearchPart[]): Promise<void> => {
        const { blockBytes, rest } = await this.stint(hand, query, drain);
        if (blockBytes === undefined) throw tooLittleMemory(this.data);
        // How a search is cut must not depend on who is idle, or a run that is taken up again would find no task done.
        return spread(rest, 2);
      };
      await Promise.all(deal(parts, ways).map(search));
    };
    this.spillPasses++;
    const { blockBytes, rest } = await this.stint(tasks.map(partOf), query, drain);
    await spread(rest, tasks[0].visit ? 2 : 2 * this.stored.width);
    return blockBytes;
  }

  private stint(parts: SearchPart[], query: Query, { encoding, output }: Drain): Promise<TaskValues['finish']> {
    const { dispatcher, stored } = this;
    const shards = this.shardsOf(stored.shards);
    return this.finishing.pass(async () => {
      const found = await dispatcher.run({
        kind: 'finish',
        shards,
        vocabulary: stored.vocabulary,
        query,
        encoding,
        parts,
      });
      let patterns: number | undefined;
      for await (const frame of dispatcher.store.frames(found.output)) {
        if (patterns !== undefined) await output(frame, patterns);
        patterns = patterns === undefined ? new Float64Array(frame.buffer, 0, 1)[0] : undefined;
      }
      return found;
    });
  }

  /** A crew on this machine whose shards are that share of the sequences. */
  private async sampleAt(rate: number): Promise<Crew> {
    if (this.sample?.rate === rate) return this.sample.crew;
    const { dispatcher, pool } = this;
    const laneBytes = arenaOf(pool.local).free;
    const parts = await Promise.all(
      this.beginPass().map((shards) => dispatcher.run({ kind: 'sample', shards, rate, laneBytes })),
    );
    const extents = parts.flatMap((part) => part.extents);
    const set = {
      ...parts.reduce((all, part) => mergeShardSets(all, part.set), emptyShardSet()),
      runs: await this.sampleCache.hold(dispatcher.store, extents),
      largestSpilled: largestOf(extents),
    };
    this.sample = { rate, crew: new Crew(pool, { ...this.data, set }, this.names) };
    return this.sample.crew;
  }

  /** All the shards, cut into tasks. */
  private beginPass(): Shards[] {
    const { shards, width } = this.stored;
    const bytes = Math.min(LARGEST_TASK, sizeOf(shards) / (TASKS_PER_WORKER * width));
    this.spillPasses++;
    return runsOf(shards, (extent) => sizeOf([extent]), bytes).map((extents) => this.shardsOf(extents));
  }

  private shardsOf(extents: Extent[]): Shards {
    const { alphabet, longest, set } = this.data;
    return { extents, alphabet, longest, depth: set.depth };
  }
}
