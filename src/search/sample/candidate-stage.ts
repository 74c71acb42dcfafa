import type { StageContext } from '../../parallel/stage.js';
import { hasLimits } from '../../trie/shard.js';
import { type ShardData, ShardSearch } from '../depth-first/shard-search.js';
import type { TaskRunner } from '../depth-first/visitor.js';
import type { Query } from '../query.js';
import { PatternTree } from '../rounds/pattern-tree.js';
import { type QueueWords, TaskStage } from '../tasks/task-stage.js';
import { CandidateGenerator, type SampleCounts } from './candidate-generator.js';

export interface CandidateSettings extends QueueWords, Pick<PatternTree, 'words' | 'sums'> {
  /** The sample, which fits in a block. */
  data: ShardData;
  query: Query;
  counts: SampleCounts;
}

/** One thread's part in the search of a sample, which adds candidates to the tree that all threads share. */
export class CandidateStage extends TaskStage {
  static readonly id = 'candidates';
  private runner: TaskRunner | undefined;

  constructor(
    context: StageContext,
    private readonly settings: CandidateSettings,
  ) {
    super(context, settings);
  }

  /** What it takes beside the search. */
  static bytesFor({ alphabet }: ShardData): number {
    return 8 * alphabet.items + 16;
  }

  protected async runnerFor(): Promise<TaskRunner> {
    if (this.runner) return this.runner;
    const { thread, arena } = this.context;
    const { data, words, sums, query, counts } = this.settings;
    const scratch = arena.int32s(2 * data.alphabet.items);
    const search = await new ShardSearch(thread, arena, data).load();
    const tree = new PatternTree(words, sums, data.alphabet);
    const generator = new CandidateGenerator(search, tree, scratch, query, hasLimits(data.alphabet), counts);
    this.runner = search.runnerFor(generator);
    return this.runner;
  }
}
