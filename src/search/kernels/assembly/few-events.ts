// The scan kernel's count under a limit, without itemsets, where few events are in reach and the support is near the threshold.
// A frequent step must then be in one of the first rows, so each step of those is compared with all the events, 32 at a time.
//
// The scratch has lanes of 16 bits, for each event in reach its step and its position's number; a lane without an event is
// negative. For each position it has a source: its row, and the address that the event of lane 0 would have. A row is the
// weight of the rows before it in the high half of a word, and its own in the low.
import { FEW_EVENTS, HAS_DEADLINE, HAS_FIRST, HAS_LAST } from '../layout';
import { DEADLINE, EXTENSION, LIST, POSITION, SIZE, STEP, SUPPORT, TAG, TIMED_POSITION, WEIGHT } from './offsets';
import { bound } from './positions';

const COLUMN: usize = 2 * FEW_EVENTS + 96;
const OWNERS: usize = COLUMN;
const SOURCES: usize = 2 * COLUMN;
const SOURCE: usize = 8;
/** A bit for each lane: those that have been compared, and those with the step at hand. */
const SEEN: usize = SOURCES + SOURCE * (FEW_EVENTS + 1);
const FOUND: usize = SEEN + FEW_EVENTS / 8 + 8;

/** The weight of the listed rows, less their number. */
let surplus = 0;

function nextRow(row: i32, weight: i32): i32 {
  return select(((row + (row << 16)) & 0xffff0000) | weight, row, weight);
}

function noteSource(scratch: usize, owner: usize, row: i32, origin: usize): void {
  store<i32>(scratch + owner * SOURCE, row, SOURCES);
  store<usize>(scratch + owner * SOURCE, origin, SOURCES + 4);
}

function noteSurplus(lastRow: i32, rows: i32): void {
  surplus = (lastRow >> 16) + (lastRow & 0xffff) - rows;
}

/** Adds the events from `at` on, no more than `most` or than the row has. Returns the lanes so far, and stops once they are too many. */
function addEvents(scratch: usize, lanes: u32, at: usize, most: u32, owner: usize): u32 {
  let added: u32;
  do {
    const steps = i16x8.narrow_i32x4_s(v128.load(at), v128.load(at, 16));
    v128.store(scratch + (lanes << 1), steps);
    v128.store(scratch + (lanes << 1), i16x8.splat(owner as i16), OWNERS);
    added = ctz<u32>(i16x8.bitmask(steps) | (1 << min<u32>(most, 8)));
    lanes += added;
    most -= added;
    at += 32;
  } while ((added >> 3) & ((most !== 0) as u32) & ((lanes <= (FEW_EVENTS as u32)) as u32));
  return lanes;
}

/** Lists the events within `gap` of each position. The next position reaches all that lies beyond it. */
function listInGap(positions: usize, size: usize, gap: u32, scratch: usize): u32 {
  const last = positions + (size - 1) * POSITION;
  let lanes: u32 = 0;
  let row = 0;
  let rows = 0;
  for (let owner: usize = 0, entry = positions; entry <= last; owner++, entry += POSITION) {
    const at = load<usize>(entry);
    row = nextRow(row, load<i32>(entry, WEIGHT));
    rows += (load<i32>(entry, WEIGHT) !== 0) as i32;
    // The positions of later rows lie beyond this row's end.
    const most = min<u32>(gap, select<u32>(((load<usize>(entry, POSITION) - at) >> 2) as u32, gap, entry < last));
    noteSource(scratch, owner, row, at - (lanes << 2));
    lanes = addEvents(scratch, lanes, at, most, owner);
  }
  noteSurplus(row, rows);
  return lanes;
}

