import type { VocabularyState } from '../counts/vocabulary.js';
import { Holders } from '../mining/choices.js';
import { Miner } from '../mining/miner.js';
import type { Query } from '../mining/query.js';
import type { Task } from '../mining/search.js';
import { arenaOf, type Host, type Lane } from './lane.js';
import { type Encoding, Outlet } from './outlet.js';
import { type ShardData, ShardSearch } from './shard-search.js';

export interface ExploreSettings {
  data: ShardData;
  query: Query;
  vocabulary: VocabularyState;
  encoding: Encoding;
  /** One shared word: how many lanes are waiting for work. */
  idleLanes: Int32Array;
  /** One shared word: not 0 once the lanes are to hand back what they have not done. */
  stopping: Int32Array;
}

/** Patterns that are slow to come are sent after this many slices, so that a reader sees them and limits apply. */
const SLICES_BETWEEN_FLUSHES = 32;

/** Finishes parts of the search in one lane, depth first, on a block with all the sequences that they need. */
export class ExploreStage {
  private readonly lane: Lane;
  private readonly host: Host;
  private readonly settings: ExploreSettings;
  private readonly shards: ShardSearch;
  private readonly outlet: Outlet;
  private readonly miner: Miner;

  constructor(lane: Lane, settings: ExploreSettings, host: Host) {
    const { data, query, vocabulary, encoding } = settings;
    this.lane = lane;
    this.host = host;
    this.settings = settings;
    this.shards = new ShardSearch(lane, arenaOf(lane), data);
    this.outlet = new Outlet(encoding, vocabulary, lane.staging, host.output);
    this.miner = new Miner(this.shards.search, query, data.alphabet.maxGap > 0, this.outlet.buffer);
  }

  /** Gathers the sequences that the tasks need. Returns the block's bytes, or undefined if they do not fit. */
  async load(tasks: Task[]): Promise<number | undefined> {
    const needsAll = tasks.some(({ prefix, visit }) => prefix.length === 0 && !visit);
    const fits = await this.shards.load(needsAll ? undefined : new Holders([tasks], this.settings.data.alphabet.items));
    return fits ? this.shards.search.block.bytes : undefined;
  }

  async run(task: Task): Promise<void> {
    const { outlet, miner } = this;
    const { search } = this.shards;
    const { idleLanes, stopping } = this.settings;
    search.add(task);
    for (let slice = 1; !search.run(miner); slice++) {
      const share = Atomics.load(idleLanes, 0) > 0 && search.split();
      if (share) {
        Atomics.sub(idleLanes, 0, 1);
        this.host.donate(share);
      }
      if (miner.isFull || slice % SLICES_BETWEEN_FLUSHES === 0) await outlet.flush();
      const rest = Atomics.load(stopping, 0) !== 0 && search.surrender();
      if (rest) for (const part of rest) this.host.donate(part);
      await this.lane.pause();
    }
  }

  end(): Promise<void> {
    return this.outlet.end();
  }
}
