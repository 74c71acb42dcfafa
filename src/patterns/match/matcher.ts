import { tooLongToMatch } from '../../formats/choosing/typed-matcher.js';
import type { Arena } from '../../memory/arena.js';
import { childOf, STEP } from '../trie-edges.js';
import {
  CHILDREN,
  FIRST_CHILD,
  NO_PATTERN,
  NODE_WORDS,
  PATTERN,
  type PatternTrie,
  SIBLING,
  WEIGHT,
} from './pattern-set.js';

/** A stack entry is a node to try, the range of `positions` where its parent ends, and the first free index there. */
const ENTRY_WORDS = 4;
const ABSENT = -2;
/** The position of a sequence's attributes, after which no limit counts. All other positions are higher. */
export const ATTRIBUTES = 0;
/** A look-up in the hash table costs about as much as passing this many children. */
const LOOKUP_COST = 3;

/** The first index in `positions[from..to)`, which rise, whose position is at least `least`. An exponential search. */
export function seek(positions: Int32Array, from: number, to: number, least: number): number {
  let low = from;
  let step = 1;
  for (; low + step <= to && positions[low + step - 1] < least; step *= 2) low += step;
  for (let high = Math.min(to, low + step - 1); low < high; ) {
    const middle = (low + high) >>> 1;
    if (positions[middle] < least) low = middle + 1;
    else high = middle;
  }
  return low;
}

/**
 * Finds the patterns of a trie that one sequence holds. It goes down the trie with, for each node, all the positions
 * (numbers of itemsets) where that prefix can end, so any occurrence counts, as a gap limit requires. The
 * indexes in `closed/` follow only the earliest occurrence, and so cannot do this job.
 */
export class Matcher {
  /** What it needs for each pattern, node and item that a trie may have, apart from room for positions. */
  static readonly BYTES_PER_NODE = 4 + 4 * ENTRY_WORDS + 16;

  /** The numbers of the patterns found in this sequence so far, in no order. */
  readonly found: Int32Array;
  foundCount = 0;
  /** Units of work done, which callers may reset. */
  work = 0;
  private readonly nodes: Int32Array;
  private readonly buckets: Int32Array;
  private readonly duplicates: Int32Array;
  protected readonly maxGap: number;
  private readonly stack: Int32Array;
  private stackEnd = 0;
  /** The sequence's distinct items, and for each item its last position and the range of `positions` that lists all. */
  private readonly present: Int32Array;
  private presentCount = 0;
  private readonly lastPosition: Int32Array;
  protected readonly listStart: Int32Array;
  protected readonly listEnd: Int32Array;
  /** The items' lists, and from `prefixStart` on, those of the prefixes on the current path. */
  protected readonly positions: Int32Array;
  protected prefixStart = 0;

  /** Takes its tables from `arena`, and this `share` of what is then free for positions. A `maxGap` of 0 is no limit. */
  constructor({ nodes, buckets, duplicates, dictionary }: PatternTrie, maxGap: number, arena: Arena, share = 1) {
    this.nodes = nodes;
    this.buckets = buckets;
    this.duplicates = duplicates;
    this.maxGap = Math.min(maxGap, 2 ** 29) | 0;
    this.found = arena.int32s(duplicates.length);
    this.stack = arena.int32s((nodes.length / NODE_WORDS) * ENTRY_WORDS);
    this.present = arena.int32s(dictionary.size);
    this.lastPosition = arena.int32s(dictionary.size).fill(ABSENT);
    this.listStart = arena.int32s(dictionary.size);
    this.listEnd = arena.int32s(dictionary.size);
    this.positions = arena.int32s(((share * arena.free) >> 4) << 2);
  }

  /** Starts on the sequence `events[from..to)`: pairs of an item and its position, by rising position. */
  begin(events: Int32Array, from: number, to: number): void {
    const { present, lastPosition, listStart, listEnd, positions } = this;
    for (let index = 0; index < this.presentCount; index++) lastPosition[present[index]] = ABSENT;
    let count = 0;
    for (let at = from; at < to; at += 2) {
      const item = events[at];
      if (lastPosition[item] === ABSENT) {
        present[count++] = item;
        listEnd[item] = 0;
      }
      if (lastPosition[item] !== events[at + 1]) listEnd[item]++;
      lastPosition[item] = events[at + 1];
    }
    let top = 0;
    for (let index = 0; index < count; index++) {
      const item = present[index];
      listStart[item] = top;
      top += listEnd[item];
      listEnd[item] = listStart[item];
    }
    this.needPositions(top);
    for (let at = from; at < to; at += 2) {
      const item = events[at];
      const end = listEnd[item];
      if (end === listStart[item] || positions[end - 1] !== events[at + 1]) positions[listEnd[item]++] = events[at + 1];
    }
    this.presentCount = count;
    this.prefixStart = top;
    this.foundCount = 0;
    this.stackEnd = 0;
    this.work += to - from + 1;
    this.expand(0, 0, 0, top);
  }