/** The same for a gap of up to 4. Each position has four lanes, so its number is not stored, and an event may come twice. */
function listInFours(positions: usize, size: usize, gap: u32, scratch: usize): u32 {
  const beyond = i16x8.ge_s(i16x8(0, 1, 2, 3, 0, 1, 2, 3), i16x8.splat(gap as i16));
  const last = positions + (size - 1) * POSITION;
  let row = 0;
  let rows = 0;
  for (let owner: usize = 0, entry = positions; entry <= last; owner += 2, entry += 2 * POSITION) {
    const first = load<usize>(entry);
    const second = select(load<usize>(entry, POSITION), first, entry < last);
    const weight = load<i32>(entry, WEIGHT);
    const nextWeight = select(load<i32>(entry, POSITION + WEIGHT), 0, entry < last);
    row = nextRow(row, weight);
    noteSource(scratch, owner, row, first - (owner << 4));
    row = nextRow(row, nextWeight);
    noteSource(scratch, owner + 1, row, second - 16 - (owner << 4));
    rows += ((weight !== 0) as i32) + ((nextWeight !== 0) as i32);
    const steps = i16x8.narrow_i32x4_s(v128.load(first), v128.load(second));
    let ended = i16x8.shr_s(steps, 15);
    ended = v128.or(ended, i64x2.shl(ended, 16));
    v128.store(scratch + (owner << 3), v128.or(v128.or(steps, beyond), v128.or(ended, i64x2.shl(ended, 32))));
  }
  noteSurplus(row, rows);
  return (size as u32) << 2;
}

/** The same for rows with reaches, whose symbols are listed too. It takes each event from the position that `sweepInReach` does. */
function listInReach(positions: usize, size: usize, reachBytes: usize, scratch: usize): u32 {
  let lanes: u32 = 0;
  let row = 0;
  let rows = 0;
  for (
    let owner: usize = 0, entry = positions;
    owner < size && lanes <= (FEW_EVENTS as u32);
    owner++, entry += TIMED_POSITION
  ) {
    const reach = load<usize>(entry);
    row = nextRow(row, load<i32>(entry, WEIGHT));
    rows += (load<i32>(entry, WEIGHT) !== 0) as i32;
    const at = bound(reach, HAS_FIRST, reach + reachBytes);
    let limit = min(load<usize>(entry, DEADLINE), bound(reach, HAS_LAST, usize.MAX_VALUE));
    if (owner + 1 < size && !load<i32>(entry + TIMED_POSITION, WEIGHT)) {
      const next = load<usize>(entry, TIMED_POSITION);
      limit = min(limit, bound(next, HAS_FIRST, next + reachBytes));
    }
    noteSource(scratch, owner, row, at - (lanes << 2));
    lanes = addEvents(scratch, lanes, at, ((max(limit, at) - at) >> 2) as u32, owner);
  }
  noteSurplus(row, rows);
  return lanes;
}

function bitsOf(a: v128, b: v128, c: v128, d: v128): u32 {
  return i8x16.bitmask(i8x16.narrow_i16x8_s(a, b)) | (i8x16.bitmask(i8x16.narrow_i16x8_s(c, d)) << 16);
}

/** Which of 32 lanes have a step. */
function lanesWith(at: usize, step: v128): u32 {
  return bitsOf(
    i16x8.eq(v128.load(at), step),
    i16x8.eq(v128.load(at, 16), step),
    i16x8.eq(v128.load(at, 32), step),
    i16x8.eq(v128.load(at, 48), step),
  );
}

/** Fills the lanes up to a multiple of 32, and marks as seen those that have no item. */
function closeLanes(scratch: usize, lanes: u32, blank: i32): void {
  const end = scratch + (lanes << 1);
  const none = i16x8.splat(-1);
  const least = i16x8.splat(blank as i16);
  v128.store(end, none);
  v128.store(end, none, 16);
  v128.store(end, none, 32);
  v128.store(end, none, 48);
  for (let at = scratch, word = scratch; at < end; at += 64, word += 4) {
    const seen = bitsOf(
      i16x8.ge_u(v128.load(at), least),
      i16x8.ge_u(v128.load(at, 16), least),
      i16x8.ge_u(v128.load(at, 32), least),
      i16x8.ge_u(v128.load(at, 48), least),
    );
    store<u32>(word, seen, SEEN);
  }
}

function ownerOf(scratch: usize, lane: u32, isInFours: bool): usize {
  return isInFours ? (lane as usize) >> 2 : (load<u16>(scratch + (lane << 1), OWNERS) as usize);
}

let listEnd: usize = 0;

/**
 * Writes from `out` to `listEnd` the positions after the lanes that were found from `first` on, and returns their support.
 * `timed` is the parent's list, if that has deadlines.
 */
