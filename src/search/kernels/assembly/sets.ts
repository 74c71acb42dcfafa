// The set kernel: data in which every sequence keeps one order of the items, so that a row is a set.
//
// An item's bit is lower the later it comes, so what follows an item is the bits below it. A list has a column of weights
// and then one for each plane of 32 bits, as far as its items need. Four zero words follow a column's rows.
import { openTail, tailLength, tailWeight } from '../../../trie/assembly/tails';
import { MOST_PLANES } from '../layout';
import { EXTENSION, ROWS, SET_SUMS, SHUFFLES, SIZE, STEP, SUPPORT, TAG } from './offsets';
import { column, weighItems } from './table';

/** Writes flat rows to a list, from the row of this number on. `bits` has each item's, as a byte. */
export function setsStore(from: usize, to: usize, bits: usize, planes: usize, list: usize, number: usize): void {
  const stride = column(list, 1) - column(list, 0);
  for (let row = column(list, 0) + (number << 2); from < to; row += 4) {
    from = openTail(from, 1);
    store<u32>(row, tailWeight);
    for (let plane: usize = 1; plane <= planes; plane++) store<u32>(row + plane * stride, 0);
    for (const end = from + tailLength; from < end; from++) {
      const bit = load<u8>(bits + load<u8>(from)) as usize;
      const mask = row + ((bit >> 5) + 1) * stride;
      store<u32>(mask, load<u32>(mask) | (1 << (bit as u32)));
    }
  }
}

/** Puts the steps of the spelled rows from `at` to `end` in falling order. No row has an item twice. */
export function sortRows(at: usize, end: usize): void {
  for (; at < end; at += 4) {
    v128.store(0, i32x4.splat(0));
    v128.store(16, i32x4.splat(0));
    for (let event = at; load<i32>(event) >= 0; event += 4) {
      const item = load<u32>(event) >> 1;
      store<u64>((item >> 6) << 3, load<u64>((item >> 6) << 3) | ((1 as u64) << item));
    }
    for (let word = 3; word >= 0; word--) {
      for (let items = load<u64>(word << 3); items; at += 4) {
        const bit = 63 - clz(items);
        store<i32>(at, ((word << 6) + (bit as i32)) << 1);
        items ^= (1 as u64) << bit;
      }
    }
  }
}

/** Writes to `mask` the bits below `bound` of the extensions from `from` to `to`. Returns how many planes they reach. */
function markItems(mask: usize, from: usize, to: usize, bound: u32): u32 {
  memory.fill(mask, 0, 4 * MOST_PLANES);
  let planes: u32 = 0;
  for (let extension = from; extension < to; extension += EXTENSION) {
    const bit = load<u32>(extension, SIZE);
    if (bit >= bound) continue;
    const word = mask + ((bit >> 5) << 2);
    store<u32>(word, load<u32>(word) | (1 << bit));
    planes = max(planes, (bit >> 5) + 1);
  }
  return planes;
}

/** Copies to `out` the words of `source` in the rows whose `masks` have `bit`, and returns their bytes. */
function copyWhere(masks: usize, bytes: usize, bit: u32, source: usize, out: usize): usize {
  const wanted = i32x4.splat(1 << bit);
  let end = out;
  for (const last = masks + bytes; masks < last; masks += 16, source += 16) {
    const chosen = i32x4.bitmask(i32x4.eq(v128.and(v128.load(masks), wanted), wanted));
    v128.store(end, i8x16.swizzle(v128.load(source), v128.load(chosen << 4, SHUFFLES)));
    end += popcnt(chosen) << 2;
  }
  v128.store(end, i32x4.splat(0));
  return end - out;
}

/** Makes `list`, whose column size is set, the rows of `parent` that have `bit`, with so many planes. It may be `parent`. */
export function setsWith(parent: usize, bit: u32, planes: u32, list: usize): void {
  const masks = column(parent, 1 + (bit >> 5));
  const bytes = load<usize>(parent, ROWS) << 2;
  const own: u32 = 1 + (bit >> 5);
  let copied: usize = 0;
  for (let index: u32 = 0; index <= planes; index++) {
    if (index !== own) copied = copyWhere(masks, bytes, bit, column(parent, index), column(list, index));
  }
  // The column that chooses the rows is the last to change.
  if (own <= planes) copyWhere(masks, bytes, bit, masks, column(list, own));
  store<usize>(list, copied >> 2, ROWS);
}

