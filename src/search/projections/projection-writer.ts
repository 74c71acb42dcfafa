import type { Arena } from '../../memory/arena.js';
import type { FlatBuilder } from '../../trie/flat-builder.js';
import type { Alphabet } from '../../trie/shard.js';
import { hasLimits, reachSymbols } from '../../trie/shard.js';
import type { SearchSettings } from '../depth-first/search.js';
import { longestWithPositions, putNumbers, storesPositions } from '../depth-first/stored-positions.js';
import { DEADLINE, END, WEIGHT } from '../kernels/layout.js';
import { ScanKernel } from '../kernels/scan-kernel.js';

/** Some extensions of one pattern, whose sequences are to be stored together. */
export interface Branch {
  prefix: Int32Array;
  /** The items that can occur below the prefix, rising. Empty stands for every item. */
  items: Int32Array;
  steps: Int32Array;
}

const NO_BRANCH = -1;

/**
 * Copies from a projection in a block the rows that each of some branches needs: those in which one of its steps extends the
 * prefix. A copy lacks what lies before the prefix's end, and the items that cannot occur below it.
 */
export class ProjectionWriter {
  private readonly isKept: Uint8Array;
  private readonly branchOfStep: Int32Array;
  /** The row at hand starts at `start`, after room for its positions. */
  private readonly row: Int32Array;
  private readonly start: number;
  /** Its positions in `row`, and each one's deadline. */
  private readonly positions: Int32Array;
  private readonly deadlines: Int32Array;
  private readonly numbers: Int32Array;
  /** The branches that need it, and for each branch the first and last of its steps there; `first` is 0 for the others. */
  private readonly needing: Int32Array;
  private readonly first: Int32Array;
  private readonly last: Int32Array;
  private needed = 0;
  /** The branches that `isKept` and `branchOfStep` are set for. */
  private marked: number[] = [];
  private readonly alphabet: Alphabet;

  /** With `cutsRows`, a row may also lose what lies before a branch's first step, and any backward extension with it. */
  constructor(
    private readonly words: Int32Array,
    arena: Arena,
    { alphabet, longest }: SearchSettings,
    private readonly branches: Branch[],
    private readonly builders: FlatBuilder[],
    private readonly cutsRows: boolean,
  ) {
    this.alphabet = alphabet;
    this.isKept = arena.bytes(alphabet.items + 1).fill(0);
    this.branchOfStep = arena.int32s(2 * alphabet.items).fill(NO_BRANCH);
    this.start = longestWithPositions(longest) - longest;
    this.row = arena.int32s(this.start + longest + 1);
    this.positions = arena.int32s(longest + 1);
    this.deadlines = arena.int32s(longest + 1);
    this.numbers = arena.int32s(2 * longest + 3);
    [this.needing, this.first, this.last] = [0, 1, 2].map(() => new Int32Array(branches.length));
  }

  static bytesFor({ alphabet, longest }: SearchSettings): number {
    return 9 * alphabet.items + 4 * longestWithPositions(longest) + 16 * longest + 160;
  }

  /** Writes the branches with these numbers, which have one prefix, from the list of that prefix's positions. */
  write(numbers: number[], list: number, size: number): void {
    const { words, alphabet, builders, needing, first, last, row } = this;
    const { prefix } = this.branches[numbers[0]];
    const stride = ScanKernel.positionBytes(alphabet) >> 2;
    const hasPositions = storesPositions(alphabet, prefix.length);
    if (numbers !== this.marked) {
      this.mark(this.marked, false);
      this.mark(numbers, true);
      this.marked = numbers;
    }
    for (let entry = list >> 2, end = entry + size * stride; entry < end; ) {
      const weight = words[entry + WEIGHT];
      let count = 1;
      while (entry + count * stride < end && words[entry + count * stride + WEIGHT] === 0) count++;
      const to = this.copyRow(entry, count, stride);
      entry += count * stride;
      if (hasPositions) this.noteInReach(count, to);
      else this.noteSteps(this.start, to);
      const from = hasPositions && this.needed > 0 ? this.putPositions(count) : this.start;
      for (; this.needed > 0; this.needed--) {
        const branch = needing[this.needed - 1];
        let begin = from;
        if (!hasPositions && this.cutsRows) for (begin = first[branch]; row[begin] & 1; ) begin--;
        const deadline = hasPositions ? this.deadlines[count - 1] : 0;
        // The first step may be an attribute, which has no deadline.
        const until = Math.max(this.endOf(to, deadline, first[branch]), this.endOf(to, deadline, last[branch]));
        builders[branch].add(row, begin, until, weight);
        first[branch] = 0;
      }
    }
  }

