import type { Arena } from '../../memory/arena.js';
import { SeqmineError } from '../../runtime/errors.js';
import type { Alphabet } from '../../trie/shard.js';
import { hasLimits } from '../../trie/shard.js';
import { DenseKernel } from '../kernels/dense-kernel.js';
import { ITEMSET_ITEMS, ItemsetKernel } from '../kernels/itemset-kernel.js';
import { EXTENSION_WORDS, STEP, SUPPORT, TAG } from '../kernels/layout.js';
import { kernelLoops } from '../kernels/loops.js';
import type { MaskKernel } from '../kernels/mask-kernel.js';
import { PASS, Projection } from '../kernels/projection.js';
import { ScanKernel } from '../kernels/scan-kernel.js';
import { SetKernel } from '../kernels/set-kernel.js';
import { Block } from './block.js';
import { storesPositions } from './stored-positions.js';

/** A part of the search: some extensions of a pattern, or without `visit` all, and everything below them. */
export interface SearchTask {
  prefix: Int32Array;
  visit?: Int32Array;
}

/** Decides where the search goes, and takes what it finds. The pattern at hand is in `Search.steps`. */
export interface Visitor {
  /** Extensions with less support are not reported. It may rise during the search. */
  readonly minCount: number;
  /** The search pauses while this holds. */
  readonly isFull: boolean;
  /** It never drops an extension record. */
  readonly keepsItems: boolean;
  /**
   * Called at a task's prefix. The visitor may drop extension records, whose items then vanish from all that lies below,
   * and may tag those that stay.
   */
  resume(projection: Projection): void;
  /** Called before each extension is counted. */
  enters(parent: Projection, extension: number): boolean;
  /** Called after it is counted, with the same rights as `resume`. */
  visit(projection: Projection, support: number, tag: number): void;
}

export interface SearchTuning {
  /** A mask kernel takes projections with at most this many items. */
  denseItems: number;
  /** It copies every projection, and not only those that repay it. */
  alwaysCopies: boolean;
  /** Whether data with a fixed order of items goes to the set kernel. */
  usesSets: boolean;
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
/** A longer prefix is followed through the block's rows. */
const DEEPEST_DESCENT = 256;
/** What a step costs beside the events that it looks at. */
const STEP_WORK = 64;

/** A depth-first search of one block, in slices. Its stack lies in the arena, not on the call stack. */
export class Search {
  readonly words: Int32Array;
  readonly steps: Int32Array;
  readonly block: Block;
  /** All that can be searched in the block. */
  readonly whole: SearchTask;
  private readonly scan: ScanKernel;
  private readonly masks: MaskKernel;
  /** If there is one, it does all the work. */
  private readonly sets: SetKernel | undefined;
  private readonly tuning: SearchTuning;
  private readonly stack: Projection[];
  private depth = -1;
  private readonly tasks: SearchTask[] = [];
  /** Whether the task at hand has taken a step. If not, starting it again would not help. */
  private hasAdvanced = false;
  private readonly hasFewItems: boolean;
  /** Whom and what content of the block the bottom of the stack was counted for, and whether it still has its table. */
  private root: { visitor: Visitor; seals: number; hasTable: boolean } | undefined;
  /** The deepest task of a stack that was unwound, and where its positions still lie. */
  private shortcut: { task: SearchTask; list: number; size: number } | undefined;

  /** Takes all that is left of the arena, which must be `bytesFor` the settings and then enough for a block. */
  constructor(memory: WebAssembly.Memory, arena: Arena, settings: SearchSettings) {
    const { alphabet, longest, tuning } = settings;
    const loops = kernelLoops(memory);
    this.words = new Int32Array(memory.buffer);
    this.steps = arena.int32s(longest + 1);
    this.scan = new ScanKernel(loops, this.words, arena, alphabet);
    const maskItems = hasLimits(alphabet) ? 0 : tuning.denseItems;
    this.masks = alphabet.itemsets
      ? new ItemsetKernel(loops, this.words, arena.end, Math.min(maskItems, ITEMSET_ITEMS))
      : new DenseKernel(loops, this.words, arena.end, maskItems);
    this.tuning = tuning;
    this.hasFewItems = alphabet.items <= this.masks.mostItems;
    this.whole = { prefix: Int32Array.from(settings.prefix ?? []) };
    this.sets = alphabet.order && new SetKernel(loops, this.words, arena.rest(), alphabet.order);
    this.block = new Block(this.words, arena, alphabet, storesPositions(alphabet, this.whole.prefix.length), this.sets);
    this.stack = [new Projection(this.scan)];
  }

