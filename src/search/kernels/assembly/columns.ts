// Counts a pattern tree over rows that lie side by side, with a column for each item.
//
// The tree is a list of nodes in preorder. A node is its length, its item and its number of counters, and then for each
// counter an item and the address of its sum. The stack has a column for each length, and that of length 0 never changes.
//
// Flat rows are added until the columns are nearly full, or one comes that they cannot hold. Those functions return where
// they stopped, and leave the number of rows in the thread's first word.
import { openTail, tailLength, tailWeight } from '../../../trie/assembly/tails';
import {
  BIT_ROWS,
  BYTE_ROWS,
  COLUMN_ITEMS,
  COLUMN_SIZE,
  COLUMN_STRIDE,
  LONGEST_BYTE_ROW,
  MOST_COPIES,
  MOST_REPEATS,
  STRIPE_ROWS,
} from './offsets';

const NODE: usize = 12;
const COUNTER: usize = 8;
/** The place at which a pattern ends in a row that does not hold it. Places count from 1. */
const NOWHERE: i8 = 127;

function addTo(counter: usize, count: u64): void {
  const sum = load<usize>(counter, 4);
  store<f64>(sum, load<f64>(sum) + (count as u32 as f64));
}

function columnOf(columns: usize, index: usize): usize {
  return columns + load<usize>(index) * COLUMN_STRIDE;
}

// With a fixed order of items, a column has a bit for each row: whether it holds the item, or the pattern.

export function addBitRows(from: usize, to: usize, columns: usize, row: usize): usize {
  while (from < to && row + MOST_COPIES <= BIT_ROWS) {
    const start = openTail(from, 1);
    if (tailWeight > (MOST_COPIES as u32)) break;
    const byte = columns + (row >> 3);
    const bits = ((1 << tailWeight) - 1) << ((row & 7) as u32);
    row += tailWeight;
    from = start + tailLength;
    for (let event = start; event < from; event++) {
      const at = byte + (load<u8>(event) as usize) * COLUMN_STRIDE;
      store<u16>(at, (load<u16>(at) as u32) | bits);
    }
  }
  store<usize>(0, row);
  return from;
}

function countBoth(a: usize, b: usize): u64 {
  let count: u64 = 0;
  for (const end = a + COLUMN_SIZE; a < end; a += 64, b += 64) {
    count += popcnt(load<u64>(a) & load<u64>(b)) + popcnt(load<u64>(a, 8) & load<u64>(b, 8));
    count += popcnt(load<u64>(a, 16) & load<u64>(b, 16)) + popcnt(load<u64>(a, 24) & load<u64>(b, 24));
    count += popcnt(load<u64>(a, 32) & load<u64>(b, 32)) + popcnt(load<u64>(a, 40) & load<u64>(b, 40));
    count += popcnt(load<u64>(a, 48) & load<u64>(b, 48)) + popcnt(load<u64>(a, 56) & load<u64>(b, 56));
  }
  return count;
}

export function countBitColumns(tree: usize, end: usize, columns: usize, stack: usize): void {
  while (tree < end) {
    const own = columnOf(stack, tree);
    const item = columnOf(columns, tree + 4);
    for (let at: usize = 0; at < COLUMN_SIZE; at += 32) {
      v128.store(own + at, v128.and(v128.load(own - COLUMN_STRIDE + at), v128.load(item + at)));
      v128.store(own + at, v128.and(v128.load(own - COLUMN_STRIDE + at, 16), v128.load(item + at, 16)), 16);
    }
    const next = tree + NODE + load<usize>(tree, 8) * COUNTER;
    for (tree += NODE; tree < next; tree += COUNTER) addTo(tree, countBoth(own, columnOf(columns, tree)));
  }
}

// Otherwise a column has a byte for each row: the place of an item's last event, or where the pattern first ends. An item
// also has a column for its first event, its second and so on, and `repeats` tells how many of those a stripe of rows uses.

