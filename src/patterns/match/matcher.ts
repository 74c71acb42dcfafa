import type { Arena } from '../../memory/arena.js';
import { SeqmineError } from '../../runtime/errors.js';
import {
  CHILDREN,
  childOf,
  FIRST_CHILD,
  NO_PATTERN,
  NODE_WORDS,
  PATTERN,
  type PatternTrie,
  SIBLING,
  STEP,
  WEIGHT,
} from './pattern-set.js';

/** A task is a node to try, the range of places where its parent ends, and the first free place. */
const TASK_WORDS = 4;
const ABSENT = -2;
/** A look-up in the hash table costs about as much as passing this many children. */
const LOOKUP_COST = 3;

/** The first index in `places[from..to)`, which rise, whose place is at least `least`. It gallops. */
function seek(places: Int32Array, from: number, to: number, least: number): number {
  let low = from;
  let step = 1;
  for (; low + step <= to && places[low + step - 1] < least; step *= 2) low += step;
  for (let high = Math.min(to, low + step - 1); low < high; ) {
    const middle = (low + high) >>> 1;
    if (places[middle] < least) low = middle + 1;
    else high = middle;
  }
  return low;
}

/**
 * Finds the patterns of a trie that one sequence holds. It goes down the trie with, for each node, all the places
 * (numbers of itemsets) where that prefix can end, so any occurrence counts, as a gap limit requires.
 */
export class Matcher {
  /** What it needs for each pattern, node and item that a trie may have, apart from room for places. */
  static readonly BYTES_PER_NODE = 4 + 4 * TASK_WORDS + 16;

  /** The numbers of the patterns found in this sequence so far, in no order. */
  readonly found: Int32Array;
  foundCount = 0;
  /** Steps taken, which callers may reset. */
  work = 0;
  private readonly nodes: Int32Array;
  private readonly buckets: Int32Array;
  private readonly twins: Int32Array;
  private readonly maxGap: number;
  private readonly tasks: Int32Array;
  private taskEnd = 0;
  /** The sequence's distinct items, and for each item its last place and the range of `places` that lists all. */
  private readonly present: Int32Array;
  private presentCount = 0;
  private readonly lastPlace: Int32Array;
  private readonly listStart: Int32Array;
  private readonly listEnd: Int32Array;
  /** The items' lists, and from `stackStart` on, a stack of the lists of prefixes. */
  private readonly places: Int32Array;
  private stackStart = 0;

  /** Takes all that is free in `arena`. A `maxGap` of 0 is no limit. */
  constructor({ nodes, buckets, twins, dictionary }: PatternTrie, maxGap: number, arena: Arena) {
    this.nodes = nodes;
    this.buckets = buckets;
    this.twins = twins;
    this.maxGap = Math.min(maxGap, 2 ** 29) | 0;
    this.found = arena.int32s(twins.length);
    this.tasks = arena.int32s((nodes.length / NODE_WORDS) * TASK_WORDS);
    this.present = arena.int32s(dictionary.size);
    this.lastPlace = arena.int32s(dictionary.size).fill(ABSENT);
    this.listStart = arena.int32s(dictionary.size);
    this.listEnd = arena.int32s(dictionary.size);
    this.places = arena.int32s(arena.free >> 2);
  }

  /** Starts on the sequence `events[from..to)`: pairs of an item and its place, by rising place. */
  begin(events: Int32Array, from: number, to: number): void {
    const { present, lastPlace, listStart, listEnd, places } = this;
    for (let index = 0; index < this.presentCount; index++) lastPlace[present[index]] = ABSENT;
    let count = 0;
    for (let at = from; at < to; at += 2) {
      const item = events[at];
      if (lastPlace[item] === ABSENT) {
        present[count++] = item;
        listEnd[item] = 0;
      }
      if (lastPlace[item] !== events[at + 1]) listEnd[item]++;
      lastPlace[item] = events[at + 1];
    }
    let top = 0;
    for (let index = 0; index < count; index++) {
      const item = present[index];
      listStart[item] = top;
      top += listEnd[item];
      listEnd[item] = listStart[item];
    }
    this.needPlaces(top);
    for (let at = from; at < to; at += 2) {
      const item = events[at];
      const end = listEnd[item];
      if (end === listStart[item] || places[end - 1] !== events[at + 1]) places[listEnd[item]++] = events[at + 1];
    }
    this.presentCount = count;
    this.stackStart = top;
    this.foundCount = 0;
    this.taskEnd = 0;
    this.work += to - from + 1;
    this.expand(0, 0, 0, top);
  }

