// The place kernel: the dense kernel's table turned on its side, so that one instruction looks at 16 rows.
//
// A column has a byte for each row. Events have places from 1 on, and 0 is none. A projection is one column: the place at
// which the pattern first ends. A table is a header and then columns: the rows' weights, their lengths, four for their
// addresses in the text, and for each item the place of its last event. Rows come in stripes, those with weights first.
// For each stripe and item, a directory then has the address of the places of the item's first event, its second, and so on.
import { HEAVIEST_ROW, LONGEST_BYTE_ROW, STRIPE as STRIPE_ROWS } from '../layout';
import { COLUMN_BYTES, EXTENSION, HEADER, ROWS, SCRATCH, SIZE, STEP, SUPPORT, TAG, TEXT, TEXT_BYTES } from './offsets';
import { column, totals } from './table';

const STRIPE: usize = STRIPE_ROWS;
/** In a table's header, beside `ROWS`, `COLUMN_BYTES`, `TEXT` and `TEXT_BYTES`: */
const WEIGHTED_ROWS: usize = 8;
const DIRECTORY: usize = 12;
const DIRECTORY_STRIDE: usize = 20;
const WEIGHTS: u32 = 0;
const LENGTHS: u32 = 1;
const STARTS: u32 = 2;
const LAST: u32 = 6;

/** The place at which a pattern ends in a row that does not hold it. */
const NOWHERE: i8 = 127;
/** The sums of so many rows fit their lanes. */
const SUMMED_ROWS: usize = 127 * STRIPE;

function inStripes(rows: usize): usize {
  return (rows + STRIPE - 1) & ~(STRIPE - 1);
}

/** The rows that the dense kernel's new list comes to, or 0 if one is too long. A heavy row becomes several. */
export function placeRows(list: usize): f64 {
  const rows = load<usize>(list, ROWS);
  const starts = column(list, 0);
  const weights = column(list, 1);
  let all: f64 = 0;
  for (let row: usize = 0, at: usize = 0; row < rows; row++, at += 4) {
    const end = row + 1 < rows ? load<u32>(starts + at, 4) : load<u32>(list, TEXT_BYTES);
    if (end - load<u32>(starts + at) > (LONGEST_BYTE_ROW as u32) + 1) return 0;
    all += (load<u32>(weights + at) + HEAVIEST_ROW - 1) / HEAVIEST_ROW;
  }
  return all;
}

/** Adds from row number `row` on those of the list that weigh 1, or those that weigh more. Returns the next row's number. */
function addRows(list: usize, table: usize, row: usize, areHeavy: bool): usize {
  const rows = load<usize>(list, ROWS) << 2;
  const starts = column(list, 0);
  const weights = column(list, 1);
  for (let at: usize = 0; at < rows; at += 4) {
    let left = load<i32>(weights + at);
    if (left > 1 !== areHeavy) continue;
    const start = load<u32>(starts + at);
    const end = at + 4 < rows ? load<u32>(starts + at, 4) : load<u32>(list, TEXT_BYTES);
    for (; left > 0; left -= HEAVIEST_ROW, row++) {
      store<u8>(column(table, WEIGHTS) + row, min(left, HEAVIEST_ROW));
      store<u8>(column(table, LENGTHS) + row, end - start - 1);
      store<u32>(column(table, STARTS) + (row << 2), start);
    }
  }
  return row;
}

/** Leaves in `most` the most events that a row of a stripe has of each item. */
function countRepeats(table: usize, first: usize, items: usize, seen: usize, most: usize): void {
  const text = load<usize>(table, TEXT);
  const starts = column(table, STARTS);
  const lengths = column(table, LENGTHS);
  for (let item: usize = 0; item < items; item += 16) v128.store(most + item, i8x16.splat(0));
  for (let row = first; row < first + STRIPE; row++) {
    for (let at = text + load<u32>(starts + (row << 2)), end = at + load<u8>(lengths + row); at < end; at++) {
      const count = seen + load<u8>(at);
      store<u8>(count, load<u8>(count) + 1);
    }
    for (let item: usize = 0; item < items; item += 16) {
      v128.store(most + item, i8x16.max_u(v128.load(most + item), v128.load(seen + item)));
      v128.store(seen + item, i8x16.splat(0));
    }
  }
}

