import { EXTENSION_WORDS, STEP, TAG } from '../kernels/layout.js';
import type { MaskKernel } from '../kernels/mask-kernel.js';
import { Projection } from '../kernels/projection.js';
import type { ScanKernel } from '../kernels/scan-kernel.js';
import type { Block } from './block.js';
import type { SearchTask, Visitor } from './visitor.js';

/** A longer prefix is followed through the block's rows. */
const DEEPEST_DESCENT = 256;

/** Reaches a task's prefix in a block of rows, by the quickest of three ways that is open. */
export class PrefixFinder {
  /** Whom and what content of the block the bottom of the stack was counted for, and whether it still has its table. */
  private root: { visitor: Visitor; seals: number; hasTable: boolean } | undefined;
  /** A prefix whose positions still lie in memory: the last that was followed, or the deepest of a stack that was unwound. */
  private shortcut: { prefix: Int32Array; list: number; size: number; seals: number } | undefined;

  constructor(
    private readonly words: Int32Array,
    private readonly stack: Projection[],
    private readonly block: Block,
    private readonly scan: ScanKernel,
    private readonly masks: MaskKernel,
    private readonly whole: SearchTask,
    private readonly hasFewItems: boolean,
  ) {}

  /** Returns the prefix's projection, which is on the stack, above those of the shorter prefixes if it needs any. */
  find(task: SearchTask, visitor: Visitor): Projection {
    return this.descend(task.prefix, visitor) ?? this.follow(task, visitor.minCount);
  }

  /** Returns whether there was a table, without which the search has more memory. */
  dropTable(): boolean {
    const hadTable = this.root?.hasTable ?? false;
    if (this.root) this.root.hasTable = false;
    return hadTable;
  }

  /** Positions in the block's own rows, unlike those in a copy, outlive the stack, so a long prefix is not followed again. */
  remember(prefix: Int32Array, { kernel, list, size }: Projection): void {
    if (kernel === this.scan && this.words[list >> 2] < this.block.positions)
      this.shortcut = { prefix, list, size, seals: this.block.seals };
  }

  /**
   * Reaches a prefix through a mask kernel's table of the whole block, which is made once and kept from task to task.
   * That makes shared work cheap to take up. Returns nothing if there is no such table, or memory is short.
   */
  private descend(prefix: Int32Array, visitor: Visitor): Projection | undefined {
    const { words, stack, block, masks, whole: all } = this;
    if (this.root?.visitor !== visitor || this.root.seals !== block.seals) {
      if (!this.hasFewItems || !visitor.keepsItems) return undefined;
      const whole = this.follow(all, visitor.minCount);
      const hasTable = whole.to > whole.from && masks.adopt(whole, this.scan.table, block.weight);
      this.root = { visitor, seals: block.seals, hasTable };
    }
    if (!this.root.hasTable) return undefined;
    const steps = prefix.subarray(all.prefix.length);
    for (let depth = 0; depth < steps.length; depth++) {
      const parent = stack[depth];
      let extension = parent.from;
      while (extension < parent.to && words[extension + STEP] !== steps[depth]) extension += EXTENSION_WORDS;
      if (depth + 1 === stack.length) stack.push(new Projection(this.scan));
      stack[depth + 1].length = parent.length + 1;
      parent.next = parent.to;
      if (extension === parent.to || depth === DEEPEST_DESCENT) return undefined;
      if (!parent.kernel.extend(parent, extension, stack[depth + 1], visitor.minCount)) return undefined;
    }
    const projection = stack[steps.length];
    for (let extension = projection.from; extension < projection.to; extension += EXTENSION_WORDS)
      words[extension + TAG] = 0;
    return projection;
  }

  /** Follows a task's prefix through the block's rows, in the memory of two lists. Any table is lost. */
  private follow(task: SearchTask, minCount: number): Projection {
    const { prefix } = task;
    const { scan, block, words, shortcut } = this;
    const projection = this.stack[0];
    const free = block.positions + block.size * scan.positionBytes;
    let [list, size] = [block.positions, block.size];
    scan.listBytes = (block.mostPositions + 1) * scan.positionBytes;
    this.dropTable();
    let length = this.whole.prefix.length;
    if (
      shortcut?.seals === block.seals &&
      shortcut.prefix.length > length &&
      shortcut.prefix.every((step, at) => step === prefix[at])
    ) {
      [list, size, length] = [free, shortcut.size, shortcut.prefix.length];
      words.copyWithin(free >> 2, shortcut.list >> 2, (shortcut.list + size * scan.positionBytes) >> 2);
    }
    for (; length < prefix.length && size > 0; length++) {
      const out = list === free ? free + size * scan.positionBytes : free;
      size = scan.follow(list, size, length, prefix[length], out);
      words.copyWithin(free >> 2, out >> 2, (out + size * scan.positionBytes) >> 2);
      list = free;
    }
    this.shortcut = { prefix, list, size, seals: block.seals };
    Object.assign(projection, { list, size, length: prefix.length });
    if (!scan.count(projection, minCount, list + size * scan.positionBytes)) throw tooTight();
    return projection;
  }
}

export function tooTight(): Error {
  return new RangeError('a block left the search less memory than Block.bytesFor promises');
}
