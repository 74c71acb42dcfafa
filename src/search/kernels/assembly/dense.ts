// The dense kernel: at most 128 items, no itemsets, no gap limit.
//
// The text has a byte an event, and 255 after each row. Masks come in planes of 32 items, and a list has a column for each.
import {
  CURSOR,
  EXTENSION,
  MASKS,
  POSITION,
  ROWS,
  SCRATCH,
  SIZE,
  STEP,
  SUPPORT,
  TAG,
  TEXT,
  TEXT_BYTES,
  WEIGHT,
} from './offsets';
import { numberItems, slotOf } from './positions';
import { addRow, column, rowsWith, weigh } from './table';

const END: u32 = 255;

/** Where `item` is among the 32 bytes at `at`, as bits. */
function matches(at: usize, item: v128): u32 {
  return i8x16.bitmask(i8x16.eq(v128.load(at), item)) | (i8x16.bitmask(i8x16.eq(v128.load(at, 16), item)) << 16);
}

/** Moves each position from `at` to `end` past the next `item`, which must be there. Reads 31 bytes further. */
function advance(text: usize, at: usize, end: usize, item: u32): void {
  const wanted = i8x16.splat(item as i8);
  for (; at < end; at += 4) {
    let position = load<u32>(at);
    let found = matches(text + position, wanted);
    while (!found) {
      position += 32;
      found = matches(text + position, wanted);
    }
    store<u32>(at, position + ctz(found) + 1);
  }
}

/** Copies to `out` the masks of the positions from `at` to `end`. */
function copyMasks(masks: usize, at: usize, end: usize, out: usize): void {
  for (; at < end; at += 4, out += 4) store<u32>(out, load<u32>(masks + (load<u32>(at) << 2)));
  v128.store(out, i32x4.splat(0));
}

function gather(list: usize, plane: u32): usize {
  const masks = load<usize>(list, MASKS) + plane * 4 * load<u32>(list, TEXT_BYTES);
  copyMasks(masks, column(list, 0), column(list, 0) + (load<usize>(list, ROWS) << 2), column(list, 2 + plane));
  return column(list, 2 + plane);
}

function endRow(list: usize, start: usize, end: usize, weight: i32): usize {
  store<u8>(end, END);
  return end === start ? start : addRow(list, start, end + 1, weight);
}

/** Copies the scan kernel's projection to a new table. An event of an extension's item becomes that extension's index. */
export function denseAdopt(positions: usize, size: i32, table: usize, from: usize, to: usize, list: usize): void {
  numberItems(table, from, to, 1);
  let start = load<usize>(list, TEXT);
  for (let entry = positions, end = positions + (size as usize) * POSITION; entry < end; entry += POSITION) {
    let out = start;
    for (let at = load<usize>(entry), event = load<i32>(at); event >= 0; event = load<i32>(at)) {
      const code = load<i32>(slotOf(table, event), CURSOR);
      store<u8>(out, code - 1);
      out += (code !== 0) as usize;
      at += 4;
    }
    start = endRow(list, start, out, load<i32>(entry, WEIGHT));
  }
  numberItems(table, from, to, 0);
}

/** The same from one of this kernel's own projections. */
export function denseCopy(parent: usize, from: usize, to: usize, list: usize): void {
  const codes = load<usize>(list, SCRATCH);
  memory.fill(codes, 0, 128);
  for (let extension = from, code = 1; extension < to; extension += EXTENSION) {
    store<u8>(codes + load<u32>(extension, SIZE), code++);
  }
  const text = load<usize>(parent, TEXT);
  let start = load<usize>(list, TEXT);
  for (let row: usize = 0, end = load<usize>(parent, ROWS) << 2; row < end; row += 4) {
    let out = start;
    for (
      let at = text + load<u32>(column(parent, 0) + row), item: u32 = load<u8>(at);
      item !== END;
      item = load<u8>(++at)
    ) {
      const code: u32 = load<u8>(codes + item);
      store<u8>(out, code - 1);
      out += (code !== 0) as usize;
    }
    start = endRow(list, start, out, load<i32>(column(parent, 1) + row));
  }
}

/** Fills in the masks of a new table and of its list, and gives the extensions their bytes. */
export function denseSeal(list: usize, from: usize, to: usize): void {
  let items: u32 = 0;
  for (let extension = from; extension < to; extension += EXTENSION) store<u32>(extension, items++, SIZE);
  const text = load<usize>(list, TEXT);
  const planeBytes = 4 * load<u32>(list, TEXT_BYTES);
  for (let plane: u32 = 0; plane * 32 < items; plane++) {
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

/**
 * Projects `parent` on `item` into `list`, and counts there the candidates: the extension records from `from` to `to`.
 * Those that reach `minCount` go to `out`. Returns how many.
 */
export function denseExtend(
  parent: usize,
  item: u32,
  list: usize,
  from: usize,
  to: usize,
  minCount: i32,
  out: usize,
): i32 {
  const bytes = rowsWith(parent, column(parent, 2 + (item >> 5)), item, list);
  advance(load<usize>(list, TEXT), column(list, 0), column(list, 0) + bytes, item);
  const weights = column(list, 1);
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
        found += EXTENSION & -((support >= minCount) as i32);
      }
    }
  }
  return ((found - out) / EXTENSION) as i32;
}

/** Leaves in the thread's first 16 bytes the set of items that precede `item` in every row that holds it. */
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
    let at = text + load<u32>(column(list, 0) + row);
    while ((load<u8>(at) as u32) !== item) at++;
    const match = at;
    while ((load<u8>(at) as u32) !== END) at++;
    longest = max(longest, (at - match - 1) as u32);
  }
  return longest;
}