function writePlaces(table: usize, first: usize, items: usize, seen: usize, directory: usize): void {
  const text = load<usize>(table, TEXT);
  const starts = column(table, STARTS);
  const lengths = column(table, LENGTHS);
  const stride = load<usize>(table, COLUMN_BYTES);
  for (let lane: usize = 0; lane < STRIPE; lane++) {
    const start = text + load<u32>(starts + ((first + lane) << 2)) - 1;
    const last = column(table, LAST) + first + lane;
    for (let place: usize = 1, length = load<u8>(lengths + first + lane) as usize; place <= length; place++) {
      const item = load<u8>(start + place) as usize;
      const before = load<u8>(seen + item) as usize;
      store<u8>(seen + item, before + 1);
      store<u8>(last + item * stride, place);
      store<u8>(load<usize>(directory + (item << 2)) + before * STRIPE + lane, place);
    }
    for (let item: usize = 0; item < items; item += 16) v128.store(seen + item, i8x16.splat(0));
  }
}

/**
 * Makes a table of the dense kernel's new list, with the projection of all its rows last. Returns the address of that, or 0
 * if it would pass `end`.
 */
export function placeTable(list: usize, rows: usize, items: usize, table: usize, end: usize): usize {
  const padded = inStripes(rows);
  // Columns that lay a power of 2 apart would share few sets of the processor's cache.
  const stride = padded | 32;
  const directoryStride = (items + 1) << 2;
  const bytes = ((items + LAST) as u64) * stride + (((padded / STRIPE) * directoryStride + HEADER + 31) as u64);
  if ((table as u64) + bytes + (padded as u64) > (end as u64)) return 0;
  store<usize>(table, padded, ROWS);
  store<usize>(table, stride, COLUMN_BYTES);
  store<usize>(table, load<usize>(list, TEXT), TEXT);
  store<usize>(table, load<usize>(list, TEXT_BYTES), TEXT_BYTES);
  let directory = column(table, LAST + (items as u32));
  store<usize>(table, directory, DIRECTORY);
  store<usize>(table, directoryStride, DIRECTORY_STRIDE);
  memory.fill(table + HEADER, 0, directory - table - HEADER);
  const heavy = addRows(list, table, 0, true);
  const weighted = inStripes(heavy);
  addRows(list, table, heavy, false);
  store<usize>(table, select(padded, weighted, padded - weighted < 8 * STRIPE), WEIGHTED_ROWS);

  const seen = load<usize>(list, SCRATCH);
  const most = seen + 128;
  memory.fill(seen, 0, 128);
  let free = (table + (bytes as usize)) & ~31;
  for (let first: usize = 0; first < padded; first += STRIPE, directory += directoryStride) {
    countRepeats(table, first, items, seen, most);
    const start = free;
    for (let item: usize = 0; item < items; item++) {
      store<usize>(directory + (item << 2), free);
      free += STRIPE * load<u8>(most + item);
    }
    store<usize>(directory + (items << 2), free);
    if (free + padded > end) return 0;
    memory.fill(start, 0, free - start);
    writePlaces(table, first, items, seen, directory);
  }
  memory.fill(free, 0, rows);
  memory.fill(free + rows, NOWHERE, padded - rows);
  return free;
}

/** Where 16 rows of a stripe have their next event of the item with this entry in the directory. One that comes too early wraps to a large distance. */
function nextPlaces(ends: v128, entry: usize, lane: usize): v128 {
  const from = i8x16.add(ends, i8x16.splat(1));
  let least = i8x16.splat(NOWHERE);
  for (let at = load<usize>(entry) + lane, end = load<usize>(entry, 4); at < end; at += STRIPE)
    least = i8x16.min_u(least, i8x16.sub(v128.load(at), from));
  return i8x16.min_u(i8x16.add(least, from), i8x16.splat(NOWHERE));
}

