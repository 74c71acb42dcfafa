// The dense kernel: at most 128 items, no itemsets, no gap limit.
//
// The text has a byte an event, and 255 after each row. For each position, the masks hold the set of items from there to
// the row's end, in planes of 32 items. A list is a header and then columns with a word for each row of a projection:
// position, weight, and a copy of each plane's mask at that position. Columns are padded to four words.
import { EXTENSION, SIZE, STEP, SUPPORT, TAG } from './extension';

const END: u32 = 255;

// A list's header. All but the first two fields are the same in every list over one text.
const ROWS: usize = 0;
const COLUMN_BYTES: usize = 4;
const TEXT: usize = 16;
const MASKS: usize = 20;
const PLANE_BYTES: usize = 24;
const SCRATCH: usize = 28;
const HEADER: usize = 32;

function column(list: usize, index: u32): usize {
  return list + HEADER + index * load<u32>(list, COLUMN_BYTES);
}

/** The position after the next `item`, which must be there. Reads up to 15 bytes past it. */
function after(text: usize, position: u32, item: v128): u32 {
  let found = i8x16.bitmask(i8x16.eq(v128.load(text + position), item));
  while (!found) {
    position += 16;
    found = i8x16.bitmask(i8x16.eq(v128.load(text + position), item));
  }
  return position + ctz(found) + 1;
}

function gather(list: usize, plane: u32): usize {
  const masks = load<usize>(list, MASKS) + plane * load<u32>(list, PLANE_BYTES);
  const positions = column(list, 0);
  const out = column(list, 2 + plane);
  for (let row: usize = 0, end = load<usize>(list, ROWS) << 2; row < end; row += 4) {
    store<u32>(out + row, load<u32>(masks + (load<u32>(positions + row) << 2)));
  }
  return out;
}

/** Fills in the masks of a new text and of its first list, whose header, positions and weights are in place. */
export function denseSeal(list: usize, planes: u32): void {
  const text = load<usize>(list, TEXT);
  const planeBytes = load<u32>(list, PLANE_BYTES);
  for (let plane: u32 = 0; plane < planes; plane++) {
    const masks = load<usize>(list, MASKS) + plane * planeBytes;
    let mask: u32 = 0;
    for (let position = planeBytes >> 2; position-- > 0; ) {
      const item = load<u8>(text + position) as u32;
      mask = (mask | (((item >> 5 === plane) as u32) << item)) & (((item === END) as u32) - 1);
      store<u32>(masks + (position << 2), mask);
    }
    gather(list, plane);
  }
}

/** The weight of the rows whose masks have each of four bits: four rows at a time, the hottest loop of all. */
function weigh(masks: usize, weights: usize, bytes: usize, bits: v128): v128 {
  const bit0 = i32x4.shuffle(bits, bits, 0, 0, 0, 0);
  const bit1 = i32x4.shuffle(bits, bits, 1, 1, 1, 1);
  const bit2 = i32x4.shuffle(bits, bits, 2, 2, 2, 2);
  const bit3 = i32x4.shuffle(bits, bits, 3, 3, 3, 3);
  let sum0 = i32x4.splat(0);
  let sum1 = sum0;
  let sum2 = sum0;
  let sum3 = sum0;
  for (let row: usize = 0; row < bytes; row += 16) {
    const mask = v128.load(masks + row);
    const weight = v128.load(weights + row);
    sum0 = i32x4.add(sum0, v128.and(weight, i32x4.eq(v128.and(mask, bit0), bit0)));
    sum1 = i32x4.add(sum1, v128.and(weight, i32x4.eq(v128.and(mask, bit1), bit1)));
    sum2 = i32x4.add(sum2, v128.and(weight, i32x4.eq(v128.and(mask, bit2), bit2)));
    sum3 = i32x4.add(sum3, v128.and(weight, i32x4.eq(v128.and(mask, bit3), bit3)));
  }
  const low = i32x4.add(i32x4.shuffle(sum0, sum1, 0, 4, 1, 5), i32x4.shuffle(sum0, sum1, 2, 6, 3, 7));
  const high = i32x4.add(i32x4.shuffle(sum2, sum3, 0, 4, 1, 5), i32x4.shuffle(sum2, sum3, 2, 6, 3, 7));
  return i32x4.add(i32x4.shuffle(low, high, 0, 1, 4, 5), i32x4.shuffle(low, high, 2, 3, 6, 7));
}

