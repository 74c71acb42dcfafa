// The scan kernel's count under a gap limit, where few events are in reach and the support is near the threshold. A frequent
// step must then be in one of the first rows, so each step of those is compared with all the events, eight at a time.
//
// The scratch has, for each event in reach, its step, its row's weight and its position's number, in 16 bits each; and for
// each position its row's number, and the address that the event numbered 0 would have.
import { FEW_EVENTS } from '../layout';
import { COUNT, EXTENSION, LIST, POSITION, SIZE, STEP, SUPPORT, TAG, WEIGHT } from './offsets';
import { slotOf } from './positions';

const COLUMN: usize = 2 * FEW_EVENTS + 64;
const WEIGHTS: usize = COLUMN;
const OWNERS: usize = 2 * COLUMN;
const SOURCES: usize = 3 * COLUMN;
const SOURCE: usize = 8;

/** Adds up to eight events from `at` on, and no more than `most` or than the row has. Returns how many. */
function addEvents(out: usize, at: usize, most: u32, weight: i32, owner: usize): u32 {
  const steps = i16x8.narrow_i32x4_s(v128.load(at), v128.load(at, 16));
  v128.store(out, steps);
  v128.store(out, i16x8.splat(weight as i16), WEIGHTS);
  v128.store(out, i16x8.splat(owner as i16), OWNERS);
  return ctz<u32>(i16x8.bitmask(steps) | (1 << min<u32>(most, 8)));
}

/** Lists the events within `gap` of each position, in rows without itemsets. Returns their number. */
function listEvents(positions: usize, size: usize, gap: u32, scratch: usize): u32 {
  let events: u32 = 0;
  let weight = 0;
  let row = 0;
  for (let owner: usize = 0, entry = positions; owner < size; owner++, entry += POSITION) {
    let at = load<usize>(entry);
    const ownWeight = load<i32>(entry, WEIGHT);
    weight = select(ownWeight, weight, ownWeight);
    row += (ownWeight !== 0) as i32;
    store<i32>(scratch + owner * SOURCE, row, SOURCES);
    store<usize>(scratch + owner * SOURCE, at - (events << 2), SOURCES + 4);
    // The next position reaches all that lies beyond it. Those of later rows lie beyond this row's end.
    let left = min<u32>(gap, select<u32>(((load<usize>(entry, POSITION) - at) >> 2) as u32, gap, owner + 1 < size));
    let added: u32;
    do {
      added = addEvents(scratch + (events << 1), at, left, weight, owner);
      events += added;
      left -= added;
      at += 32;
    } while ((added >> 3) & ((left !== 0) as u32));
  }
  return events;
}

/** No less than the step's support: it counts a row once for each event. */
function weightOf(scratch: usize, end: usize, step: v128): i32 {
  let sums = i16x8.splat(0);
  for (let at = scratch; at < end; at += 32) {
    const first = v128.and(i16x8.eq(v128.load(at), step), v128.load(at, WEIGHTS));
    const second = v128.and(i16x8.eq(v128.load(at, 16), step), v128.load(at, WEIGHTS + 16));
    sums = i16x8.add_sat_s(sums, i16x8.add_sat_s(first, second));
  }
  const four = i32x4.extadd_pairwise_i16x8_s(sums);
  const two = i32x4.add(four, i32x4.shuffle(four, four, 2, 3, 0, 1));
  return i32x4.extract_lane(two, 0) + i32x4.extract_lane(two, 1);
}

function matches(at: usize, step: v128): u64 {
  return i8x16.bitmask(i8x16.narrow_i16x8_s(i16x8.eq(v128.load(at), step), i16x8.eq(v128.load(at, 16), step))) as u64;
}

let listEnd: usize = 0;

/** Writes a step's positions from `out` to `listEnd`, and returns its support. */
function deliverStep(scratch: usize, events: u32, step: v128, out: usize): i32 {
  let support = 0;
  let lastRow = 0;
  for (let first: u32 = 0; first < events; first += 64) {
    const at = scratch + (first << 1);
    let found =
      matches(at, step) |
      (matches(at + 32, step) << 16) |
      (matches(at + 64, step) << 32) |
      (matches(at + 96, step) << 48);
    for (found &= u64.MAX_VALUE >> (64 - min<u32>(events - first, 64)); found; found &= found - 1) {
      const event = first + (ctz(found) as u32);
      const source = scratch + (load<u16>(scratch + (event << 1), OWNERS) as usize) * SOURCE;
      const row = load<i32>(source, SOURCES);
      const weight = select<i32>(load<u16>(scratch + (event << 1), WEIGHTS), 0, row !== lastRow);
      store<usize>(out, load<usize>(source, SOURCES + 4) + (event << 2) + 4);
      store<i32>(out, weight, WEIGHT);
      out += POSITION;
      support += weight;
      lastRow = row;
    }
  }
  listEnd = out;
  return support;
}

/**
 * Finds the extensions of a projection that reach `minCount`. Their lists go to `lists` and their records, in order,
 * to `out`. Returns how many. `slack` is the weight of the rows that an extension can lack.
 */
export function countFew(
  positions: usize,
  size: usize,
  gap: u32,
  table: usize,
  blank: i32,
  slack: i32,
  minCount: i32,
  lists: usize,
  out: usize,
): i32 {
  const scratch = out + EXTENSION * FEW_EVENTS;
  const events = listEvents(positions, size, gap, scratch);
  const end = scratch + (events << 1);
  v128.store(end, i16x8.splat(-1));
  v128.store(end, i16x8.splat(-1), 16);
  const steps = scratch + SOURCES + SOURCE * FEW_EVENTS;
  let stepsEnd = steps;
  for (let at = scratch, lastRow = 0; at < end; at += 2) {
    const row = load<i32>(scratch + (load<u16>(at, OWNERS) as usize) * SOURCE, SOURCES);
    if (select(slack, 0, row !== lastRow) < 0) break;
    slack -= select<i32>(load<u16>(at, WEIGHTS), 0, row !== lastRow);
    lastRow = row;
    const step = load<u16>(at) as i32;
    store<i32>(stepsEnd, step);
    stepsEnd += 4 - load<i32>(slotOf(table, step), COUNT);
    store<i32>(slotOf(table, step), 4, COUNT);
  }
  let keptEnd = steps;
  for (let at = steps; at < stepsEnd; at += 4) {
    const step = load<i32>(at);
    store<i32>(slotOf(table, step), 0, COUNT);
    store<i32>(keptEnd, step);
    keptEnd +=
      (((weightOf(scratch, end, i16x8.splat(step as i16)) >= minCount) as usize) & ((step < blank) as usize)) << 2;
  }
  let found = out;
  for (let at = steps; at < keptEnd; at += 4) {
    const step = load<i32>(at);
    const support = deliverStep(scratch, events, i16x8.splat(step as i16), lists);
    if (support < minCount) continue;
    let record = found;
    for (; record > out && load<i32>(record - EXTENSION, STEP) > step; record -= EXTENSION) {
      v128.store(record, v128.load(record - EXTENSION));
      store<i32>(record, load<i32>(record - EXTENSION, LIST), LIST);
    }
    store<i32>(record, step, STEP);
    store<i32>(record, support, SUPPORT);
    store<usize>(record, (listEnd - lists) / POSITION, SIZE);
    store<i32>(record, 0, TAG);
    store<usize>(record, lists, LIST);
    lists = listEnd;
    found += EXTENSION;
  }
  return ((found - out) / EXTENSION) as i32;
}
