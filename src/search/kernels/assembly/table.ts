// What the two mask kernels share.
//
// A table is a copy of a projection: a text of rows, equal ones stored once, and for each position the mask of the items
// from there to the row's end. A list is a header and then columns with a word for each row of a projection: position,
// weight, and masks of the items that can extend the pattern there. Four zero words follow a column's rows.

import { COLUMN_BYTES, HEADER, ROWS, SHUFFLES, TEXT, TEXT_BYTES } from './offsets';

const MULTIPLIER: u64 = ((0x9e3779b9 as u64) << 32) | 0x7f4a7c15;

/** The hash table of the rows so far. A slot is a hash and the offset after the row's word in a column. */
let slots: usize = 0;
let slotMask: usize = 0;

export function column(list: usize, index: u32): usize {
  return list + HEADER + index * load<u32>(list, COLUMN_BYTES);
}

/** Gets ready for a new table's rows, with `bytes`, a power of 2, for the hash table. */
export function openTable(at: usize, bytes: usize): void {
  slots = at;
  slotMask = bytes - 8;
  memory.fill(at, 0, bytes);
}

export function hashOf(start: usize, end: usize): u32 {
  let mixed: u64 = 0;
  for (; start + 8 <= end; start += 8) mixed = (rotl<u64>(mixed, 29) ^ load<u64>(start)) * MULTIPLIER;
  mixed = (rotl<u64>(mixed, 29) ^ (load<u64>(start) & (((1 as u64) << ((end - start) * 8)) - 1))) * MULTIPLIER;
  return (((mixed ^ (mixed >> 29)) * MULTIPLIER) >> 32) as u32;
}

export function isSame(a: usize, b: usize, bytes: usize): bool {
  for (; bytes >= 8; bytes -= 8, a += 8, b += 8) if (load<u64>(a) !== load<u64>(b)) return false;
  return ((load<u64>(a) ^ load<u64>(b)) & (((1 as u64) << (bytes * 8)) - 1)) === 0;
}

/** Adds to a new table's list the row written from `start` to `end`, its end mark included. Returns the text's end. */
export function addRow(list: usize, start: usize, end: usize, weight: i32): usize {
  const hash = hashOf(start, end);
  const text = load<usize>(list, TEXT);
  const positions = column(list, 0) - 4;
  const weights = column(list, 1) - 4;
  let slot = (hash as usize) & slotMask;
  for (let row = load<usize>(slots + slot, 4); row; row = load<usize>(slots + slot, 4)) {
    if (load<u32>(slots + slot) === hash && isSame(start, text + load<u32>(positions + row), end - start)) {
      store<i32>(weights + row, load<i32>(weights + row) + weight);
      return start;
    }
    slot = (slot + 8) & slotMask;
  }
  const rows = load<usize>(list, ROWS) + 1;
  store<usize>(list, rows, ROWS);
  store<usize>(list, end - text, TEXT_BYTES);
  store<u32>(slots + slot, hash);
  store<usize>(slots + slot, rows << 2, 4);
  store<usize>(positions + (rows << 2), start - text);
  store<i32>(weights + (rows << 2), weight);
  return end;
}

/** Writes to the thread's scratch, for each choice among four words, the byte shuffle that moves those to the front. */
export function writeShuffles(): void {
  for (let chosen: usize = 0; chosen < 16; chosen++) {
    for (let word: u32 = 0, out = chosen << 4; word < 4; word++) {
      store<u32>(out, 0x03020100 + word * 0x04040404, SHUFFLES);
      out += ((chosen >> word) & 1) << 2;
      if (out === (chosen + 1) << 4) break;
    }
  }
}

