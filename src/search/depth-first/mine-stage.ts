import type { VocabularyState } from '../../counts/vocabulary.js';
import type { Pool } from '../../parallel/pool.js';
import type { StageContext } from '../../parallel/stage.js';
import { noteGarbage } from '../../runtime/garbage.js';
import { KiB } from '../../runtime/sizes.js';
import { hasLimits } from '../../trie/shard.js';
import { inDataOrder } from '../output/data-order.js';
import { type Encoding, OutputBuffer, type PatternSink } from '../output/output-buffer.js';
import type { Query } from '../query.js';
import type { TaskQueue } from '../tasks/task-queue.js';
import { type QueueWords, TaskStage } from '../tasks/task-stage.js';
import type { OnShare } from './estimate.js';
import { Miner } from './miner.js';
import { type ShardData, ShardSearch } from './shard-search.js';
import type { TaskRunner } from './visitor.js';

export interface MineSettings extends QueueWords {
  /** Each fits in a block. */
  sources: ShardData[];
  query: Query;
  vocabulary: VocabularyState;
  encoding: Encoding;
}

/** About what the search of one source leaves on the heap. */
const SOURCE_GARBAGE = 32 * KiB;

/** Does search tasks in one thread, depth first, each on a block with all the sequences that it needs. */
export class MineStage extends TaskStage {
  static readonly id = 'mine';
  declare protected readonly outputBuffer: OutputBuffer;
  private loaded: { source: number; runner: TaskRunner } | undefined;

  constructor(
    context: StageContext,
    private readonly settings: MineSettings,
  ) {
    const { encoding, vocabulary } = settings;
    super(context, settings, new OutputBuffer(encoding, vocabulary, context.thread.staging, context.host.output));
  }

  protected async runnerFor(source: number): Promise<TaskRunner> {
    if (this.loaded?.source === source) return this.loaded.runner;
    const { thread, arena } = this.context;
    const data = this.settings.sources[source];
    noteGarbage(SOURCE_GARBAGE);
    const search = await new ShardSearch(thread, arena.rest(), data).load();
    const taker = inDataOrder(this.outputBuffer.buffer, data.alphabet);
    const miner = new Miner(search, this.settings.query, hasLimits(data.alphabet), taker);
    this.loaded = { source, runner: search.runnerFor(miner) };
    return this.loaded.runner;
  }
}

/** Mines a queue's tasks on all the threads, until none is left or the queue is stopped. */
export function mineQueue(
  pool: Pool,
  queue: TaskQueue,
  given: Pick<MineSettings, 'sources' | 'query' | 'vocabulary'>,
  { encoding, output }: PatternSink,
  onShare?: OnShare,
): Promise<void> {
  // If there is one block, every thread will need it.
  const loadsFirst = given.sources.length === 1;
  return queue.run(pool, MineStage, { ...given, encoding }, { output, onShare, loadsFirst });
}
