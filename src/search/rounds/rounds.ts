import type { Vocabulary } from '../../counts/vocabulary.js';
import type { Arena } from '../../memory/arena.js';
import type { JobContext } from '../../memory/job-context.js';
import type { ThreadContext } from '../../parallel/thread-context.js';
import { noteGarbage } from '../../runtime/garbage.js';
import { hasLimits } from '../../trie/shard.js';
import { tooLittleMemory, WHOLE_SEARCH } from '../depth-first/search.js';
import type { SearchExecutor } from '../executor.js';
import type { PatternSink } from '../output/output-buffer.js';
import { OutputBuffer } from '../output/output-buffer.js';
import type { Query } from '../query.js';
import { chooseStrategy, sampleCounts, type Tuning } from '../strategy.js';
import { Frontier, type FrontierEntry } from './frontier.js';
import { Gathering } from './gathering.js';
import { EVERY_ITEM, MUST_COUNT, NONE, PatternTree } from './pattern-tree.js';
import { Verifier } from './verifier.js';

/** All that a search needs, apart from its query. */
export interface SearchContext {
  job: JobContext;
  thread: ThreadContext;
  executor: SearchExecutor;
  vocabulary: Vocabulary;
  tuning: Tuning;
}

/** Patterns that are known to be frequent fill this much of a tree, and leave the rest to candidates. */
const KNOWN_SHARE = 0.8;

/**
 * The search of data that one block does not hold. Each round takes the patterns that are known to be frequent, adds
 * candidates below them from a sample, and counts all that over every shard; what the sample missed waits for the next.
 */
class Rounds {
  private readonly tree: PatternTree;
  private counted = 0;
  private gathering: Gathering | undefined;
  private current: Frontier;
  private next: Frontier;

  constructor(
    arena: Arena,
    private readonly searching: SearchContext,
    private readonly query: Query,
    private readonly sink: PatternSink,
    private readonly sampleRate: number,
    private readonly gathersAfter: number,
  ) {
    const { job, executor } = searching;
    const frontierBytes = Math.min(
      arena.free >> 3,
      2 ** 16 + 4 * (executor.data.alphabet.items + executor.data.longest),
    );
    this.current = new Frontier(job.spill, arena.bytes(frontierBytes));
    this.next = new Frontier(job.spill, arena.bytes(frontierBytes));
    const tree = PatternTree.within(arena, executor.capacity.mostCounters, executor.data.alphabet);
    if (!tree) throw tooLittleMemory(executor.data);
    this.tree = tree;
  }

  async run(): Promise<void> {
    const { vocabulary } = this.searching;
    let items = vocabulary.size;
    while (items > 0 && vocabulary.support(items - 1) < this.query.minCount) items--;
    const steps = Int32Array.from({ length: items }, (_, item) => item << 1);
    const supports = Float64Array.from(steps, (step) => vocabulary.support(step >> 1));
    await this.verify((verifier) => verifier.start({ steps, supports }));
    while (!this.next.isEmpty) {
      [this.current, this.next] = [this.next, this.current];
      for (const entry of this.current.drain()) await this.take(entry);
      await this.gathering?.flush();
      await this.countTree();
    }
  }

  private async take(entry: FrontierEntry): Promise<void> {
    if (this.counted >= this.gathersAfter) {
      this.gathering ??= new Gathering(this.searching.executor, this.query, this.sink, (large) => this.next.add(large));
    }
    const { tree, gathering } = this;
    const gathered: number[] = [];
    let [parent, candidates] = [NONE, NONE];
    for (let index = 0; index < entry.steps.length; index++) {
      if (gathering && !entry.mustCount && entry.supports[index] <= gathering.mostSupport) {
        gathered.push(index);
        continue;
      }
      for (;;) {
        if (parent === NONE) parent = tree.addPath(entry.prefix);
        if (candidates === NONE) candidates = entry.items.length > 0 ? tree.addList(entry.items) : EVERY_ITEM;
        const hasRoom = parent !== NONE && candidates !== NONE && (tree.nodes === 0 || tree.fullness < KNOWN_SHARE);
        const node = hasRoom ? tree.addCounted(parent, entry.steps[index], candidates) : NONE;
        if (node !== NONE) {
          tree.sums[tree.supportCounter(node)] = entry.supports[index];
          if (entry.mustCount) tree.setBackwardExtension(node, MUST_COUNT);
          break;
        }
        if (tree.nodes === 0) throw tooLittleMemory(this.searching.executor.data);
        await this.countTree();
        [parent, candidates] = [NONE, NONE];
      }
    }
    await gathering?.add(entry, gathered);
  }

  private async countTree(): Promise<void> {
    const { tree, query } = this;
    const { executor, tuning } = this.searching;
    if (tree.nodes === 0) return;
    const nodeCount = this.gathering?.mostSupport ?? 0;
    await executor.addCandidates(tree, query, this.sampleRate, (rate) =>
      sampleCounts(query.minCount, nodeCount, rate, tuning),
    );
    this.counted += tree.nodes;
    await executor.countTree(tree.state, tree.sums, query.maxLength);
    await this.verify((verifier) => verifier.verify());
    tree.clear();
  }

  private async verify(read: (verifier: Verifier) => Generator<void>): Promise<void> {
    const { thread, executor, vocabulary } = this.searching;
    const outputBuffer = new OutputBuffer(this.sink.encoding, vocabulary.state, thread.staging, this.sink.output);
    const onEntry = (entry: FrontierEntry): void => {
      this.next.add(entry);
      noteGarbage(256 + 16 * (entry.prefix.length + entry.items.length));
    };
    for (const _ of read(new Verifier(this.tree, this.query, executor.data.alphabet, outputBuffer.buffer, onEntry))) {
      await outputBuffer.flush();
      await thread.pause();
    }
    await outputBuffer.end();
  }
}

/** Sends every pattern of the query to the sink, once. */
export async function searchAll(searching: SearchContext, query: Query, sink: PatternSink): Promise<void> {
  const { executor, tuning } = searching;
  const { holdsAll, largestSample } = executor.capacity;
  // Rounds cannot prune towards closed patterns under a gap limit, so there one block is better whenever it fits.
  const needsBlock = query.only !== undefined && hasLimits(executor.data.alphabet);
  const events = needsBlock ? 0 : executor.data.set.events;
  const strategy = chooseStrategy({ minCount: query.minCount, events, holdsAll, largestSample }, tuning);
  if (strategy.kind === 'rounds') {
    using arena = searching.job.budget.shared('tree').hold('the rounds');
    await new Rounds(arena, searching, query, sink, strategy.sampleRate, strategy.gathersAfter).run();
  } else if ((await executor.finish([WHOLE_SEARCH], query, sink)) === undefined) throw tooLittleMemory(executor.data);
}
