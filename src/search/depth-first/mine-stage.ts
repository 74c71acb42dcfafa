import type { VocabularyState } from '../../counts/vocabulary.js';
import type { StageContext } from '../../parallel/stage.js';
import { noteGarbage } from '../../runtime/garbage.js';
import { KiB } from '../../runtime/sizes.js';
import { hasLimits } from '../../trie/shard.js';
import { type Encoding, OutputBuffer } from '../output/output-buffer.js';
import type { Query } from '../query.js';
import { Miner } from './miner.js';
import type { Search } from './search.js';
import { tooLittleMemory } from './search.js';
import { type ShardData, ShardSearch } from './shard-search.js';
import type { SearchTask } from './visitor.js';

/** A search task, and the number of the data that it is to be done in. */
export interface MineTask extends SearchTask {
  source: number;
}

export interface MineSettings {
  /** Each fits in a block. */
  sources: ShardData[];
  query: Query;
  vocabulary: VocabularyState;
  encoding: Encoding;
  /** One shared word: how many threads are waiting for work. */
  idleThreads: Int32Array;
  /** One shared word: not 0 once the threads are to hand back what they have not done. */
  stopping: Int32Array;
  /** One shared word: about how much of the search is done, of `WHOLE_SHARE`. */
  finished: Int32Array;
}

export const WHOLE_SHARE = 2 ** 30;

/** Patterns that are slow to come are sent after this many slices, so that a reader sees them and limits apply. */
const SLICES_BETWEEN_FLUSHES = 32;

/** About what the search of one source leaves on the heap. */
const SOURCE_GARBAGE = 32 * KiB;

/** Does search tasks in one thread, depth first, each on a block with all the sequences that it needs. */
export class MineStage {
  static readonly id = 'mine';
  private readonly outputBuffer: OutputBuffer;
  private loaded: { source: number; search: Search; miner: Miner } | undefined;

  constructor(
    private readonly context: StageContext,
    private readonly settings: MineSettings,
  ) {
    this.outputBuffer = new OutputBuffer(
      settings.encoding,
      settings.vocabulary,
      context.thread.staging,
      context.host.output,
    );
  }

  async load(source: number): Promise<void> {
    if (this.loaded?.source === source) return;
    const { thread, arena } = this.context;
    const data = this.settings.sources[source];
    noteGarbage(SOURCE_GARBAGE);
    const shards = new ShardSearch(thread, arena.rest(), data);
    if (!(await shards.load())) throw tooLittleMemory(data);
    const miner = new Miner(shards.search, this.settings.query, hasLimits(data.alphabet), this.outputBuffer.buffer);
    this.loaded = { source, search: shards.search, miner };
  }

  /** Does the tasks from the last on, but for those that it hands back. */
  async run(tasks: MineTask[]): Promise<void> {
    do await this.runTask(tasks.pop() as MineTask, tasks);
    while (tasks.length > 0 && Atomics.load(this.settings.stopping, 0) === 0);
    for (const task of tasks) this.context.host.donate(task);
  }

  end(): Promise<void> {
    return this.outputBuffer.end();
  }

  private async runTask(task: MineTask, later: MineTask[]): Promise<void> {
    await this.load(task.source);
    const { outputBuffer } = this;
    const { source, search, miner } = this.loaded as NonNullable<MineStage['loaded']>;
    const { idleThreads, stopping, finished } = this.settings;
    const { host, thread } = this.context;
    let left = task.share ?? 0;
    const noteLeft = (now: number): void => {
      Atomics.add(finished, 0, Math.round((left - now) * WHOLE_SHARE));
      left = now;
    };
    const giveUp = (part: SearchTask): MineTask => {
      left -= part.share ?? 0;
      return { ...part, source };
    };
    const spareTask = (): MineTask | undefined => {
      const half = later.length === 0 && search.split();
      return half ? giveUp(half) : later.shift();
    };
    search.add(task);
    for (let slice = 1; !search.run(miner); slice++) {
      const spare = Atomics.load(idleThreads, 0) > 0 && spareTask();
      if (spare) {
        Atomics.sub(idleThreads, 0, 1);
        host.donate(spare);
      }
      if (slice % SLICES_BETWEEN_FLUSHES === 0) noteLeft(search.shareLeft);
      if (miner.isFull || slice % SLICES_BETWEEN_FLUSHES === 0) await outputBuffer.flush();
      if (Atomics.load(stopping, 0) !== 0) for (const part of search.surrender() ?? []) host.donate(giveUp(part));
      await thread.pause();
    }
    noteLeft(0);
  }
}