function placesOf(places: usize, item: usize): usize {
  return places + item * MOST_REPEATS * COLUMN_STRIDE;
}

/** `seen` has a zero byte for each item. */
function repeatsTooOften(start: usize, end: usize, seen: usize): bool {
  let most: u32 = 0;
  for (let at = start; at < end; at++) {
    const count = (load<u8>(seen + load<u8>(at)) as u32) + 1;
    store<u8>(seen + load<u8>(at), count);
    most = max(most, count);
  }
  for (let item: usize = 0; item < COLUMN_ITEMS; item += 16) v128.store(seen + item, i8x16.splat(0));
  return most > (MOST_REPEATS as u32);
}

export function addByteRows(
  from: usize,
  to: usize,
  columns: usize,
  row: usize,
  places: usize,
  repeats: usize,
  seen: usize,
  items: usize,
): usize {
  while (from < to && row + MOST_COPIES <= BYTE_ROWS) {
    const start = openTail(from, 1);
    const end = start + tailLength;
    if (tailWeight > (MOST_COPIES as u32) || tailLength > LONGEST_BYTE_ROW) break;
    if (tailLength > MOST_REPEATS && repeatsTooOften(start, end, seen)) break;
    for (const last = row + tailWeight; row < last; row++) {
      for (let at = start, place = 1; at < end; at++, place++) {
        const item = load<u8>(at) as usize;
        const before = load<u8>(seen + item) as usize;
        store<u8>(seen + item, before + 1);
        store<u8>(columns + item * COLUMN_STRIDE + row, place);
        store<u8>(placesOf(places, item) + before * COLUMN_STRIDE + row, place);
      }
      const stripe = repeats + (row / STRIPE_ROWS) * COLUMN_ITEMS;
      for (let item: usize = 0; item < items; item += 16) {
        v128.store(stripe + item, i8x16.max_u(v128.load(stripe + item), v128.load(seen + item)));
        v128.store(seen + item, i8x16.splat(0));
      }
    }
    from = end;
  }
  store<usize>(0, row);
  return from;
}

/** Writes where the pattern before `own` ends with one more item. An event that comes too early wraps to a large distance. */
function advance(own: usize, places: usize, repeats: usize): void {
  const one = i8x16.splat(1);
  const nowhere = i8x16.splat(NOWHERE);
  for (const end = own + COLUMN_SIZE; own < end; own += STRIPE_ROWS, places += STRIPE_ROWS, repeats += COLUMN_ITEMS) {
    const from0 = i8x16.add(v128.load(own - COLUMN_STRIDE), one);
    const from1 = i8x16.add(v128.load(own - COLUMN_STRIDE, 16), one);
    const from2 = i8x16.add(v128.load(own - COLUMN_STRIDE, 32), one);
    const from3 = i8x16.add(v128.load(own - COLUMN_STRIDE, 48), one);
    let least0 = nowhere;
    let least1 = nowhere;
    let least2 = nowhere;
    let least3 = nowhere;
    for (
      let at = places, last = places + (load<u8>(repeats) as usize) * COLUMN_STRIDE;
      at < last;
      at += COLUMN_STRIDE
    ) {
      least0 = i8x16.min_u(least0, i8x16.sub(v128.load(at), from0));
      least1 = i8x16.min_u(least1, i8x16.sub(v128.load(at, 16), from1));
      least2 = i8x16.min_u(least2, i8x16.sub(v128.load(at, 32), from2));
      least3 = i8x16.min_u(least3, i8x16.sub(v128.load(at, 48), from3));
    }
    v128.store(own, i8x16.min_u(i8x16.add(least0, from0), nowhere));
    v128.store(own, i8x16.min_u(i8x16.add(least1, from1), nowhere), 16);
    v128.store(own, i8x16.min_u(i8x16.add(least2, from2), nowhere), 32);
    v128.store(own, i8x16.min_u(i8x16.add(least3, from3), nowhere), 48);
  }
}

