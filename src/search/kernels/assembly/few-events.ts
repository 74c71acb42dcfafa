// The scan kernel's count under a limit, without itemsets, where few events are in reach and the support is near the threshold.
// A frequent step must then be in one of the first rows, so each step of those is compared with all the events, eight at a time.
//
// The scratch has, for each event in reach, its step, its row's weight and its position's number, in 16 bits each; and for
// each position its row's number, and the address that the event numbered 0 would have.
import { FEW_EVENTS, HAS_DEADLINE, HAS_FIRST, HAS_LAST } from '../layout';
import {
  COUNT,
  DEADLINE,
  EXTENSION,
  LIST,
  POSITION,
  SHUFFLES,
  SIZE,
  STEP,
  SUPPORT,
  TAG,
  TIMED_POSITION,
  WEIGHT,
} from './offsets';
import { bound, slotOf } from './positions';
import { totals } from './table';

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

function noteSource(scratch: usize, owner: usize, row: i32, origin: usize): void {
  store<i32>(scratch + owner * SOURCE, row, SOURCES);
  store<usize>(scratch + owner * SOURCE, origin, SOURCES + 4);
}

/** The same for any number of events. Returns the number of all so far, and stops once that is too high. */
function addRange(scratch: usize, events: u32, at: usize, most: u32, weight: i32, owner: usize): u32 {
  let added: u32;
  do {
    added = addEvents(scratch + (events << 1), at, most, weight, owner);
    events += added;
    most -= added;
    at += 32;
  } while ((added >> 3) & ((most !== 0) as u32) & ((events <= (FEW_EVENTS as u32)) as u32));
  return events;
}

/** Lists the events within `gap` of each position. The next position reaches all that lies beyond it. */
function listInGap(positions: usize, size: usize, gap: u32, scratch: usize): u32 {
  const last = positions + (size - 1) * POSITION;
  let events: u32 = 0;
  let weight = 0;
  let row = 0;
  for (let owner: usize = 0, entry = positions; entry <= last; owner++, entry += POSITION) {
    const at = load<usize>(entry);
    const ownWeight = load<i32>(entry, WEIGHT);
    weight = select(ownWeight, weight, ownWeight);
    row += (ownWeight !== 0) as i32;
    // The positions of later rows lie beyond this row's end.
    const most = min<u32>(gap, select<u32>(((load<usize>(entry, POSITION) - at) >> 2) as u32, gap, entry < last));
    noteSource(scratch, owner, row, at - (events << 2));
    const added = addEvents(scratch + (events << 1), at, most, weight, owner);
    events += added;
    if (gap > 8 && added === 8) events = addRange(scratch, events, at + 32, most - 8, weight, owner);
  }
  return events;
}

/** The same for rows with reaches, whose symbols are listed too. It takes each event from the position that `sweepInReach` does. */
function listInReach(positions: usize, size: usize, reachBytes: usize, scratch: usize): u32 {
  let events: u32 = 0;
  let weight = 0;
  let row = 0;
  for (
    let owner: usize = 0, entry = positions;
    owner < size && events <= (FEW_EVENTS as u32);
    owner++, entry += TIMED_POSITION
  ) {
    const reach = load<usize>(entry);
    const ownWeight = load<i32>(entry, WEIGHT);
    weight = select(ownWeight, weight, ownWeight);
    row += (ownWeight !== 0) as i32;
    const at = bound(reach, HAS_FIRST, reach + reachBytes);
    let limit = min(load<usize>(entry, DEADLINE), bound(reach, HAS_LAST, usize.MAX_VALUE));
    if (owner + 1 < size && !load<i32>(entry + TIMED_POSITION, WEIGHT)) {
      const next = load<usize>(entry, TIMED_POSITION);
      limit = min(limit, bound(next, HAS_FIRST, next + reachBytes));
    }
    noteSource(scratch, owner, row, at - (events << 2));
    events = addRange(scratch, events, at, ((max(limit, at) - at) >> 2) as u32, weight, owner);
  }
  return events;
}

/** Writes from `steps` on those that the first rows do not rule out, and returns their end. */
function listCandidates(scratch: usize, end: usize, table: usize, blank: i32, slack: i32, steps: usize): usize {
  let seenEnd = steps;
  for (let at = scratch, lastRow = 0; at < end; at += 2) {
    const row = load<i32>(scratch + (load<u16>(at, OWNERS) as usize) * SOURCE, SOURCES);
    if (select(slack, 0, row !== lastRow) < 0) break;
    const weight = load<u16>(at, WEIGHTS) as i32;
    slack -= select(weight, 0, row !== lastRow);
    lastRow = row;
    const step = min(load<u16>(at) as i32, blank);
    const before = load<i32>(slotOf(table, step), COUNT);
    store<i32>(slotOf(table, step), before + weight, COUNT);
    store<i32>(seenEnd, step);
    seenEnd += ((before === 0) as usize) << 2;
  }
  let keptEnd = steps;
  for (let at = steps; at < seenEnd; at += 4) {
    const step = load<i32>(at);
    store<i32>(keptEnd, step);
    keptEnd += ((load<i32>(slotOf(table, step), COUNT) + slack >= 0) as usize) << 2;
    store<i32>(slotOf(table, step), 0, COUNT);
  }
  return keptEnd;
}

