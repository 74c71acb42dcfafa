import type { VocabularyState } from '../../counts/vocabulary.js';
import type { StageContext } from '../../parallel/stage.js';
import type { SearchSettings } from '../depth-first/search.js';
import { inDataOrder } from '../output/data-order.js';
import { type Encoding, OutputBuffer } from '../output/output-buffer.js';
import type { Query } from '../query.js';
import { type QueueWords, TaskStage } from '../tasks/task-stage.js';
import { PatternTree } from './pattern-tree.js';
import { Verifier } from './verifier.js';

export interface VerifySettings extends QueueWords, Pick<PatternTree, 'words' | 'sums'> {
  search: SearchSettings;
  query: Query;
  vocabulary: VocabularyState;
  encoding: Encoding;
}

/** One thread's part in reading a counted tree. */
export class VerifyStage extends TaskStage {
  static readonly id = 'verify';
  private readonly verifier: Verifier;

  constructor(context: StageContext, settings: VerifySettings) {
    const { words, sums, search, query, vocabulary, encoding } = settings;
    const outputBuffer = new OutputBuffer(encoding, vocabulary, context.thread.staging, context.host.output);
    super(context, settings, outputBuffer);
    const tree = new PatternTree(words, sums, search.alphabet);
    this.verifier = new Verifier(tree, query, search, context.arena, inDataOrder(outputBuffer.buffer, search.alphabet));
  }

  protected runnerFor(): Verifier {
    return this.verifier;
  }
}
