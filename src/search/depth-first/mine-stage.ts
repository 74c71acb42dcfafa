import type { VocabularyState } from '../../counts/vocabulary.js';
import type { StageContext } from '../../parallel/stage.js';
import { hasLimits } from '../../trie/shard.js';
import { type Encoding, OutputBuffer } from '../output/output-buffer.js';
import type { Query } from '../query.js';
import { PrefixFilter } from './choices.js';
import { Miner } from './miner.js';
import type { SearchTask } from './search.js';
import { type ShardData, ShardSearch } from './shard-search.js';

export interface MineSettings {
  data: ShardData;
  query: Query;
  vocabulary: VocabularyState;
  encoding: Encoding;
  /** One shared word: how many threads are waiting for work. */
  idleThreads: Int32Array;
  /** One shared word: not 0 once the threads are to hand back what they have not done. */
  stopping: Int32Array;
}

/** Patterns that are slow to come are sent after this many slices, so that a reader sees them and limits apply. */
const SLICES_BETWEEN_FLUSHES = 32;

/** Finishes parts of the search in one thread, depth first, on a block with all the sequences that they need. */
export class MineStage {
  static readonly id = 'mine';
  private readonly shards: ShardSearch;
  private readonly outputBuffer: OutputBuffer;
  private readonly miner: Miner;

  constructor(
    private readonly context: StageContext,
    private readonly settings: MineSettings,
  ) {
    const { thread, arena, host } = context;
    const { data, query, vocabulary, encoding } = settings;
    this.shards = new ShardSearch(thread, arena, data);
    this.outputBuffer = new OutputBuffer(encoding, vocabulary, thread.staging, host.output);
    this.miner = new Miner(this.shards.search, query, hasLimits(data.alphabet), this.outputBuffer.buffer);
  }

  /** Gathers the sequences that the tasks need. Returns the block's bytes, or undefined if they do not fit. */
  async load(tasks: SearchTask[]): Promise<number | undefined> {
    const needsAll = tasks.some(({ prefix, visit }) => prefix.length === 0 && !visit);
    const fits = await this.shards.load(
      needsAll ? undefined : new PrefixFilter([tasks], this.settings.data.alphabet.items),
    );
    return fits ? this.shards.search.block.bytes : undefined;
  }

  async run(task: SearchTask): Promise<void> {
    const { outputBuffer, miner } = this;
    const { search } = this.shards;
    const { idleThreads, stopping } = this.settings;
    search.add(task);
    for (let slice = 1; !search.run(miner); slice++) {
      const share = Atomics.load(idleThreads, 0) > 0 && search.split();
      if (share) {
        Atomics.sub(idleThreads, 0, 1);
        this.context.host.donate(share);
      }
      if (miner.isFull || slice % SLICES_BETWEEN_FLUSHES === 0) await outputBuffer.flush();
      const rest = Atomics.load(stopping, 0) !== 0 && search.surrender();
      if (rest) for (const part of rest) this.context.host.donate(part);
      await this.context.thread.pause();
    }
  }

  end(): Promise<void> {
    return this.outputBuffer.end();
  }
}