/** Writes to `list` the rows of `parent` that hold `item`, each moved past it. */
function project(parent: usize, item: u32, list: usize): void {
  const scratch = load<usize>(parent, SCRATCH);
  const masks = column(parent, 2 + (item >> 5));
  let kept = scratch;
  for (let row: usize = 0, end = load<usize>(parent, ROWS) << 2; row < end; row += 4) {
    store<usize>(kept, row);
    kept += ((load<u32>(masks + row) >> item) & 1) << 2;
  }
  const bytes = kept - scratch;
  store<usize>(list, bytes >> 2, ROWS);
  store<usize>(list, (bytes + 15) & ~15, COLUMN_BYTES);
  v128.store(list, v128.load(parent, TEXT), TEXT);
  const text = load<usize>(parent, TEXT);
  const wanted = i8x16.splat(item as i8);
  const oldPositions = column(parent, 0);
  const oldWeights = column(parent, 1);
  const positions = column(list, 0);
  const weights = column(list, 1);
  for (let row: usize = 0; row < bytes; row += 4) {
    const old = load<usize>(scratch + row);
    store<u32>(positions + row, after(text, load<u32>(oldPositions + old), wanted));
    store<u32>(weights + row, load<u32>(oldWeights + old));
  }
  // Padding weighs nothing. This also spills into the first plane, which is written later.
  v128.store(weights + bytes, i32x4.splat(0));
}

/**
 * Projects `parent` on `item` into `list`, and counts there the candidates: the extension records from `from` to `to`.
 * Those that reach `floor` go to `out`. Returns how many.
 */
export function denseExtend(
  parent: usize,
  item: u32,
  list: usize,
  from: usize,
  to: usize,
  floor: i32,
  out: usize,
): i32 {
  project(parent, item, list);
  const weights = column(list, 1);
  const bytes = load<usize>(list, COLUMN_BYTES);
  let found = out;
  for (let candidate = from; candidate < to; ) {
    const plane = load<u32>(candidate, SIZE) >> 5;
    const masks = gather(list, plane);
    let planeEnd = candidate;
    while (planeEnd < to && load<u32>(planeEnd, SIZE) >> 5 === plane) planeEnd += EXTENSION;
    while (candidate < planeEnd) {
      // Records past the plane's end give bits whose sums nobody reads.
      const bits = i32x4(
        1 << load<i32>(candidate, SIZE),
        1 << load<i32>(candidate, SIZE + EXTENSION),
        1 << load<i32>(candidate, SIZE + 2 * EXTENSION),
        1 << load<i32>(candidate, SIZE + 3 * EXTENSION),
      );
      v128.store(0, weigh(masks, weights, bytes, bits));
      for (let sum: usize = 0; sum < 16 && candidate < planeEnd; sum += 4, candidate += EXTENSION) {
        const support = load<i32>(sum);
        store<i32>(found, load<i32>(candidate, STEP), STEP);
        store<i32>(found, support, SUPPORT);
        store<i32>(found, load<i32>(candidate, SIZE), SIZE);
        store<i32>(found, 0, TAG);
        found += EXTENSION & -((support >= floor) as i32);
      }
    }
  }
  return ((found - out) / EXTENSION) as i32;
}

/** Leaves in the lane's first 16 bytes the set of items that precede `item` in every row that holds it. */
export function denseBetween(list: usize, item: u32): bool {
  const text = load<usize>(list, TEXT);
  const masks = column(list, 2 + (item >> 5));
  const positions = column(list, 0);
  let low: u64 = u64.MAX_VALUE;
  let high: u64 = u64.MAX_VALUE;
  for (let row: usize = 0, end = load<usize>(list, ROWS) << 2; row < end; row += 4) {
    if (!((load<u32>(masks + row) >> item) & 1)) continue;
    let seenLow: u64 = 0;
    let seenHigh: u64 = 0;
    for (let at = text + load<u32>(positions + row); (load<u8>(at) as u32) !== item; at++) {
      const other = load<u8>(at) as u64;
      seenLow |= ((other >> 6) ^ 1) << other;
      seenHigh |= (other >> 6) << other;
    }
    low &= seenLow;
    high &= seenHigh;
    if (!(low | high)) return false;
  }
  store<u64>(0, low);
  store<u64>(8, high);
  return true;
}

/** The most events that follow the first `item` of a row. */
export function denseLongestRest(list: usize, item: u32): i32 {
  const text = load<usize>(list, TEXT);
  const masks = column(list, 2 + (item >> 5));
  let longest: u32 = 0;
  for (let row: usize = 0, end = load<usize>(list, ROWS) << 2; row < end; row += 4) {
    if (!((load<u32>(masks + row) >> item) & 1)) continue;
    const position = after(text, load<u32>(column(list, 0) + row), i8x16.splat(item as i8));
    longest = max(longest, after(text, position, i8x16.splat(END as i8)) - 1 - position);
  }
  return longest;
}
