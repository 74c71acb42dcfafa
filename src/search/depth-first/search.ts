import type { Arena } from '../../memory/arena.js';
import { loopsIn } from '../../memory/loops.js';
import { SeqmineError } from '../../runtime/errors.js';
import type { RowLoops } from '../../trie/loops.js';
import type { Alphabet, Shard } from '../../trie/shard.js';
import { hasLimits, longestEvents, searchOrder } from '../../trie/shard.js';
import { DenseKernel } from '../kernels/dense-kernel.js';
import { ITEMSET_ITEMS, ItemsetKernel } from '../kernels/itemset-kernel.js';
import { EXTENSION_WORDS, SIZE, STEP, SUPPORT, TAG } from '../kernels/layout.js';
import type { KernelLoops } from '../kernels/loops.js';
import type { MaskKernel } from '../kernels/mask-kernel.js';
import type { RootKernel } from '../kernels/projection.js';
import { PASS, Projection } from '../kernels/projection.js';
import { ScanKernel } from '../kernels/scan-kernel.js';
import { SetKernel } from '../kernels/set-kernel.js';
import { SubtreeCache } from '../kernels/subtree-cache.js';
import { TrieKernel } from '../kernels/trie-kernel.js';
import { Block } from './block.js';
import { sharesLeft, workOf } from './estimate.js';
import { PrefixFinder, tooTight } from './prefix-finder.js';
import { storesPositions } from './stored-positions.js';
import type { SearchTask, TaskRunner, Visitor } from './visitor.js';

export interface SearchTuning {
  /** A mask kernel takes projections with at most this many items. */
  denseItems: number;
  /** It copies every projection, and not only those that repay it. */
  alwaysCopies: boolean;
  /** Whether data with a fixed order of items goes to the set kernel. */
  usesSets: boolean;
  /** Whether a pattern tree is counted by a row counter: where that costs less, or wherever it can be. */
  rowCounters: 'auto' | 'always';
  /** `trie` keeps a search in the trie kernel wherever that can do it. */
  kernel: 'auto' | 'trie';
  /** A slice ends after about so many events have been looked at. */
  sliceWork: number;
}

export interface SearchSettings {
  alphabet: Alphabet;
  /** The pattern that the rows are a projection on, if they are one. Every task's prefix starts with it. */
  prefix?: number[];
  /** No row or pattern is longer. */
  longest: number;
  tuning: SearchTuning;
}

/** A deeper search is cut into tasks, as one that runs out of memory is. */
const DEEPEST_STACK = 4096;
/** What a step costs beside the events that it looks at. */
export const STEP_WORK = 64;

/** A depth-first search of one block, in slices. Its stack lies in the arena, not on the call stack. */
export class Search {
  readonly words: Int32Array;
  readonly steps: Int32Array;
  readonly block: Block;
  /** All that can be searched in the block. */
  readonly whole: SearchTask;
  /** About how many events it has looked at. */
  work = 0;
  readonly scan: ScanKernel;
  private readonly masks: MaskKernel;
  private readonly sets: SetKernel | undefined;
  private readonly subtrees: SubtreeCache | undefined;
  /** How many copies of the rows have been numbered. */
  private copies = 0;
  private readonly finder: PrefixFinder | RootKernel;
  private readonly tuning: SearchTuning;
  private readonly stack: Projection[];
  private depth = -1;
  private readonly tasks: SearchTask[] = [];
  /** Whether the task at hand has taken a step. If not, starting it again would not help. */
  private hasAdvanced = false;
  /** The depth of the task's prefix, its share of the search, and the work that its extensions were taken to be. */
  private start = { depth: 0, share: 0, work: 0 };

  /**
   * Takes all that is left of the arena, which must be `bytesFor` the settings and then enough for a block. It can
   * do without `spareBytes` of that. Given `shards` and no bytes to spare, it searches those in place.
   */
  constructor(
    memory: WebAssembly.Memory,
    arena: Arena,
    settings: SearchSettings,
    spareBytes: number,
    shards?: Shard[],
  ) {
    const { alphabet, longest, tuning } = settings;
    const loops = loopsIn<KernelLoops & RowLoops>(memory);
    this.words = new Int32Array(memory.buffer);
    this.steps = arena.int32s(longest + 1);
    this.scan = new ScanKernel(loops, this.words, arena, alphabet);
    this.stack = [new Projection(this.scan)];
    const cacheBytes = alphabet.order ? 0 : SubtreeCache.bytesFor(spareBytes);
    this.subtrees =
      cacheBytes > 0 ? new SubtreeCache(loops, this.words, arena.split(cacheBytes), this.stack) : undefined;
    const maskItems = hasLimits(alphabet) ? 0 : tuning.denseItems;
    this.masks = alphabet.itemsets
      ? new ItemsetKernel(loops, this.words, arena.end, Math.min(maskItems, ITEMSET_ITEMS), tuning.alwaysCopies)
      : new DenseKernel(loops, this.words, arena.end, maskItems, tuning.alwaysCopies);
    this.tuning = tuning;
    this.whole = { prefix: Int32Array.from(settings.prefix ?? []) };
    const order = shards ? undefined : searchOrder(alphabet);
    this.sets = order && new SetKernel(loops, this.words, arena.rest(), order);
    this.block = new Block(
      this.words,
      loops,
      arena,
      alphabet,
      storesPositions(alphabet, this.whole.prefix.length),
      this.sets,
    );
    const { words, steps, stack, block, scan, masks, whole } = this;
    this.finder = shards
      ? new TrieKernel(words, arena.rest(), steps, shards, alphabet, scan, tuning.kernel !== 'trie')
      : (this.sets ?? new PrefixFinder(words, stack, block, scan, masks, whole, alphabet.items <= masks.mostItems));
  }

