import type { Arena } from '../../memory/arena.js';
import { noteGarbage } from '../../runtime/garbage.js';
import type { SearchContext } from '../context.js';
import type { OnShare } from '../depth-first/estimate.js';
import { partOfWork } from '../depth-first/estimate.js';
import { tooLittleMemory } from '../depth-first/search.js';
import type { PatternSink } from '../output/output-buffer.js';
import { OutputBuffer } from '../output/output-buffer.js';
import type { Query } from '../query.js';
import type { RoundsStrategy } from '../strategy.js';
import { sampleCounts } from '../strategy.js';
import { Frontier, type FrontierEntry } from './frontier.js';
import { EVERY_ITEM, MUST_COUNT, NONE, PatternTree } from './pattern-tree.js';
import type { Extensions } from './verifier.js';
import { Verifier } from './verifier.js';

/** Patterns that are known to be frequent fill this much of a tree, and leave the rest to candidates. */
const KNOWN_SHARE = 0.8;
/** How much of the work that is left a round is taken to be: most of it, unless its candidates filled the tree. */
const ROUND_SHARE = { roomy: 0.9, full: 0.25 };

/**
 * The search of data that one block does not hold. Each round takes the patterns that are known to be frequent, adds
 * candidates below them from a sample, and counts all that over every shard; what the sample missed waits for the next.
 */
export class Rounds {
  private readonly tree: PatternTree;
  private current: Frontier;
  private next: Frontier;
  private finished = 0;

  /** Extensions that the strategy leaves to projections go to `deferred`. */
  constructor(
    arena: Arena,
    private readonly searching: SearchContext,
    private readonly query: Query,
    private readonly sink: PatternSink,
    private readonly strategy: RoundsStrategy,
    private readonly deferred: Frontier,
    private readonly onShare: OnShare,
  ) {
    const { job, executor } = searching;
    const frontierBytes = Math.min(arena.free >> 3, Frontier.bytesFor(executor.data));
    this.current = new Frontier(job.spill, arena.bytes(frontierBytes));
    this.next = new Frontier(job.spill, arena.bytes(frontierBytes));
    const tree = PatternTree.within(arena, executor.capacity.mostCounters, executor.data.alphabet);
    if (!tree) throw tooLittleMemory(executor.data);
    this.tree = tree;
  }

  /** Searches below an entry, or without one from the frequent items on. */
  async run(start?: FrontierEntry): Promise<void> {
    if (start) this.next.add(start);
    else await this.verify((verifier) => verifier.start(this.frequentItems()));
    while (!this.next.isEmpty) {
      [this.current, this.next] = [this.next, this.current];
      for (const entry of this.current.drain()) await this.take(entry);
      await this.countTree();
    }
  }

  private frequentItems(): Extensions {
    const { vocabulary } = this.searching;
    // The supports of one of two groups need not fall, and some may be below its threshold.
    const steps = Int32Array.from(vocabulary.rank, (_, item) => item << 1).filter(
      (step) => vocabulary.support(step >> 1) >= this.query.minCount,
    );
    return { steps, supports: Float64Array.from(steps, (step) => vocabulary.support(step >> 1)) };
  }

  private async take(entry: FrontierEntry): Promise<void> {
    const { tree } = this;
    const isDeferred = (_: number, index: number): boolean => entry.supports[index] <= this.strategy.projectedSupport;
    this.deferred.add({ ...entry, steps: entry.steps.filter(isDeferred), supports: entry.supports.filter(isDeferred) });
    let [parent, candidates] = [NONE, NONE];
    for (let index = 0; index < entry.steps.length; index++) {
      if (isDeferred(0, index)) continue;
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
  }

  private async countTree(): Promise<void> {
    const { tree, query } = this;
    const { executor, tuning } = this.searching;
    if (tree.nodes === 0) return;
    const { sampleRate, projectedSupport } = this.strategy;
    await executor.addCandidates(tree, query, sampleRate, (rate) =>
      sampleCounts(query.minCount, projectedSupport, rate, tuning),
    );
    const share = (1 - this.finished) * (tree.fullness < KNOWN_SHARE ? ROUND_SHARE.roomy : ROUND_SHARE.full);
    await executor.countTree(tree.state, tree.sums, query.maxLength, partOfWork(this.onShare, this.finished, share));
    this.finished += share;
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