/** Counts in `list` the candidates from `from` to `to` with a bit below `bound`. Returns how many reach `minCount`, and go to `out`. */
export function setsCount(
  list: usize,
  bound: u32,
  from: usize,
  to: usize,
  minCount: i32,
  out: usize,
  scratch: usize,
): i32 {
  const planes = markItems(scratch, from, to, bound);
  for (let plane: u32 = 0; plane < planes; plane++) {
    weighItems(
      list,
      column(list, 1 + plane),
      column(list, 0),
      load<u32>(scratch + (plane << 2)),
      scratch + SET_SUMS + (plane << 7),
    );
  }
  let found = out;
  for (let candidate = from; candidate < to; candidate += EXTENSION) {
    const bit = load<u32>(candidate, SIZE);
    const support = load<i32>(scratch + (bit << 2), SET_SUMS);
    if (bit >= bound || support < minCount) continue;
    store<i32>(found, load<i32>(candidate, STEP), STEP);
    store<i32>(found, support, SUPPORT);
    store<u32>(found, bit, SIZE);
    store<i32>(found, 0, TAG);
    found += EXTENSION;
  }
  return ((found - out) / EXTENSION) as i32;
}

/** Projects `parent` on the item of `bit` into `list`, and counts there, as `setsCount` does. */
export function setsExtend(
  parent: usize,
  bit: u32,
  list: usize,
  from: usize,
  to: usize,
  minCount: i32,
  out: usize,
  scratch: usize,
): i32 {
  const planes = markItems(scratch, from, to, bit);
  store<usize>(list, 0, ROWS);
  if (planes === 0) return 0;
  setsWith(parent, bit, planes, list);
  return setsCount(list, bit, from, to, minCount, out, scratch);
}

/**
 * Leaves in a list only the items of the extensions with a bit below `bound`, and merges rows that have become equal. The hash table, of 2^`bits`
 * words, keeps only the latest row for a hash and is never cleared: a stale or missing entry costs a merge and no more.
 * Returns the planes that are left.
 */
export function setsMerge(
  list: usize,
  bound: u32,
  from: usize,
  to: usize,
  table: usize,
  bits: u32,
  scratch: usize,
): u32 {
  const planes = markItems(scratch, from, to, bound);
  const weights = column(list, 0);
  const stride = column(list, 1) - weights;
  const end = weights + (load<usize>(list, ROWS) << 2);
  let out = weights;
  for (let row = weights; row < end; row += 4) {
    const weight = load<i32>(row);
    let hash: u32 = 0;
    let any: u32 = 0;
    for (let plane: u32 = 0, offset = stride; plane < planes; plane++, offset += stride) {
      const mask = load<u32>(row + offset) & load<u32>(scratch + (plane << 2));
      store<u32>(out + offset, mask);
      hash = (rotl<u32>(hash, 15) ^ mask) * 0x9e3779b1;
      any |= mask;
    }
    const slot = table + ((((hash ^ (hash >> 16)) * 0x85ebca6b) >> (32 - bits)) << 2);
    const known = load<usize>(slot) & ~3;
    const isInList = known - weights < out - weights;
    const other = select(known, out, isInList);
    let differs = !isInList as u32;
    for (let plane: u32 = 0, offset = stride; plane < planes; plane++, offset += stride) {
      differs |= load<u32>(other + offset) ^ load<u32>(out + offset);
    }
    // Whether a row is new is close to random, so nothing branches on it.
    const target = select(out, other, differs);
    store<i32>(out, 0);
    store<i32>(target, load<i32>(target) + weight);
    store<usize>(slot, target);
    out += (((differs !== 0) as usize) & ((any !== 0) as usize)) << 2;
  }
  for (let index: u32 = 0; index <= planes; index++) v128.store(out + (index as usize) * stride, i32x4.splat(0));
  store<usize>(list, (out - weights) >> 2, ROWS);
  return planes;
}

/**
 * Leaves in the scratch the extensions' items that every row with `bit` has. Returns the most of those items that follow
 * `bit` in a row.
 */
export function setsBeside(list: usize, bit: u32, from: usize, to: usize, scratch: usize): i32 {
  const planes = markItems(scratch + SET_SUMS, from, to, bit);
  const allPlanes = markItems(scratch, from, to, u32.MAX_VALUE);
  let longest = 0;
  for (let row: usize = 0, end = load<usize>(list, ROWS) << 2; row < end; row += 4) {
    if (!((load<u32>(column(list, 1 + (bit >> 5)) + row) >> bit) & 1)) continue;
    let rest = 0;
    for (let plane: u32 = 0; plane < allPlanes; plane++) {
      const mask = load<u32>(column(list, 1 + plane) + row);
      store<u32>(scratch + (plane << 2), load<u32>(scratch + (plane << 2)) & mask);
      if (plane < planes) rest += popcnt(mask & load<u32>(scratch + (plane << 2), SET_SUMS));
    }
    longest = max(longest, rest);
  }
  return longest;
}