  static bytesFor({ alphabet, longest }: SearchSettings): number {
    return 4 * longest + 32 + ScanKernel.tableBytes(alphabet);
  }

  /** The block must be sealed. */
  add(task: SearchTask): void {
    this.tasks.push(task);
  }

  /** Searches for a short while, or until the visitor is full. Returns true once no work is left. */
  run(visitor: Visitor): boolean {
    const { words, steps, stack } = this;
    for (let work = 0; work < this.tuning.sliceWork && !visitor.isFull; work += STEP_WORK) {
      if (this.depth < 0) {
        const task = this.tasks.pop();
        if (!task) return true;
        work += this.begin(task, visitor);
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
      if (this.depth === DEEPEST_STACK || !parent.kernel.extend(parent, extension, child, visitor.minCount)) {
        this.unwind();
        continue;
      }
      parent.next += EXTENSION_WORDS;
      this.hasAdvanced = true;
      work += child.work;
      visitor.visit(child, words[extension + SUPPORT], tag);
      if (child.to > child.from) this.push(child, words[extension + SUPPORT], visitor.minCount);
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
      for (const extension of given) this.words[extension + TAG] = PASS;
      return this.taskOf(this.steps.slice(0, this.stack[depth].length), given);
    }
    return undefined;
  }

  /** Gives up all the work that is left, unless the task at hand has yet to take a step. */
  surrender(): SearchTask[] | undefined {
    if (this.depth >= 0 && !this.hasAdvanced) return undefined;
    if (this.depth >= 0) this.unwind();
    return this.tasks.splice(0);
  }

  /** Puts a task's prefix on the stack. Returns the work that took. */
  private begin(task: SearchTask, visitor: Visitor): number {
    const { words } = this;
    const { prefix, visit } = task;
    this.steps.set(prefix);
    let projection = this.stack[0];
    if (this.sets) {
      projection.length = prefix.length;
      this.sets.follow(prefix.subarray(this.whole.prefix.length), projection, visitor.minCount);
    } else projection = this.descend(prefix, visitor) ?? this.follow(task, visitor.minCount);
    visitor.resume(projection);
    for (let extension = projection.from, at = 0; visit && extension < projection.to; extension += EXTENSION_WORDS) {
      while (visit[at] < words[extension + STEP]) at++;
      if (visit[at] !== words[extension + STEP]) words[extension + TAG] = PASS;
    }
    this.hasAdvanced = false;
    this.push(projection, this.block.weight, visitor.minCount);
    return this.block.events;
  }

  /**
   * Reaches a prefix through a mask kernel's table of the whole block, which is made once and kept from task to task.
   * That makes shared work cheap to take up. Returns nothing if there is no such table, or memory is short.
   */
  private descend(prefix: Int32Array, visitor: Visitor): Projection | undefined {
    const { words, stack, block, masks } = this;
    if (this.root?.visitor !== visitor || this.root.seals !== block.seals) {
      if (!this.hasFewItems || !visitor.keepsItems) return undefined;
      const whole = this.follow(this.whole, visitor.minCount);
      const hasTable = whole.to > whole.from && masks.adopt(whole, this.scan.table);
      this.root = { visitor, seals: block.seals, hasTable };
    }
    if (!this.root.hasTable) return undefined;
    const steps = prefix.subarray(this.whole.prefix.length);
    for (let depth = 0; depth < steps.length; depth++) {
      const parent = stack[depth];
      let extension = parent.from;
      while (extension < parent.to && words[extension + STEP] !== steps[depth]) extension += EXTENSION_WORDS;
      if (depth + 1 === stack.length) stack.push(new Projection(this.scan));
      stack[depth + 1].length = parent.length + 1;
      parent.next = parent.to;
      if (extension === parent.to || depth === DEEPEST_DESCENT) return undefined;
      if (!masks.extend(parent, extension, stack[depth + 1], visitor.minCount)) return undefined;
    }
    const projection = stack[steps.length];
    for (let extension = projection.from; extension < projection.to; extension += EXTENSION_WORDS)
      words[extension + TAG] = 0;
    this.depth = steps.length - 1;
    return projection;
  }

  /** Follows a task's prefix through the block's rows, in the memory of two lists. Any table is lost. */
  private follow(task: SearchTask, minCount: number): Projection {
    const { prefix } = task;
    const { scan, block, words, shortcut } = this;
    const projection = this.stack[0];
    const free = block.positions + block.size * scan.positionBytes;
    let [list, size] = [block.positions, block.size];
    scan.listBytes = ((scan.everyPosition ? block.events : block.rows) + 1) * scan.positionBytes;
    this.shortcut = undefined;
    if (this.root) this.root.hasTable = false;
    if (shortcut?.task === task) {
      [list, size] = [free, shortcut.size];
      words.copyWithin(free >> 2, shortcut.list >> 2, (shortcut.list + size * scan.positionBytes) >> 2);
    }
    const base = this.whole.prefix.length;
    for (let length = base; shortcut?.task !== task && length < prefix.length && size > 0; length++) {
      const out = length === base ? free : free + size * scan.positionBytes;
      size = scan.follow(list, size, length, prefix[length], out);
      words.copyWithin(free >> 2, out >> 2, (out + size * scan.positionBytes) >> 2);
      list = free;
    }
    Object.assign(projection, { list, size, length: prefix.length });
    if (!scan.count(projection, minCount, list + size * scan.positionBytes)) throw tooTight();
    return projection;
  }

  /** Puts a projection on the stack if it has an extension to visit, in the form that suits what lies below it. */
  private push(projection: Projection, support: number, minCount: number): void {
    const { words, scan } = this;
    const { from, to, length } = projection;
    let first = from;
    while (first < to && words[first + TAG] === PASS) first += EXTENSION_WORDS;
    if (first === to) return;
    projection.next = first;
    this.depth++;
    if (this.sets) this.sets.merge(projection);
    else if (projection.kernel !== scan) {
      if (this.tuning.alwaysCopies || this.masks.isWorthCopying(projection, support, minCount))
        this.masks.renew(projection);
    } else if (!this.masks.adopt(projection, scan.table) && length > 0 && to - first > EXTENSION_WORDS) {
      scan.compact(projection, this.steps[length - 1]);
    }
  }

  /** Turns the stack into tasks, each of which starts with all the memory. */
  private unwind(): void {
    // A start from the table has less memory than `Block.bytesFor` promises, so it may be tried again without.
    if (!this.hasAdvanced && !this.root?.hasTable) throw tooTight();
    if (this.root) this.root.hasTable = false;
    const steps = this.steps.slice(0, this.stack[this.depth].length);
    for (const projection of this.stack.slice(0, this.depth + 1)) {
      const waiting = this.waitingAt(projection);
      if (waiting.length > 0) this.tasks.push(this.taskOf(steps.subarray(0, projection.length), waiting));
    }
    // Positions in the block's own rows, unlike those in a copy, outlive the stack, so a long prefix is not followed again.
    const { kernel, list, size } = this.stack[this.depth];
    if (this.depth > 0 && kernel === this.scan && this.words[list >> 2] < this.block.positions) {
      this.shortcut = { task: this.tasks[this.tasks.length - 1], list, size };
    }
    this.depth = -1;
  }

  private waitingAt({ next, to }: Projection): number[] {
    const waiting: number[] = [];
    for (let extension = next; extension < to; extension += EXTENSION_WORDS) {
      if (this.words[extension + TAG] !== PASS) waiting.push(extension);
    }
    return waiting;
  }

  private taskOf(prefix: Int32Array, extensions: number[]): SearchTask {
    return { prefix, visit: Int32Array.from(extensions, (extension) => this.words[extension + STEP]) };
  }
}

function tooTight(): Error {
  return new RangeError('a block left the search less memory than Block.bytesFor promises');
}

export function tooLittleMemory({ alphabet, longest }: SearchSettings): SeqmineError {
  const cause = `${alphabet.items} frequent items and sequences of up to ${longest} events do not fit in a thread's memory`;
  return new SeqmineError('limit', `${cause}; raise --memory or the threshold, or lower --threads`);
}
