import type { Arena } from '../../memory/arena.js';
import { noteGarbage } from '../../runtime/garbage.js';
import type { SearchContext } from '../context.js';
import type { OnShare } from '../depth-first/estimate.js';
import { partOfWork } from '../depth-first/estimate.js';
import { tooLittleMemory } from '../depth-first/search.js';
import type { PatternSink } from '../output/output-buffer.js';
import type { Query } from '../query.js';
import { CandidateStage } from '../sample/candidate-stage.js';
import { addCandidates, type Sampled } from '../sample/sampled.js';
import type { RoundsStrategy } from '../strategy.js';
import { sampleCounts } from '../strategy.js';
import { TaskQueue } from '../tasks/task-queue.js';
import { Frontier, type FrontierEntry } from './frontier.js';
import { EVERY_ITEM, MUST_COUNT, NONE, PatternTree, ROOT } from './pattern-tree.js';
import { entryAt } from './verifier.js';
import { VerifyStage } from './verify-stage.js';

/** Patterns that are known to be frequent fill this much of a tree, and leave the rest to candidates. */
const KNOWN_SHARE = 0.8;
/** How much of the work that is left a round is taken to be: most of it, unless its candidates filled the tree. */
const ROUND_SHARE = { roomy: 0.9, full: 0.25 };
const ENTRIES_BETWEEN_PAUSES = 512;

/**
 * The search of data that one block does not hold. Each round takes the patterns that are known to be frequent, adds
 * candidates below them from a sample, and counts all that over every shard; what the sample missed waits for the next.
 */
export class Rounds implements Disposable {
  private readonly tree: PatternTree;
  private current: Frontier;
  private next: Frontier;
  private finished = 0;
  private sample: Sampled | undefined;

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
    else await this.startFromItems();
    while (!this.next.isEmpty) {
      [this.current, this.next] = [this.next, this.current];
      for (const entry of this.current.drain()) await this.take(entry);
      await this.countTree();
    }
  }

  [Symbol.dispose](): void {
    this.sample?.[Symbol.dispose]();
  }

  /** Pass 1 has counted the extensions of the empty pattern. */
  private startFromItems(): Promise<void> {
    const { tree } = this;
    const { vocabulary, executor } = this.searching;
    if (tree.addCounted(NONE, NONE, EVERY_ITEM) === NONE) throw tooLittleMemory(executor.data);
    for (let item = 0; item < vocabulary.size; item++)
      tree.sums[tree.counter(ROOT, item, 0)] = vocabulary.support(item);
    return this.verify();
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
    const { executor, tuning, interlude } = this.searching;
    if (tree.nodes === 0) return;
    // A pattern's backward extension may be an item that nothing below it needs.
    if (!query.only) tree.narrowPaths();
    if (interlude?.isDue) {
      this.sample?.[Symbol.dispose]();
      this.sample = undefined;
      await interlude.run();
    }
    const { sampleRate, projectedSupport } = this.strategy;
    const grow = async (): Promise<void> => {
      this.sample ??= await executor.sample(sampleRate, CandidateStage.bytesFor(executor.data));
      const counts = sampleCounts(query.minCount, projectedSupport, this.sample.rate, tuning);
      await addCandidates(executor.pool, this.sample, tree, query, counts);
    };
    await (executor.storage?.growTree(tree, query, grow) ?? grow());
    const share = (1 - this.finished) * (tree.fullness < KNOWN_SHARE ? ROUND_SHARE.roomy : ROUND_SHARE.full);
    await executor.countTree(tree.state, tree.sums, query.maxLength, partOfWork(this.onShare, this.finished, share));
    this.finished += share;
    await this.verify();
  }

  /** Sends on the tree's frequent patterns, keeps what the sample missed for the next round, and empties the tree. */
  private async verify(): Promise<void> {
    const { tree, query } = this;
    const { executor, vocabulary } = this.searching;
    const { pool, data } = executor;
    const { encoding, output } = this.sink;
    const { alphabet, longest, prefix, tuning } = data;
    const search = { alphabet, longest, prefix, tuning };
    const settings = { words: tree.words, sums: tree.sums, search, query, vocabulary: vocabulary.state, encoding };
    await new TaskQueue([{ prefix: new Int32Array(0), source: 0 }]).run(pool, VerifyStage, settings, { output });
    let entries = 0;
    for (const node of tree.openNodes()) {
      const entry = entryAt(tree, node, query.minCount, alphabet);
      this.next.add(entry);
      noteGarbage(256 + 16 * (entry.prefix.length + entry.items.length));
      if (++entries % ENTRIES_BETWEEN_PAUSES === 0) await pool.local.pause();
    }
    tree.clear();
  }
}