  /** Goes on until the sequence is done, and returns true, or until `work` passes `limit`. */
  advance(limit: number): boolean {
    const { nodes, tasks, places, maxGap } = this;
    while (this.taskEnd > 0) {
      if (++this.work > limit) return false;
      this.taskEnd -= TASK_WORDS;
      const task = this.taskEnd;
      const node = tasks[task];
      const parentFrom = tasks[task + 1];
      const parentTo = tasks[task + 2];
      // A parent's last child may write over the parent's list, as the free place of its task then says.
      const free = tasks[task + 3];
      const item = nodes[node + STEP] >> 1;
      const joins = nodes[node + STEP] & 1;
      const isLeaf = nodes[node + CHILDREN] === 0;
      let from = this.listStart[item];
      let to = this.listEnd[item];
      let top = free;
      if (parentFrom < parentTo && (joins === 1 || maxGap > 0)) {
        const start = Math.max(free, parentTo);
        const end = this.follow(parentFrom, parentTo, item, 1 - joins, joins ? 0 : maxGap, start, isLeaf);
        if (end === start) continue;
        if (start > free) places.copyWithin(free, start, end);
        from = free;
        to = top = free + end - start;
      } else if (parentFrom < parentTo && !isLeaf) from = seek(places, from, to, places[parentFrom] + 1);
      for (let pattern = nodes[node + PATTERN]; pattern !== NO_PATTERN; pattern = this.twins[pattern])
        this.found[this.foundCount++] = pattern;
      if (!isLeaf) this.expand(node, from, to, top);
    }
    return true;
  }

  /** Lists from `start` on the item's places that lie `least` to `most` after one of `places[from..to)`. */
  private follow(
    from: number,
    to: number,
    item: number,
    least: number,
    most: number,
    start: number,
    oneWillDo: boolean,
  ): number {
    const { places } = this;
    const listEnd = this.listEnd[item];
    let next = this.listStart[item];
    let end = start;
    let work = 0;
    this.needPlaces(start + listEnd - next);
    for (let before = from; before < to && next < listEnd; work++) {
      const gap = places[next] - places[before];
      if (gap < least) next = seek(places, next + 1, listEnd, places[before] + least);
      else if (gap > most) before = seek(places, before + 1, to, places[next] - most);
      else {
        places[end++] = places[next++];
        if (oneWillDo) break;
      }
    }
    this.work += work;
    return end;
  }

  /** Adds a task for each child whose item comes late enough. The root has no list, and ends before the sequence. */
  private expand(node: number, from: number, to: number, top: number): void {
    const { nodes, tasks, lastPlace, presentCount, taskEnd: first } = this;
    const earliest = node === 0 ? -1 : this.places[from];
    let end = first;
    if (nodes[node + CHILDREN] <= LOOKUP_COST * presentCount) {
      for (let child = nodes[node + FIRST_CHILD]; child !== 0; child = nodes[child + SIBLING]) {
        const step = nodes[child + STEP];
        if (lastPlace[step >> 1] + (step & 1) <= earliest) continue;
        tasks[end] = child;
        end += TASK_WORDS;
      }
    } else {
      for (let index = 0; index < presentCount; index++) {
        const item = this.present[index];
        for (let joins = node === 0 ? 0 : 1; joins >= 0 && lastPlace[item] + joins > earliest; joins--) {
          const child = childOf(nodes, this.buckets, node, (item << 1) | joins);
          if (child === 0) continue;
          tasks[end] = child;
          end += TASK_WORDS;
        }
      }
    }
    for (let task = first; task < end; task += TASK_WORDS) {
      tasks[task + 1] = from;
      tasks[task + 2] = to;
      tasks[task + 3] = top;
    }
    if (end > first && from >= this.stackStart) this.reuseList(first, end, from);
    this.work += Math.min(nodes[node + CHILDREN], presentCount);
    this.taskEnd = end;
  }

  /** The heaviest child goes last, in its parent's room, so the stack holds a logarithm of lists at any depth. */
  private reuseList(first: number, end: number, from: number): void {
    const { nodes, tasks } = this;
    for (let task = first + TASK_WORDS; task < end; task += TASK_WORDS) {
      const child = tasks[task];
      if (nodes[child + WEIGHT] <= nodes[tasks[first] + WEIGHT]) continue;
      tasks[task] = tasks[first];
      tasks[first] = child;
    }
    tasks[first + 3] = from;
  }

  private needPlaces(places: number): void {
    if (places <= this.places.length) return;
    throw new SeqmineError('limit', 'a sequence is too long to match against these patterns; raise --memory');
  }
}