  private mark(numbers: number[], isOn: boolean): void {
    const { isKept, branchOfStep } = this;
    const kept = Number(isOn);
    let lastItems: Int32Array | undefined;
    for (const number of numbers) {
      const { prefix, items, steps } = this.branches[number];
      // The branches of one entry share their list.
      if (items !== lastItems) {
        if (items.length === 0) isKept.fill(kept);
        for (let at = 0; at < items.length; at++) isKept[items[at]] = kept;
      }
      lastItems = items;
      // The prefix's last item keeps each position inside an itemset of its own.
      if (storesPositions(this.alphabet, prefix.length)) isKept[prefix[prefix.length - 1] >> 1] = kept;
      for (let at = 0; at < steps.length; at++) branchOfStep[steps[at]] = isOn ? number : NO_BRANCH;
    }
  }

  /** Copies a row from its first position on, and notes where its `count` positions are then. Returns its end. */
  private copyRow(entry: number, count: number, stride: number): number {
    const { words, row, isKept, positions, start } = this;
    const origin = words[entry] >> 2;
    let at = origin;
    let end = start;
    if (hasLimits(this.alphabet)) {
      // Distances must stay as they are, and an item out of this pattern's reach may be in reach of a longer one.
      while (words[at] >= 0) row[end++] = words[at++];
      for (let index = 0; index < count; index++, entry += stride) {
        positions[index] = (words[entry] >> 2) - origin + start;
        this.deadlines[index] = this.alphabet.reach
          ? Math.min(end, (words[entry + DEADLINE] >>> 2) - origin + start)
          : end;
      }
    } else {
      for (let index = 0; index < count; index++) {
        const limit = index + 1 < count ? words[entry + (index + 1) * stride] >> 2 : 2 ** 30;
        positions[index] = end;
        // 1 while the itemset at hand has an item in the copy.
        let joins = 1;
        for (let step = words[at]; step >= 0 && at < limit; step = words[++at]) {
          const keep = isKept[step >> 1];
          joins &= step;
          row[end] = (step & ~1) | joins;
          end += keep;
          joins |= keep;
        }
      }
    }
    row[end] = END;
    return end;
  }

  private note(step: number, at: number): void {
    const branch = step < this.branchOfStep.length ? this.branchOfStep[step] : NO_BRANCH;
    if (branch === NO_BRANCH) return;
    if (this.first[branch] === 0) {
      this.first[branch] = at;
      this.needing[this.needed++] = branch;
    }
    this.last[branch] = at;
  }

  /** Notes the events from `from` to `to` as steps that start an itemset. */
  private noteSteps(from: number, to: number): void {
    for (let at = from; at < to; at++) this.note(this.row[at] & ~1, at);
  }

  /** Notes the steps that the scan kernel would count from the row's positions. */
  private noteInReach(count: number, end: number): void {
    const { row, positions } = this;
    const { maxGap, reach } = this.alphabet;
    for (let index = 0, noted = 0; index < count; index++) {
      let from = positions[index];
      for (; row[from] & 1; from++) this.note(row[from], from);
      let to = end;
      if (reach) {
        to = Math.min(this.deadlines[index], reach.hasLast ? this.bound(from, Number(reach.hasFirst), end) : end);
        if (reach.hasFirst) from = this.bound(from, 0, end);
      } else if (maxGap > 0) {
        to = from;
        for (let left = maxGap; to < end && (row[to] & 1 || left-- > 0); ) to++;
      }
      this.noteSteps(Math.max(from, noted), to);
      noted = Math.max(noted, to);
    }
  }

  /** Where the symbol number `index` of the reach at `reach` points, in a row that ends at `end`. */
  private bound(reach: number, index: number, end: number): number {
    const distance = (this.row[reach + index] >> 1) - this.alphabet.items;
    return distance > 0 ? Math.min(end, reach + distance) : end;
  }

  /** Where a copy may end: at the deadline that the prefix has, or else that the step at `step` would. */
  private endOf(end: number, deadline: number, step: number): number {
    const { reach } = this.alphabet;
    // The bound of a least gap must stay inside the row.
    if (!reach?.hasDeadline || reach.hasFirst) return end;
    if (deadline > 0) return deadline;
    let at = step + 1;
    while (this.row[at] & 1) at++;
    return this.bound(at, reachSymbols(reach) - 1, end);
  }

  /** Writes the row's positions before it, and returns where they start. */
  private putPositions(count: number): number {
    const { numbers, positions, start } = this;
    let size = 0;
    numbers[size++] = count;
    for (let index = 0; index < count; index++) {
      numbers[size++] = positions[index] - (index > 0 ? positions[index - 1] : start);
      if (this.alphabet.reach) numbers[size++] = this.deadlines[index] - start;
    }
    return putNumbers(numbers, size, this.row, start);
  }
}