/** Starts `list`, whose column size is set, with the rows of `parent` whose `masks` have `bit`. Returns their bytes. */
export function rowsWith(parent: usize, masks: usize, bit: u32, list: usize): usize {
  const end = masks + (load<usize>(parent, ROWS) << 2);
  const wanted = i32x4.splat(1 << bit);
  let oldPosition = column(parent, 0);
  let oldWeight = column(parent, 1);
  let position = column(list, 0);
  let weight = column(list, 1);
  for (; masks < end; masks += 16, oldPosition += 16, oldWeight += 16) {
    const chosen = i32x4.bitmask(i32x4.eq(v128.and(v128.load(masks), wanted), wanted));
    const shuffle = v128.load(chosen << 4, SHUFFLES);
    v128.store(position, i8x16.swizzle(v128.load(oldPosition), shuffle));
    v128.store(weight, i8x16.swizzle(v128.load(oldWeight), shuffle));
    position += popcnt(chosen) << 2;
    weight += popcnt(chosen) << 2;
  }
  v128.store(weight, i32x4.splat(0));
  v128.store(list, v128.load(parent, TEXT), TEXT);
  store<usize>(list, (position - column(list, 0)) >> 2, ROWS);
  return position - column(list, 0);
}

/** The totals of four vectors of 32-bit sums. */
function wideTotals(a: v128, b: v128, c: v128, d: v128): v128 {
  const low = i32x4.add(i32x4.shuffle(a, b, 0, 4, 1, 5), i32x4.shuffle(a, b, 2, 6, 3, 7));
  const high = i32x4.add(i32x4.shuffle(c, d, 0, 4, 1, 5), i32x4.shuffle(c, d, 2, 6, 3, 7));
  return i32x4.add(i32x4.shuffle(low, high, 0, 1, 4, 5), i32x4.shuffle(low, high, 2, 3, 6, 7));
}

/** The same of 16-bit sums. */
export function totals(a: v128, b: v128, c: v128, d: v128): v128 {
  return wideTotals(
    i32x4.extadd_pairwise_i16x8_u(a),
    i32x4.extadd_pairwise_i16x8_u(b),
    i32x4.extadd_pairwise_i16x8_u(c),
    i32x4.extadd_pairwise_i16x8_u(d),
  );
}

/** The weight of the rows whose masks have each of four bits: four rows at a time, the hottest loop of all. */
export function weigh(masks: usize, weights: usize, bytes: usize, bits: v128): v128 {
  const bit0 = i32x4.shuffle(bits, bits, 0, 0, 0, 0);
  const bit1 = i32x4.shuffle(bits, bits, 1, 1, 1, 1);
  const bit2 = i32x4.shuffle(bits, bits, 2, 2, 2, 2);
  const bit3 = i32x4.shuffle(bits, bits, 3, 3, 3, 3);
  let sum0 = i32x4.splat(0);
  let sum1 = sum0;
  let sum2 = sum0;
  let sum3 = sum0;
  for (const end = masks + bytes; masks < end; masks += 16, weights += 16) {
    const mask = v128.load(masks);
    const weight = v128.load(weights);
    sum0 = i32x4.add(sum0, v128.and(weight, i32x4.eq(v128.and(mask, bit0), bit0)));
    sum1 = i32x4.add(sum1, v128.and(weight, i32x4.eq(v128.and(mask, bit1), bit1)));
    sum2 = i32x4.add(sum2, v128.and(weight, i32x4.eq(v128.and(mask, bit2), bit2)));
    sum3 = i32x4.add(sum3, v128.and(weight, i32x4.eq(v128.and(mask, bit3), bit3)));
  }
  return wideTotals(sum0, sum1, sum2, sum3);
}

/** Writes the support of each of `items` to its word from `sums` on. It writes one more word, after those of all 32. */
export function weighItems(list: usize, masks: usize, weights: usize, items: u32, sums: usize): void {
  while (items) {
    const second = items & (items - 1);
    const third = second & (second - 1);
    const fourth = third & (third - 1);
    const bits = i32x4(items & -items, second & -second, third & -third, fourth & -fourth);
    const supports = weigh(masks, weights, load<usize>(list, ROWS) << 2, bits);
    store<i32>(sums + (ctz(items) << 2), i32x4.extract_lane(supports, 0));
    store<i32>(sums + (ctz(second) << 2), i32x4.extract_lane(supports, 1));
    store<i32>(sums + (ctz(third) << 2), i32x4.extract_lane(supports, 2));
    store<i32>(sums + (ctz(fourth) << 2), i32x4.extract_lane(supports, 3));
    items = fourth & (fourth - 1);
  }
}