function deliverFound(scratch: usize, first: u32, lanes: u32, isInFours: bool, timed: usize, out: usize): i32 {
  const stride = select(TIMED_POSITION, POSITION, timed);
  let support = 0;
  let lastRow = 0;
  let last: usize = 0;
  for (; first < lanes; first += 64) {
    const found = load<u64>(scratch + (first >> 3), FOUND);
    for (let left = select(found, found & 0xffffffff, first + 32 < lanes); left; left &= left - 1) {
      const lane = first + (ctz(left) as u32);
      const owner = ownerOf(scratch, lane, isInFours);
      const row = load<i32>(scratch + owner * SOURCE, SOURCES);
      const after = load<usize>(scratch + owner * SOURCE, SOURCES + 4) + (lane << 2) + 4;
      if (after <= last) continue;
      const weight = select(row & 0xffff, 0, row !== lastRow);
      store<usize>(out, after);
      store<i32>(out, weight, WEIGHT);
      if (timed) {
        const deadline = load<usize>(timed + owner * TIMED_POSITION, DEADLINE);
        store<usize>(out, min(deadline, bound(after, HAS_DEADLINE, usize.MAX_VALUE)), DEADLINE);
      }
      out += stride;
      support += weight;
      lastRow = row;
      last = after;
    }
  }
  listEnd = out;
  return support;
}

/** Puts a record among those from `first` to `end`, by its step. */
function addRecord(first: usize, end: usize, step: i32, support: i32, list: usize, size: usize): void {
  let record = end;
  for (; record > first && load<i32>(record - EXTENSION, STEP) > step; record -= EXTENSION) {
    v128.store(record, v128.load(record - EXTENSION));
    store<i32>(record, load<i32>(record - EXTENSION, LIST), LIST);
  }
  store<i32>(record, step, STEP);
  store<i32>(record, support, SUPPORT);
  store<usize>(record, size, SIZE);
  store<i32>(record, 0, TAG);
  store<usize>(record, list, LIST);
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
  blank: i32,
  slack: i32,
  minCount: i32,
  lists: usize,
  out: usize,
): i32 {
  const scratch = out + EXTENSION * FEW_EVENTS;
  const timed = select<usize>(positions, 0, reachBytes);
  const isInFours = !timed && gap - 2 <= 2 && size <= (FEW_EVENTS as usize) / 4;
  let lanes: u32;
  if (isInFours) lanes = listInFours(positions, size, gap, scratch);
  else lanes = timed ? listInReach(positions, size, reachBytes, scratch) : listInGap(positions, size, gap, scratch);
  if (lanes > (FEW_EVENTS as u32)) return -1;
  closeLanes(scratch, lanes, blank);
  const leastLanes = minCount - surplus;
  let records = 0;
  for (let first: u32 = 0; first < lanes; first += 32) {
    for (let unseen = ~load<u32>(scratch + (first >> 3), SEEN); unseen; ) {
      const lane = first + ctz(unseen);
      if (load<i32>(scratch + ownerOf(scratch, lane, isInFours) * SOURCE, SOURCES) >> 16 > slack) return records;
      const step = v128.load16_splat(scratch + (lane << 1));
      const own = lanesWith(scratch + (first << 1), step);
      unseen &= ~own;
      store<u32>(scratch + (first >> 3), own, FOUND);
      let count = popcnt(own) as i32;
      for (let later = first + 32; later < lanes; later += 32) {
        const word = scratch + (later >> 3);
        const found = lanesWith(scratch + (later << 1), step);
        store<u32>(word, load<u32>(word, SEEN) | found, SEEN);
        store<u32>(word, found, FOUND);
        count += popcnt(found) as i32;
      }
      if (count < leastLanes) continue;
      const support = deliverFound(scratch, first, lanes, isInFours, timed, lists);
      if (support < minCount) continue;
      const found = timed ? (listEnd - lists) / TIMED_POSITION : (listEnd - lists) / POSITION;
      addRecord(out, out + EXTENSION * records++, i16x8.extract_lane_u(step, 0), support, lists, found);
      lists = listEnd;
    }
  }
  return records;
}