function addWeights(sums: v128, steps: v128, step: v128, weights: v128): v128 {
  return i16x8.add_sat_s(sums, v128.and(i16x8.eq(steps, step), weights));
}

/** No less than the supports of the four steps at `wanted`: it counts a row once for each event. */
function weighFour(scratch: usize, end: usize, wanted: usize): v128 {
  const step0 = v128.load16_splat(wanted);
  const step1 = v128.load16_splat(wanted, 4);
  const step2 = v128.load16_splat(wanted, 8);
  const step3 = v128.load16_splat(wanted, 12);
  let sums0 = i16x8.splat(0);
  let sums1 = sums0;
  let sums2 = sums0;
  let sums3 = sums0;
  for (let at = scratch; at < end; at += 16) {
    const steps = v128.load(at);
    const weights = v128.load(at, WEIGHTS);
    sums0 = addWeights(sums0, steps, step0, weights);
    sums1 = addWeights(sums1, steps, step1, weights);
    sums2 = addWeights(sums2, steps, step2, weights);
    sums3 = addWeights(sums3, steps, step3, weights);
  }
  return totals(sums0, sums1, sums2, sums3);
}

function matches(at: usize, step: v128): u64 {
  return i8x16.bitmask(i8x16.narrow_i16x8_s(i16x8.eq(v128.load(at), step), i16x8.eq(v128.load(at, 16), step))) as u64;
}

let listEnd: usize = 0;

/** Writes a step's positions from `out` to `listEnd`, and returns its support. `timed` is the parent's list, if that has deadlines. */
function deliverStep(scratch: usize, events: u32, step: v128, timed: usize, out: usize): i32 {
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
      const owner = load<u16>(scratch + (event << 1), OWNERS) as usize;
      const source = scratch + owner * SOURCE;
      const row = load<i32>(source, SOURCES);
      const weight = select<i32>(load<u16>(scratch + (event << 1), WEIGHTS), 0, row !== lastRow);
      const after = load<usize>(source, SOURCES + 4) + (event << 2) + 4;
      store<usize>(out, after);
      store<i32>(out, weight, WEIGHT);
      if (timed)
        store<usize>(
          out,
          min(load<usize>(timed + owner * TIMED_POSITION, DEADLINE), bound(after, HAS_DEADLINE, usize.MAX_VALUE)),
          DEADLINE,
        );
      out += select(TIMED_POSITION, POSITION, timed);
      support += weight;
      lastRow = row;
    }
  }
  listEnd = out;
  return support;
}

/**
 * Finds the extensions of a projection that reach `minCount`. Their lists go to `lists` and their records, in order,
 * to `out`. Returns how many, or -1 if too many events are in reach.
 * `slack` is the weight of the rows that an extension can lack.
 */
export function countFew(
  positions: usize,
  size: usize,
  gap: u32,
  reachBytes: usize,
  table: usize,
  blank: i32,
  slack: i32,
  minCount: i32,
  lists: usize,
  out: usize,
): i32 {
  const scratch = out + EXTENSION * FEW_EVENTS;
  const timed = select<usize>(positions, 0, reachBytes);
  const events = timed ? listInReach(positions, size, reachBytes, scratch) : listInGap(positions, size, gap, scratch);
  if (events > (FEW_EVENTS as u32)) return -1;
  const end = scratch + (events << 1);
  v128.store(end, i16x8.splat(-1));
  const steps = scratch + SOURCES + SOURCE * FEW_EVENTS;
  const stepsEnd = listCandidates(scratch, end, table, blank, slack, steps);
  let keptEnd = steps;
  v128.store(stepsEnd, i32x4.splat(blank));
  for (let at = steps; at < stepsEnd; at += 16) {
    const four = v128.load(at);
    const isKept = v128.and(
      i32x4.ge_s(weighFour(scratch, end, at), i32x4.splat(minCount)),
      i32x4.lt_s(four, i32x4.splat(blank)),
    );
    const kept = i32x4.bitmask(isKept);
    v128.store(keptEnd, i8x16.swizzle(four, v128.load(kept << 4, SHUFFLES)));
    keptEnd += popcnt(kept) << 2;
  }
  let found = out;
  for (let at = steps; at < keptEnd; at += 4) {
    const step = load<i32>(at);
    const support = deliverStep(scratch, events, i16x8.splat(step as i16), timed, lists);
    if (support < minCount) continue;
    let record = found;
    for (; record > out && load<i32>(record - EXTENSION, STEP) > step; record -= EXTENSION) {
      v128.store(record, v128.load(record - EXTENSION));
      store<i32>(record, load<i32>(record - EXTENSION, LIST), LIST);
    }
    store<i32>(record, step, STEP);
    store<i32>(record, support, SUPPORT);
    store<usize>(record, (listEnd - lists) / select(TIMED_POSITION, POSITION, timed), SIZE);
    store<i32>(record, 0, TAG);
    store<usize>(record, lists, LIST);
    lists = listEnd;
    found += EXTENSION;
  }
  return ((found - out) / EXTENSION) as i32;
}