/** `nextPlaces` for all the rows, a stripe at a time. */
function advance(table: usize, parent: usize, item: usize, out: usize): void {
  const stride = load<usize>(table, DIRECTORY_STRIDE);
  const one = i8x16.splat(1);
  const nowhere = i8x16.splat(NOWHERE);
  let entry = load<usize>(table, DIRECTORY) + (item << 2);
  for (const end = parent + load<usize>(table, ROWS); parent < end; parent += STRIPE, out += STRIPE, entry += stride) {
    const from0 = i8x16.add(v128.load(parent), one);
    const from1 = i8x16.add(v128.load(parent, 16), one);
    let least0 = nowhere;
    let least1 = nowhere;
    for (let at = load<usize>(entry), last = load<usize>(entry, 4); at < last; at += STRIPE) {
      least0 = i8x16.min_u(least0, i8x16.sub(v128.load(at), from0));
      least1 = i8x16.min_u(least1, i8x16.sub(v128.load(at, 16), from1));
    }
    v128.store(out, i8x16.min_u(i8x16.add(least0, from0), nowhere));
    v128.store(out, i8x16.min_u(i8x16.add(least1, from1), nowhere), 16);
  }
}

function weighLater(last: usize, ends0: v128, ends1: v128, weights0: v128, weights1: v128): v128 {
  const first = v128.and(i8x16.gt_s(v128.load(last), ends0), weights0);
  return i16x8.extadd_pairwise_i8x16_u(i8x16.add(first, v128.and(i8x16.gt_s(v128.load(last, 16), ends1), weights1)));
}

/** The weights of the rows from `row` to `end` in which each of four items comes after the pattern's end. */
function weighFour(own: usize, weights: usize, row: usize, end: usize, a: usize, b: usize, c: usize, d: usize): v128 {
  let sum0 = i16x8.splat(0);
  let sum1 = sum0;
  let sum2 = sum0;
  let sum3 = sum0;
  for (; row < end; row += STRIPE) {
    const ends0 = v128.load(own + row);
    const ends1 = v128.load(own + row, 16);
    const weights0 = v128.load(weights + row);
    const weights1 = v128.load(weights + row, 16);
    sum0 = i16x8.add(sum0, weighLater(a + row, ends0, ends1, weights0, weights1));
    sum1 = i16x8.add(sum1, weighLater(b + row, ends0, ends1, weights0, weights1));
    sum2 = i16x8.add(sum2, weighLater(c + row, ends0, ends1, weights0, weights1));
    sum3 = i16x8.add(sum3, weighLater(d + row, ends0, ends1, weights0, weights1));
  }
  return totals(sum0, sum1, sum2, sum3);
}

function countLater(counts: v128, last: usize, ends0: v128, ends1: v128): v128 {
  return i8x16.sub(counts, i8x16.add(i8x16.gt_s(v128.load(last), ends0), i8x16.gt_s(v128.load(last, 16), ends1)));
}

/** The same for rows that weigh 1. */
function countFour(own: usize, row: usize, end: usize, a: usize, b: usize, c: usize, d: usize): v128 {
  let counts0 = i8x16.splat(0);
  let counts1 = counts0;
  let counts2 = counts0;
  let counts3 = counts0;
  for (; row < end; row += STRIPE) {
    const ends0 = v128.load(own + row);
    const ends1 = v128.load(own + row, 16);
    counts0 = countLater(counts0, a + row, ends0, ends1);
    counts1 = countLater(counts1, b + row, ends0, ends1);
    counts2 = countLater(counts2, c + row, ends0, ends1);
    counts3 = countLater(counts3, d + row, ends0, ends1);
  }
  return totals(
    i16x8.extadd_pairwise_i8x16_u(counts0),
    i16x8.extadd_pairwise_i8x16_u(counts1),
    i16x8.extadd_pairwise_i8x16_u(counts2),
    i16x8.extadd_pairwise_i8x16_u(counts3),
  );
}