  static bytesFor({ alphabet, longest }: SearchSettings): number {
    return 4 * longest + 32 + ScanKernel.tableBytes(alphabet);
  }

  /** About how much of the whole search its tasks still are. */
  get shareLeft(): number {
    return [...this.sharesLeft(), ...this.tasks.map(({ share = 0 }) => share)].reduce((sum, share) => sum + share, 0);
  }

  runnerFor(visitor: Visitor): TaskRunner {
    const search = this;
    return {
      get shareLeft() {
        return search.shareLeft;
      },
      add: (task) => this.add(task),
      run: () => this.run(visitor),
      split: () => this.split(),
      surrender: () => this.surrender(),
    };
  }

  /** The block must be sealed. */
  add(task: SearchTask): void {
    this.tasks.push(task);
  }

  /** Searches for a short while, or until the visitor is full. Returns true once no work is left. */
  run(visitor: Visitor): boolean {
    const { words, steps, stack } = this;
    const subtrees = visitor.keepsItems ? this.subtrees : undefined;
    for (const end = this.work + this.tuning.sliceWork; this.work < end && !visitor.isFull; this.work += STEP_WORK) {
      if (this.depth < 0) {
        const task = this.tasks.pop();
        if (!task) return true;
        this.work += this.begin(task, visitor);
        continue;
      }
      const parent = stack[this.depth];
      const extension = parent.next;
      if (extension === parent.to) {
        this.depth--;
        continue;
      }
      const tag = words[extension + TAG];
      steps[parent.length] = words[extension + STEP];
      if (tag === PASS || !visitor.enters(parent, extension)) {
        parent.next += EXTENSION_WORDS;
        this.hasAdvanced ||= tag !== PASS;
        continue;
      }
      if (this.depth + 1 === stack.length) stack.push(new Projection(this.scan));
      const child = stack[this.depth + 1];
      child.length = parent.length + 1;
      child.copy = parent.copy;
      child.keyBytes = 0;
      if (this.depth === DEEPEST_STACK || !parent.kernel.extend(parent, extension, child, visitor.minCount)) {
        if (this.sets && !this.hasAdvanced) this.work += this.startBelow(parent, visitor);
        else this.unwind();
        continue;
      }
      parent.next += EXTENSION_WORDS;
      this.hasAdvanced = true;
      this.work += child.work;
      if (subtrees && parent.kernel !== subtrees) subtrees.offer(parent, extension, child);
      visitor.visit(child, words[extension + SUPPORT], tag);
      const listed = child.kernel === subtrees && visitor.plainTaker ? subtrees.list(child, visitor.plainTaker) : 0;
      this.work += listed;
      if (child.to > child.from && listed === 0) this.push(child, words[extension + SUPPORT], visitor.minCount);
    }
    return false;
  }

  /** Gives up about half of the work that is left, if there is enough to share. */
  split(): SearchTask | undefined {
    if (this.tasks.length > (this.depth < 0 ? 1 : 0)) return this.tasks.shift();
    for (let depth = 0; depth <= this.depth; depth++) {
      const waiting = this.waitingAt(this.stack[depth]);
      // Frequent items come first and have the most below them, so every other one is a fair half.
      const given = waiting.filter((_, index) => index % 2 === (depth < this.depth ? 0 : 1));
      if (given.length === 0) continue;
      const before = this.shareLeft;
      for (const extension of given) this.words[extension + TAG] = PASS;
      return this.taskOf(this.steps.slice(0, this.stack[depth].length), given, before - this.shareLeft);
    }
    return undefined;
  }

  /** Gives up all the work that is left, unless the task at hand has yet to take a step. */
  surrender(): SearchTask[] | undefined {
    if (this.depth >= 0 && !this.hasAdvanced) return undefined;
    if (this.depth >= 0) this.unwind();
    return this.tasks.splice(0);
  }