  /** Goes on until the sequence is done, and returns true, or until `work` passes `limit`. */
  advance(limit: number): boolean {
    const { nodes, stack, positions, maxGap } = this;
    while (this.stackEnd > 0) {
      if (++this.work > limit) return false;
      this.stackEnd -= ENTRY_WORDS;
      const entry = this.stackEnd;
      const node = stack[entry];
      const parentFrom = stack[entry + 1];
      const parentTo = stack[entry + 2];
      // For a parent's last child this is the start of the parent's list, which no other child needs any more.
      const free = stack[entry + 3];
      const item = nodes[node + STEP] >> 1;
      const joins = nodes[node + STEP] & 1;
      const isLeaf = nodes[node + CHILDREN] === 0;
      let from = this.listStart[item];
      let to = this.listEnd[item];
      let top = free;
      const isFirst = parentFrom === parentTo || (joins === 0 && positions[parentFrom] === ATTRIBUTES);
      if (!isFirst && (joins === 1 || maxGap > 0)) {
        const start = Math.max(free, parentTo);
        const end = this.follow(parentFrom, parentTo, item, joins, start, isLeaf);
        if (end === start) continue;
        if (start > free) this.moveList(free, start, end);
        from = free;
        to = top = free + end - start;
      } else if (!isFirst && !isLeaf) from = seek(positions, from, to, positions[parentFrom] + 1);
      if (nodes[node + PATTERN] !== NO_PATTERN) this.report(nodes[node + PATTERN], from, to);
      if (!isLeaf) this.expand(node, from, to, top);
    }
    return true;
  }

  /** Adds to `found` a pattern that ends at `positions[from..to)`, and those that equal it. */
  protected report(last: number, _from: number, _to: number): void {
    for (let pattern = last; pattern !== NO_PATTERN; pattern = this.duplicates[pattern])
      this.found[this.foundCount++] = pattern;
  }

  protected moveList(to: number, start: number, end: number): void {
    this.positions.copyWithin(to, start, end);
  }

  /** Lists from `start` on the item's positions that join or follow one of `positions[from..to)`. Returns their end. */
  protected follow(from: number, to: number, item: number, joins: number, start: number, isLeaf: boolean): number {
    const { positions } = this;
    const least = 1 - joins;
    const most = joins ? 0 : this.maxGap;
    const listEnd = this.listEnd[item];
    let next = this.listStart[item];
    let end = start;
    let work = 0;
    this.needPositions(start + listEnd - next);
    for (let before = from; before < to && next < listEnd; work++) {
      const gap = positions[next] - positions[before];
      if (gap < least) next = seek(positions, next + 1, listEnd, positions[before] + least);
      else if (gap > most) before = seek(positions, before + 1, to, positions[next] - most);
      else {
        positions[end++] = positions[next++];
        if (isLeaf) break;
      }
    }
    this.work += work;
    return end;
  }

  /** Pushes an entry for each child whose item comes late enough. The root ends before the sequence. */
  private expand(node: number, from: number, to: number, top: number): void {
    const { nodes, stack, lastPosition, presentCount, stackEnd: first } = this;
    const earliest = node === 0 ? -1 : this.positions[from];
    let end = first;
    if (nodes[node + CHILDREN] <= LOOKUP_COST * presentCount) {
      for (let child = nodes[node + FIRST_CHILD]; child !== 0; child = nodes[child + SIBLING]) {
        const step = nodes[child + STEP];
        if (lastPosition[step >> 1] + (step & 1) <= earliest) continue;
        stack[end] = child;
        end += ENTRY_WORDS;
      }
    } else {
      for (let index = 0; index < presentCount; index++) {
        const item = this.present[index];
        for (let joins = node === 0 ? 0 : 1; joins >= 0 && lastPosition[item] + joins > earliest; joins--) {
          const child = childOf(nodes, this.buckets, node, (item << 1) | joins);
          if (child === 0) continue;
          stack[end] = child;
          end += ENTRY_WORDS;
        }
      }
    }
    for (let entry = first; entry < end; entry += ENTRY_WORDS) {
      stack[entry + 1] = from;
      stack[entry + 2] = to;
      stack[entry + 3] = top;
    }
    if (end > first && from >= this.prefixStart) this.reuseList(first, end, from);
    this.work += Math.min(nodes[node + CHILDREN], presentCount);
    this.stackEnd = end;
  }

  /** The child with the most patterns goes last and overwrites its parent's list, so O(log patterns) lists are live. */
  private reuseList(first: number, end: number, from: number): void {
    const { nodes, stack } = this;
    for (let entry = first + ENTRY_WORDS; entry < end; entry += ENTRY_WORDS) {
      const child = stack[entry];
      if (nodes[child + WEIGHT] <= nodes[stack[first] + WEIGHT]) continue;
      stack[entry] = stack[first];
      stack[first] = child;
    }
    stack[first + 3] = from;
  }

  protected needPositions(positions: number): void {
    if (positions <= this.positions.length) return;
    throw tooLongToMatch();
  }
}