/** As `denseExtend` does. */
export function placesExtend(
  table: usize,
  parent: usize,
  item: usize,
  own: usize,
  from: usize,
  to: usize,
  minCount: i32,
  out: usize,
): i32 {
  advance(table, parent, item, own);
  const rows = load<usize>(table, ROWS);
  const weighted = load<usize>(table, WEIGHTED_ROWS);
  const stride = load<usize>(table, COLUMN_BYTES);
  const last = column(table, LAST);
  const final = to - EXTENSION;
  let found = out;
  for (let candidate = from; candidate < to; ) {
    const a = last + stride * load<usize>(candidate, SIZE);
    const b = last + stride * load<usize>(min(candidate + EXTENSION, final), SIZE);
    const c = last + stride * load<usize>(min(candidate + 2 * EXTENSION, final), SIZE);
    const d = last + stride * load<usize>(min(candidate + 3 * EXTENSION, final), SIZE);
    let sums = i32x4.splat(0);
    for (let row: usize = 0; row < weighted; row += SUMMED_ROWS)
      sums = i32x4.add(sums, weighFour(own, table + HEADER, row, min(row + SUMMED_ROWS, weighted), a, b, c, d));
    for (let row = weighted; row < rows; row += SUMMED_ROWS)
      sums = i32x4.add(sums, countFour(own, row, min(row + SUMMED_ROWS, rows), a, b, c, d));
    v128.store(0, sums);
    for (let sum: usize = 0; sum < 16 && candidate < to; sum += 4, candidate += EXTENSION) {
      const support = load<i32>(sum);
      store<i32>(found, load<i32>(candidate, STEP), STEP);
      store<i32>(found, support, SUPPORT);
      store<i32>(found, load<i32>(candidate, SIZE), SIZE);
      store<i32>(found, 0, TAG);
      found += EXTENSION & -((support >= minCount) as i32);
    }
  }
  return ((found - out) / EXTENSION) as i32;
}

/** The 16 rows from `row` on that have events after the pattern's end, as bits. */
function goOn(table: usize, own: usize, row: usize): i32 {
  return i8x16.bitmask(i8x16.gt_s(v128.load(column(table, LENGTHS) + row), v128.load(own + row)));
}

export function placesLeft(table: usize, own: usize): i32 {
  let rows = 0;
  for (let row: usize = 0, end = load<usize>(table, ROWS); row < end; row += 16) rows += popcnt(goOn(table, own, row));
  return rows;
}

/** Writes those rows to `list`, whose column size is set, as far as `denseCopy` needs them. */
export function placesToList(table: usize, own: usize, list: usize): void {
  const starts = column(table, STARTS);
  let position = column(list, 0);
  let weight = column(list, 1);
  for (let first: usize = 0, end = load<usize>(table, ROWS); first < end; first += 16) {
    for (let left = goOn(table, own, first); left; left &= left - 1, position += 4, weight += 4) {
      const row = first + ctz(left);
      store<u32>(position, load<u32>(starts + (row << 2)) + load<u8>(own + row));
      store<u32>(weight, load<u8>(table + HEADER + row));
    }
  }
  store<usize>(list, (position - column(list, 0)) >> 2, ROWS);
  store<usize>(list, load<usize>(table, TEXT), TEXT);
  store<usize>(list, load<usize>(table, TEXT_BYTES), TEXT_BYTES);
}

/** Whether `other` precedes the next `item` in every row that has one, and fewer than `room` events follow that. */
export function placesPrecede(table: usize, own: usize, other: usize, item: usize, room: i32): bool {
  const limit = i8x16.splat(min(room, NOWHERE) as i8);
  for (let row: usize = 0, end = load<usize>(table, ROWS); row < end; row += 16) {
    const directory = load<usize>(table, DIRECTORY) + (row / STRIPE) * load<usize>(table, DIRECTORY_STRIDE);
    const ends = v128.load(own + row);
    const places = nextPlaces(ends, directory + (item << 2), row & 16);
    const isLate = i8x16.ge_s(nextPlaces(ends, directory + (other << 2), row & 16), places);
    const isLong = i8x16.ge_s(i8x16.sub(v128.load(column(table, LENGTHS) + row), places), limit);
    if (v128.any_true(v128.and(v128.or(isLate, isLong), i8x16.ne(places, i8x16.splat(NOWHERE))))) return false;
  }
  return true;
}
