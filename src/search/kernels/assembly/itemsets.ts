// The itemset kernel: at most 31 items, in itemsets, with no gap limit.
//
// The text has a mask for each itemset, and four zero words after each row. A row starts with what is left of the
// first itemset in which the table's own pattern ends. A list has two columns of masks: the items that come in a later
// itemset, and those that share one with all of the pattern's last itemset.
import {
  CURSOR,
  EXTENSION,
  ITEM_STEPS,
  LAST_ITEMSET,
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
import { nextInRow, numberItems, slotOf } from './positions';
import { addRow, column, rowsWith, weighItems } from './table';

/** Marks the itemsets in which the table's own pattern ends. It stands for that pattern's last itemset. */
const ENDS: u32 = 0x80000000;

/** The items of the extensions that start an itemset, or with `joins` of those that join one. */
function itemsOf(from: usize, to: usize, joins: i32): u32 {
  let items: u32 = 0;
  for (let extension = from; extension < to; extension += EXTENSION) {
    items |= (((load<i32>(extension, STEP) & 1) === joins) as u32) << load<u32>(extension, SIZE);
  }
  return items;
}

function endRow(list: usize, start: usize, end: usize, weight: i32): usize {
  v128.store(end, i32x4.splat(0));
  return end === start + 4 && load<u32>(start) === ENDS ? start : addRow(list, start, end + 16, weight);
}

/** Copies the scan kernel's projection to a new table. */
export function itemsetsAdopt(positions: usize, size: i32, table: usize, from: usize, to: usize, list: usize): void {
  for (let extension = from, item = -1, last = -1; extension < to; extension += EXTENSION) {
    const step = load<i32>(extension, STEP) & ~1;
    if (step !== last) item++;
    last = step;
    store<i32>(load<usize>(list, ITEM_STEPS) + (item << 2), step);
    store<u32>(slotOf(table, step), 1 << item, CURSOR);
  }
  const end = positions + (size as usize) * POSITION;
  let start = load<usize>(list, TEXT);
  for (let entry = positions; entry < end; entry += POSITION) {
    const weight = load<i32>(entry, WEIGHT);
    let out = start;
    let mask = ENDS;
    for (let at = load<usize>(entry); ; entry += POSITION) {
      const limit = nextInRow(entry, end);
      for (let event = load<i32>(at); event >= 0 && at < limit; event = load<i32>(at)) {
        const joins = event & 1;
        store<u32>(out, mask);
        out += (((mask !== 0) as usize) & (joins ^ 1)) << 2;
        mask = (mask & -joins) | load<u32>(slotOf(table, event & ~1), CURSOR);
        at += 4;
      }
      if (limit === usize.MAX_VALUE) break;
      mask |= ENDS;
    }
    store<u32>(out, mask);
    start = endRow(list, start, mask ? out + 4 : out, weight);
  }
  numberItems(table, from, to, 0);
}

/** The same from one of this kernel's own projections. Items keep their bits. */
export function itemsetsCopy(parent: usize, from: usize, to: usize, list: usize): void {
  const later = itemsOf(from, to, 0);
  const joining = itemsOf(from, to, 1);
  const last = load<u32>(parent, LAST_ITEMSET);
  const text = load<usize>(parent, TEXT);
  store<usize>(list, load<usize>(parent, ITEM_STEPS), ITEM_STEPS);
  let start = load<usize>(list, TEXT);
  for (let row: usize = 0, end = load<usize>(parent, ROWS) << 2; row < end; row += 4) {
    let at = text + load<u32>(column(parent, 0) + row);
    store<u32>(start, (load<u32>(at) & joining) | ENDS);
    let out = start + 4;
    for (let mask = load<u32>(at, 4); mask; mask = load<u32>(at, 4)) {
      const joined = select<u32>(mask & joining, 0, (mask & last) === last);
      const kept = (mask & later) | select<u32>(joined | ENDS, 0, joined);
      store<u32>(out, kept);
      out += ((kept !== 0) as usize) << 2;
      at += 4;
    }
    start = endRow(list, start, out, load<i32>(column(parent, 1) + row));
  }
}

/**
 * Moves each row of a list to the first itemset that holds all of `wanted`, which must be there, looking from `skip`
 * bytes after its position on, and writes its masks.
 */
function advance(list: usize, skip: u32, wanted: u32): void {
  const text = load<usize>(list, TEXT);
  const masks = load<usize>(list, MASKS);
  const all = i32x4.splat(wanted);
  let later = column(list, 2);
  let joining = column(list, 3);
  for (
    let at = column(list, 0), end = at + (load<usize>(list, ROWS) << 2);
    at < end;
    at += 4, later += 4, joining += 4
  ) {
    let position = load<u32>(at) + skip;
    let beside = i32x4.splat(0);
    let first = u32.MAX_VALUE;
    let goesOn: bool;
    do {
      // The second four count only if the row has `wanted` that far on. Whether it does is close to random.
      const hasMore = (load<u32>(masks + position, 16) & wanted) === wanted;
      const low = v128.load(text + position);
      const high = v128.and(v128.load(text + position, 16), i32x4.splat(-(hasMore as i32)));
      const lowHolds = i32x4.eq(v128.and(low, all), all);
      const highHolds = i32x4.eq(v128.and(high, all), all);
      const found = i8x16.bitmask(i16x8.narrow_i32x4_s(lowHolds, highHolds));
      beside = v128.or(beside, v128.or(v128.and(low, lowHolds), v128.and(high, highHolds)));
      // With nothing found this is all ones.
      first = min<u32>(first, (position + (ctz(found) << 1)) | ((found - 1) >> 31));
      position += 32;
      goesOn = (load<u32>(masks + position) & wanted & -(hasMore as i32)) === wanted;
    } while (goesOn);
    beside = v128.or(beside, i32x4.shuffle(beside, beside, 2, 3, 0, 1));
    store<u32>(at, first);
    store<u32>(later, load<u32>(masks + first, 4));
    store<u32>(joining, i32x4.extract_lane(beside, 0) | i32x4.extract_lane(beside, 1));
  }
  v128.store(later, i32x4.splat(0));
  v128.store(joining, i32x4.splat(0));
}

/** The same where no item can join the last itemset: it stops at the first itemset that holds `wanted`. */
function advanceToFirst(list: usize, skip: u32, wanted: u32): void {
  const text = load<usize>(list, TEXT);
  const masks = load<usize>(list, MASKS);
  const all = i32x4.splat(wanted);
  let later = column(list, 2);
  for (let at = column(list, 0), end = at + (load<usize>(list, ROWS) << 2); at < end; at += 4, later += 4) {
    let position = load<u32>(at) + skip;
    let found = holdersOf(text + position, all);
    while (!found) {
      position += 32;
      found = holdersOf(text + position, all);
    }
    position += ctz(found) << 1;
    store<u32>(at, position);
    store<u32>(later, load<u32>(masks + position, 4));
  }
  v128.store(later, i32x4.splat(0));
}

/** Which of eight itemsets hold all of some items, as two bits each. */
function holdersOf(at: usize, all: v128): u32 {
  const first = i32x4.eq(v128.and(v128.load(at), all), all);
  return i8x16.bitmask(i16x8.narrow_i32x4_s(first, i32x4.eq(v128.and(v128.load(at, 16), all), all)));
}

/** Fills in the masks of a new table and of its list, and gives the extensions their bits. */
export function itemsetsSeal(list: usize, from: usize, to: usize): void {
  for (let extension = from, item: usize = 0; extension < to; extension += EXTENSION) {
    while (load<i32>(load<usize>(list, ITEM_STEPS) + (item << 2)) !== (load<i32>(extension, STEP) & ~1)) item++;
    store<usize>(extension, item, SIZE);
  }
  const text = load<usize>(list, TEXT);
  const masks = load<usize>(list, MASKS);
  let mask: u32 = 0;
  for (let position = load<usize>(list, TEXT_BYTES); position > 0; ) {
    position -= 4;
    const itemset = load<u32>(text + position);
    mask = select<u32>(mask | itemset, 0, itemset);
    store<u32>(masks + position, mask);
  }
  store<u32>(list, ENDS, LAST_ITEMSET);
  advance(list, 0, ENDS);
}

/** The pattern's last itemset after an extension. */
function extended(parent: usize, extension: usize): u32 {
  return (load<u32>(parent, LAST_ITEMSET) & -(load<i32>(extension, STEP) & 1)) | (1 << load<u32>(extension, SIZE));
}

/**
 * Projects `parent` on an extension into `list`, and counts there what the parent's extensions, from `from` to `to`,
 * leave possible. Those that reach `minCount` go to `out`. Returns how many.
 */
export function itemsetsExtend(
  parent: usize,
  extension: usize,
  list: usize,
  from: usize,
  to: usize,
  minCount: i32,
  out: usize,
): i32 {
  const item = load<u32>(extension, SIZE);
  const joins = load<i32>(extension, STEP) & 1;
  const wanted = extended(parent, extension);
  rowsWith(parent, column(parent, 2 + joins), item, list);
  const steps = load<usize>(parent, ITEM_STEPS);
  store<u32>(list, wanted, LAST_ITEMSET);
  store<usize>(list, steps, ITEM_STEPS);
  const scratch = load<usize>(parent, SCRATCH);
  const later = itemsOf(from, to, 0);
  const joining = itemsOf(from, to, joins) & (-2 << item);
  if (joining) advance(list, 4 * (1 - joins), wanted);
  else advanceToFirst(list, 4 * (1 - joins), wanted);
  weighItems(list, column(list, 2), column(list, 1), later, scratch);
  weighItems(list, column(list, 3), column(list, 1), joining, scratch + 128);
  let found = out;
  for (let items = later | joining; items; items &= items - 1) {
    const next = ctz(items);
    for (let kind: u32 = 0; kind < 2; kind++) {
      const support = load<i32>(scratch + (kind << 7) + (next << 2)) & -(((kind ? joining : later) >> next) & 1);
      store<i32>(found, load<i32>(steps + (next << 2)) | kind, STEP);
      store<i32>(found, support, SUPPORT);
      store<i32>(found, next, SIZE);
      store<i32>(found, 0, TAG);
      found += EXTENSION & -((support >= minCount) as i32);
    }
  }
  return ((found - out) / EXTENSION) as i32;
}

/**
 * Leaves in the thread's first four words the items that can be put before an extension without changing where it ends,
 * by the two `joins` bits that the item and the extension would have. None can if `room` or more events follow in a row.
 */
export function itemsetsBetween(list: usize, extension: usize, from: usize, to: usize, room: i32): bool {
  const item = load<u32>(extension, SIZE);
  const joins = load<i32>(extension, STEP) & 1;
  const wanted = extended(list, extension);
  const text = load<usize>(list, TEXT);
  let between = joins ? 0 : itemsOf(from, to, 0);
  let atStart = joins ? 0 : itemsOf(from, to, 1);
  let beside = itemsOf(from, to, joins) & ((1 << item) - 1);
  for (let row: usize = 0, end = load<usize>(list, ROWS) << 2; row < end; row += 4) {
    if (!((load<u32>(column(list, 2 + joins) + row) >> item) & 1)) continue;
    let at = text + load<u32>(column(list, 0) + row);
    atStart &= load<u32>(at);
    let passed: u32 = 0;
    for (at += 4 * (1 - joins); (load<u32>(at) & wanted) !== wanted; at += 4) passed |= load<u32>(at);
    between &= passed;
    let rest = -popcnt(load<u32>(at) & ((2 << item) - 1)) as i32;
    for (let mask = load<u32>(at); mask; mask = load<u32>(at)) {
      if ((mask & wanted) === wanted) beside &= mask;
      rest += popcnt(mask & ~ENDS);
      at += 4;
    }
    if (!(between | atStart | beside) || rest >= room) return false;
  }
  v128.store(0, i32x4(between, joins ? 0 : beside, atStart, joins ? beside : 0));
  return true;
}