  /** Takes the next extension where there is no room for it beside its parent, whose other extensions wait as a task. */
  private startBelow(parent: Projection, visitor: Visitor): number {
    const [support, tag] = [SUPPORT, TAG].map((field) => this.words[parent.next + field]);
    const prefix = this.steps.slice(0, parent.length + 1);
    parent.next += EXTENSION_WORDS;
    this.hasAdvanced = true;
    this.unwind();
    return this.begin({ prefix }, visitor, (projection) => visitor.visit(projection, support, tag));
  }

  /** Puts a task's prefix on the stack. Returns the work that took. */
  private begin(task: SearchTask, visitor: Visitor, arrive = (at: Projection) => visitor.resume(at)): number {
    const { words } = this;
    const { prefix, visit } = task;
    this.steps.set(prefix);
    let projection = this.stack[0];
    if (this.finder instanceof PrefixFinder) projection = this.finder.find(task, visitor);
    else {
      projection.length = prefix.length;
      this.finder.follow(prefix.subarray(this.whole.prefix.length), projection, visitor.minCount);
    }
    const depth = this.stack.indexOf(projection);
    this.depth = depth - 1;
    projection.copy = ++this.copies;
    projection.entry = 0;
    arrive(projection);
    for (let extension = projection.from, at = 0; visit && extension < projection.to; extension += EXTENSION_WORDS) {
      while (visit[at] < words[extension + STEP]) at++;
      if (visit[at] !== words[extension + STEP]) words[extension + TAG] = PASS;
    }
    this.hasAdvanced = false;
    this.start = { depth, share: task.share ?? 0, work: workOf(words, projection.from, projection.to, false) };
    this.push(projection, this.block.weight, visitor.minCount);
    return Math.max(this.block.events, projection.work);
  }

  /** Puts a projection on the stack if it has an extension to visit, in the form that suits what lies below it. */
  private push(projection: Projection, support: number, minCount: number): void {
    const { words, scan } = this;
    const { from, to, length, list } = projection;
    let first = from;
    while (first < to && words[first + TAG] === PASS) first += EXTENSION_WORDS;
    if (first === to) return;
    projection.next = first;
    this.depth++;
    if (this.sets) this.sets.merge(projection, support);
    else if (projection.kernel === scan) {
      const isAdopted = this.masks.adopt(projection, scan.table, support);
      if (!isAdopted && length > 0 && to - first > EXTENSION_WORDS) scan.compact(projection, this.steps[length - 1]);
    } else if (projection.kernel !== this.subtrees && projection.kernel !== this.finder)
      this.masks.review(projection, support, minCount);
    if (projection.list !== list) projection.copy = ++this.copies;
  }

  /** Turns the stack into tasks, each of which starts with all the memory. */
  private unwind(): void {
    const finder = this.finder instanceof PrefixFinder ? this.finder : undefined;
    // A start from the table has less memory than `Block.bytesFor` promises, so it may be tried again without.
    if (!finder?.dropTable() && !this.hasAdvanced) throw tooTight();
    const steps = this.steps.slice(0, this.stack[this.depth].length);
    const shares = this.sharesLeft();
    const small: SearchTask[] = [];
    for (const [depth, projection] of this.stack.slice(0, this.depth + 1).entries()) {
      const waiting = this.waitingAt(projection);
      if (waiting.length === 0) continue;
      const task = this.taskOf(steps.subarray(0, projection.length), waiting, shares[depth] ?? 0);
      (depth < this.depth && this.isSmall(projection, waiting) ? small : this.tasks).push(task);
    }
    // Small tasks go first, from the shortest prefix on, so that each is one step from the last.
    if (small.length > 0) this.tasks.push(...small.reverse());
    else if (this.depth > 0) finder?.remember(steps, this.stack[this.depth]);
    this.depth = -1;
  }

  /** Whether some extensions cost far less than reaching their pattern does. */
  private isSmall({ kernel, size }: Projection, extensions: number[]): boolean {
    return kernel === this.scan && extensions.reduce((sum, at) => sum + this.words[at + SIZE], 0) < size / 8;
  }

  private sharesLeft(): number[] {
    return sharesLeft(this.words, this.stack.slice(0, this.depth + 1), this.start);
  }

  private waitingAt({ next, to }: Projection): number[] {
    const waiting: number[] = [];
    for (let extension = next; extension < to; extension += EXTENSION_WORDS) {
      if (this.words[extension + TAG] !== PASS) waiting.push(extension);
    }
    return waiting;
  }

  private taskOf(prefix: Int32Array, extensions: number[], share: number): SearchTask {
    return { prefix, share, visit: Int32Array.from(extensions, (extension) => this.words[extension + STEP]) };
  }
}

export function tooLittleMemory(settings: SearchSettings): SeqmineError {
  const cause = `${settings.alphabet.items} frequent items and sequences of up to ${longestEvents(settings)} events do not fit`;
  return new SeqmineError('limit', `${cause} in a thread's memory; raise --memory or the threshold`);
}