function sumOf(counts: v128): u64 {
  const sums = i32x4.extadd_pairwise_i16x8_u(i16x8.extadd_pairwise_i8x16_u(counts));
  const both = (i64x2.extract_lane(sums, 0) + i64x2.extract_lane(sums, 1)) as u64;
  return both + (both >> 32);
}

/** Adds to `counts` -1 in each lane for each of four rows whose item comes after the pattern's end. */
function countLater(counts: v128, last: usize, end0: v128, end1: v128, end2: v128, end3: v128): v128 {
  const first = i8x16.add(i8x16.gt_s(v128.load(last), end0), i8x16.gt_s(v128.load(last, 16), end1));
  const second = i8x16.add(i8x16.gt_s(v128.load(last, 32), end2), i8x16.gt_s(v128.load(last, 48), end3));
  return i8x16.sub(counts, i8x16.add(first, second));
}

/** Four counters at once load the pattern's column only once. */
function countFour(own: usize, columns: usize, counter: usize): void {
  const last0 = columnOf(columns, counter);
  const last1 = columnOf(columns, counter + COUNTER);
  const last2 = columnOf(columns, counter + 2 * COUNTER);
  const last3 = columnOf(columns, counter + 3 * COUNTER);
  let counts0 = i8x16.splat(0);
  let counts1 = counts0;
  let counts2 = counts0;
  let counts3 = counts0;
  for (let at: usize = 0; at < COLUMN_SIZE; at += 64) {
    const end0 = v128.load(own + at);
    const end1 = v128.load(own + at, 16);
    const end2 = v128.load(own + at, 32);
    const end3 = v128.load(own + at, 48);
    counts0 = countLater(counts0, last0 + at, end0, end1, end2, end3);
    counts1 = countLater(counts1, last1 + at, end0, end1, end2, end3);
    counts2 = countLater(counts2, last2 + at, end0, end1, end2, end3);
    counts3 = countLater(counts3, last3 + at, end0, end1, end2, end3);
  }
  addTo(counter, sumOf(counts0));
  addTo(counter + COUNTER, sumOf(counts1));
  addTo(counter + 2 * COUNTER, sumOf(counts2));
  addTo(counter + 3 * COUNTER, sumOf(counts3));
}

function countOne(own: usize, columns: usize, counter: usize): void {
  let counts = i8x16.splat(0);
  for (let last = columnOf(columns, counter), end = own + COLUMN_SIZE; own < end; own += 64, last += 64) {
    counts = countLater(counts, last, v128.load(own), v128.load(own, 16), v128.load(own, 32), v128.load(own, 48));
  }
  addTo(counter, sumOf(counts));
}

/** It also clears `places` and `repeats`. */
export function countByteColumns(
  tree: usize,
  end: usize,
  columns: usize,
  stack: usize,
  places: usize,
  repeats: usize,
  items: usize,
): void {
  const stripes: usize = BYTE_ROWS / STRIPE_ROWS;
  while (tree < end) {
    const own = columnOf(stack, tree);
    const item = load<usize>(tree, 4);
    const next = tree + NODE + load<usize>(tree, 8) * COUNTER;
    advance(own, placesOf(places, item), repeats + item);
    for (tree += NODE; tree + 4 * COUNTER <= next; tree += 4 * COUNTER) countFour(own, columns, tree);
    for (; tree < next; tree += COUNTER) countOne(own, columns, tree);
  }
  for (let item: usize = 0; item < items; item++) {
    let most: usize = 0;
    for (let at = repeats + item, last = at + stripes * COLUMN_ITEMS; at < last; at += COLUMN_ITEMS)
      most = max(most, load<u8>(at) as usize);
    memory.fill(placesOf(places, item), 0, most * COLUMN_STRIDE);
  }
  memory.fill(repeats, 0, stripes * COLUMN_ITEMS);
}
