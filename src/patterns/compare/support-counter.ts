import type { Arena } from '../../memory/arena.js';
import { tooLittleMemory } from '../../search/depth-first/search.js';
import type { SearchExecutor } from '../../search/executor.js';
import { NONE, PatternTree, ROOT } from '../../search/rounds/pattern-tree.js';
import { hasLimits } from '../../trie/shard.js';

/** A waiting pattern's words: its length, the steps that it shares with the one before, its counter, and its steps. */
const [LENGTH, SHARED, COUNTER, STEPS] = [0, 1, 2, 3];
/** The share of a tree's memory to aim at, so that few trees have to be made again with fewer patterns. */
const FILL = 0.8;

/** Counts given patterns in one group's shards, as many at a time as a pattern tree holds. */
export class SupportCounter {
  private readonly tree: PatternTree;
  private readonly waiting: Int32Array;
  /** For each waiting pattern, where its words start, and the number that came with it. */
  private readonly starts: Int32Array;
  private readonly tags: Float64Array;
  /** For each item, its index in the list that is being made, or `NONE`. */
  private readonly indexOf: Int32Array;
  private readonly list: Int32Array;
  private listed = 0;
  private size = 0;
  /** How many patterns the next tree will probably hold. */
  private mostAtOnce = Number.POSITIVE_INFINITY;

  /** Takes all that is free in the arena, which must be shared memory. */
  constructor(
    arena: Arena,
    private readonly executor: SearchExecutor,
    private readonly onCount: (steps: Int32Array, support: number, tag: number) => Promise<void> | undefined,
  ) {
    const { alphabet } = executor.data;
    this.indexOf = arena.int32s(alphabet.items).fill(NONE);
    this.list = arena.int32s(alphabet.items);
    this.waiting = arena.int32s(arena.free >> 4);
    this.starts = arena.int32s((this.waiting.length >> 3) + 2).fill(0, 0, 1);
    this.tags = arena.float64s(this.starts.length - 1);
    const tree = PatternTree.within(arena, executor.capacity.mostCounters, alphabet);
    if (!tree) throw tooLittleMemory(executor.data);
    this.tree = tree;
  }

  /** Patterns have two steps or more, and come in order, a prefix first. `steps` must last until this has resolved. */
  add(steps: Int32Array, length: number, tag: number): Promise<void> | undefined {
    const { waiting, starts, size } = this;
    const at = starts[size];
    if (size === this.tags.length || at + STEPS + length > waiting.length) {
      if (size === 0) throw tooLittleMemory(this.executor.data);
      return this.flush().then(() => this.add(steps, length, tag));
    }
    const before = starts[Math.max(0, size - 1)];
    const most = size === 0 ? 0 : waiting[before + LENGTH];
    let shared = 0;
    while (shared < most && steps[shared] === waiting[before + STEPS + shared]) shared++;
    waiting[at + LENGTH] = length;
    waiting[at + SHARED] = shared;
    for (let step = 0; step < length; step++) waiting[at + STEPS + step] = steps[step];
    this.tags[size] = tag;
    starts[++this.size] = at + STEPS + length;
    return undefined;
  }

  async flush(): Promise<void> {
    const { tree, waiting, starts, executor } = this;
    for (let from = 0, to = 0; from < this.size; from = to) {
      for (to = Math.min(this.size, from + this.mostAtOnce); !this.growTree(from, to); to = (from + to) >> 1) {
        if (to - from === 1) throw tooLittleMemory(executor.data);
      }
      if (to < this.size) this.mostAtOnce = Math.ceil((to - from) * Math.max(1, FILL / tree.fullness));
      await executor.countTree(tree.state, tree.sums, 0);
      for (let pattern = from; pattern < to; pattern++) {
        const steps = waiting.subarray(starts[pattern] + STEPS, starts[pattern + 1]);
        const taking = this.onCount(steps, tree.sums[waiting[starts[pattern] + COUNTER]], this.tags[pattern]);
        if (taking) await taking;
      }
    }
    this.size = 0;
  }

  /** Makes a node for each prefix of the patterns from `from` to before `to`. Returns false if they do not fit. */
  private growTree(from: number, to: number): boolean {
    const { tree, waiting, starts } = this;
    tree.clear();
    if (!this.addLive(ROOT, 0, from, to)) return false;
    const path = [ROOT];
    for (let pattern = from; pattern < to; pattern++) {
      const at = starts[pattern];
      if (pattern === from) path.length = 1;
      else path.length = Math.min(path.length, waiting[at + SHARED] + 1);
      for (let depth = path.length; depth < waiting[at + LENGTH]; depth++) {
        let end = pattern + 1;
        while (end < to && waiting[starts[end] + SHARED] >= depth) end++;
        const node = this.addNode(path[depth - 1], depth, pattern, end);
        if (node === NONE || !this.addLive(node, depth, pattern, end)) return false;
        path.push(node);
      }
    }
    return true;
  }

  /** The node of the prefix of `depth` steps that these patterns share. It counts only those that are a step longer. */
  private addNode(parent: number, depth: number, from: number, to: number): number {
    const { tree, waiting, starts } = this;
    const forEachChild = (visit: (at: number, step: number) => void): void => {
      for (let pattern = from; pattern < to; pattern++) {
        const at = starts[pattern];
        if (waiting[at + LENGTH] === depth + 1) visit(at, waiting[at + STEPS + depth]);
      }
    };
    forEachChild((_, step) => this.note(step >> 1));
    const candidates = tree.addList(this.list.subarray(0, this.listed));
    const own = waiting[starts[from] + STEPS + depth - 1];
    const node = candidates === NONE ? NONE : tree.addCounted(parent, own, candidates);
    if (node !== NONE) {
      forEachChild((at, step) => {
        waiting[at + COUNTER] = tree.counter(node, this.indexOf[step >> 1], step & 1);
      });
    }
    this.clearList();
    return node;
  }

  /** Lets the kernels drop, below a node, the items that none of its patterns has left. */
  private addLive(node: number, depth: number, from: number, to: number): boolean {
    const { tree, waiting, starts } = this;
    // Under a limit no item is ever dropped: what is out of one pattern's reach may be in reach of a longer one.
    if (hasLimits(this.executor.data.alphabet)) return true;
    for (let pattern = from; pattern < to; pattern++) {
      const at = starts[pattern];
      if (waiting[at + LENGTH] === depth + 1) continue;
      // The steps that it shares with the pattern before have been noted, unless that one was passed over.
      const isAfterDeep = pattern > from && waiting[starts[pattern - 1] + LENGTH] > depth + 1;
      const first = isAfterDeep ? waiting[at + SHARED] : depth;
      for (let step = at + STEPS + first; step < starts[pattern + 1]; step++) this.note(waiting[step] >> 1);
    }
    if (this.listed === 0) return true;
    tree.setLive(node, tree.addList(this.list.subarray(0, this.listed).sort()));
    this.clearList();
    return tree.live(node) !== NONE;
  }

  private note(item: number): void {
    if (this.indexOf[item] !== NONE) return;
    this.indexOf[item] = this.listed;
    this.list[this.listed++] = item;
  }

  private clearList(): void {
    while (this.listed > 0) this.indexOf[this.list[--this.listed]] = NONE;
  }
}
