// The scan kernel: any alphabet, itemsets and gaps.
import { HAS_DEADLINE, HAS_FIRST, HAS_LAST } from '../layout';
import {
  COUNT,
  CURSOR,
  DEADLINE,
  EXTENSION,
  LIST,
  POSITION,
  SIZE,
  STAMP,
  STEP,
  SUM,
  SUPPORT,
  TAG,
  TIMED_POSITION,
  WEIGHT,
} from './offsets';
import { bound, clear, nextInRow, reachBits, slotOf, stride } from './positions';

let touchedEnd: usize = 0;

// Neither of these two branches: which way it would go is close to random. `every` is 1 if all of a row's positions count.
function count(slot: usize, step: i32, stamp: i32, weight: i32, every: i32, touched: usize): usize {
  const isNew = (load<i32>(slot, STAMP) !== stamp) as i32;
  const before = load<i32>(slot, COUNT);
  store<i32>(slot, stamp, STAMP);
  store<i32>(slot, load<i32>(slot, SUM) + (weight & -isNew), SUM);
  store<i32>(slot, before + (isNew | every), COUNT);
  store<i32>(touched, step);
  return touched + (((before === 0) as usize) << 2);
}

// A step that nobody wants has a cursor of 0 that never moves, so its positions land in the thread's first bytes.
function position(slot: usize, after: usize, stamp: i32, weight: i32, every: i32): void {
  const isNew = (load<i32>(slot, STAMP) !== stamp) as i32;
  const cursor = load<usize>(slot, CURSOR);
  store<i32>(slot, stamp, STAMP);
  store<usize>(cursor, after);
  store<i32>(cursor, weight & -isNew, WEIGHT);
  store<usize>(slot, cursor + (load<i32>(slot, SUM) & -(isNew | every)), CURSOR);
}

/** Counts, or without `touched` delivers, each event that can extend the pattern. Returns the events in reach. */
function sweep(positions: usize, size: i32, table: usize, gap: i32, every: i32, touched: usize): i32 {
  const end = positions + (size as usize) * POSITION;
  const direction = touched ? 1 : -1;
  let stamp = 0;
  let weight = 0;
  let swept: usize = 0;
  for (let entry = positions; entry < end; entry += POSITION) {
    const first = load<usize>(entry);
    const ownWeight = load<i32>(entry, WEIGHT);
    stamp += select(direction, 0, ownWeight);
    weight = select(ownWeight, weight, ownWeight);
    let at = first;
    let event = load<i32>(at);
    for (; event & 1; event = load<i32>(at)) {
      at += 4;
      if (touched) touched = count(slotOf(table, event), event, stamp, weight, every, touched);
      else position(slotOf(table, event), at, stamp, weight, every);
    }
    if (gap) {
      // The next position in this row reaches all that lies beyond its own itemset.
      const limit = nextInRow(entry, end);
      for (let left = gap; event & 1 || (left-- > 0 && event >= 0 && at < limit); event = load<i32>(at)) {
        at += 4;
        if (touched) touched = count(slotOf(table, event & ~1), event & ~1, stamp, weight, every, touched);
        else position(slotOf(table, event & ~1), at, stamp, weight, every);
      }
    } else if (!ownWeight) continue;
    else if (touched) {
      for (; event >= 0; event = load<i32>(at)) {
        at += 4;
        touched = count(slotOf(table, event & ~1), event & ~1, stamp, weight, every, touched);
      }
    } else {
      for (; event >= 0; event = load<i32>(at)) {
        at += 4;
        position(slotOf(table, event & ~1), at, stamp, weight, every);
      }
    }
    swept += at - first;
  }
  touchedEnd = touched;
  return (swept >> 2) as i32;
}

/** Delivers the steps from `low` to `high`, where only a row's first position matters. It passes eight other events at a time. */
function sweepBetween(positions: usize, size: i32, table: usize, low: i32, high: i32): void {
  const lows = i32x4.splat(low);
  const span = i32x4.splat(high - low);
  for (let entry = positions, stamp = -1; stamp >= -size; entry += POSITION, stamp--) {
    for (let at = load<usize>(entry), ends = 0; !ends; at += 32) {
      const first = v128.load(at);
      const second = v128.load(at, 16);
      const areWanted = i16x8.narrow_i32x4_s(
        i32x4.le_u(i32x4.sub(first, lows), span),
        i32x4.le_u(i32x4.sub(second, lows), span),
      );
      const flags = i8x16.bitmask(i8x16.narrow_i16x8_s(areWanted, i16x8.narrow_i32x4_s(first, second)));
      ends = flags >> 8;
      for (let wanted = flags & 255 & (ends ^ (ends - 1)); wanted; wanted &= wanted - 1) {
        const event = at + (ctz(wanted) << 2);
        position(slotOf(table, load<i32>(event)), event + 4, stamp, load<i32>(entry, WEIGHT), 0);
      }
    }
  }
}

/** The reach of the itemset that goes on at `at`. */
function reachFrom(at: usize): usize {
  while (load<i32>(at) & 1) at += 4;
  return at;
}

function take(slot: usize, step: i32, after: usize, deadline: usize, stamp: i32, weight: i32, touched: usize): usize {
  if (touched) return count(slot, step, stamp, weight, 1, touched);
  store<usize>(load<usize>(slot, CURSOR), deadline, DEADLINE);
  position(slot, after, stamp, weight, 1);
  return 0;
}

/**
 * `sweep` for rows with reaches. In a row, a later position has bounds that are no earlier, so each event is taken from
 * the last position that it is far enough from. `isStart` holds for the empty pattern, which any itemset extends.
 */
function sweepInReach(positions: usize, size: i32, table: usize, isStart: bool, touched: usize): i32 {
  const end = positions + (size as usize) * TIMED_POSITION;
  const reachBytes: usize = popcnt(reachBits) << 2;
  const direction = touched ? 1 : -1;
  let stamp = 0;
  let weight = 0;
  let swept = 0;
  for (let entry = positions; entry < end; entry += TIMED_POSITION) {
    const ownWeight = load<i32>(entry, WEIGHT);
    stamp += select(direction, 0, ownWeight);
    weight = select(ownWeight, weight, ownWeight);
    const deadline = isStart ? usize.MAX_VALUE : load<usize>(entry, DEADLINE);
    let at = load<usize>(entry);
    let limit = usize.MAX_VALUE;
    if (!isStart) {
      for (let event = load<i32>(at); event & 1; event = load<i32>(at)) {
        at += 4;
        touched = take(slotOf(table, event), event, at, deadline, stamp, weight, touched);
      }
      limit = min(deadline, bound(at, HAS_LAST, limit));
      at = bound(at, HAS_FIRST, at + reachBytes);
      const next = entry + TIMED_POSITION;
      if (next < end && !load<i32>(next, WEIGHT)) {
        const reach = reachFrom(load<usize>(next));
        limit = min(limit, bound(reach, HAS_FIRST, reach + reachBytes));
      }
    }
    for (; at < limit && load<i32>(at) >= 0; at += reachBytes) {
      const reach = reachFrom(at + 4);
      // Attributes have no deadline, so a pattern that starts with them takes that of its next itemset.
      const own = min(deadline, bound(reach, HAS_DEADLINE, usize.MAX_VALUE));
      for (; at < reach; swept++) {
        const step = load<i32>(at) & ~1;
        at += 4;
        touched = take(slotOf(table, step), step, at, own, stamp, weight, touched);
      }
    }
  }
  touchedEnd = touched;
  return swept;
}

/** Counts the extensions of a projection into the table, for `collect`. */
export function countExtensions(positions: usize, size: i32, table: usize, gap: i32, every: i32, touched: usize): i32 {
  if (reachBits) return sweepInReach(positions, size, table, !gap, touched);
  return sweep(positions, size, table, gap, every, touched);
}

function shellSort(words: usize, end: usize): void {
  let distance: usize = 4;
  while (distance * 9 < end - words) distance = distance * 3 + 4;
  for (; distance >= 4; distance = (distance / 12) * 4) {
    for (let next = words + distance; next < end; next += 4) {
      const value = load<i32>(next);
      let at = next;
      for (; at >= words + distance && load<i32>(at - distance) > value; at -= distance) {
        store<i32>(at, load<i32>(at - distance));
      }
      store<i32>(at, value);
    }
  }
}

/**
 * Clears the table after `countExtensions`, and writes the steps below `steps` that reach `minCount` as extension records, in order.
 * Returns how many, or -1 if there are more than `room`.
 */
export function collect(table: usize, touched: usize, steps: i32, minCount: i32, out: usize, room: i32): i32 {
  let kept = touched;
  for (let at = touched, end = touchedEnd; at < end; at += 4) {
    const step = load<i32>(at);
    if (load<i32>(slotOf(table, step), SUM) >= minCount && step < steps) {
      store<i32>(kept, step);
      kept += 4;
    } else clear(slotOf(table, step));
  }
  const found = ((kept - touched) >> 2) as i32;
  if (found * 16 < steps) shellSort(touched, kept);
  else {
    for (let step = 0, at = touched; at < kept; step++) {
      store<i32>(at, step);
      at += select<usize>(4, 0, load<i32>(slotOf(table, step), COUNT));
    }
  }
  for (let at = touched; at < kept; at += 4, out += EXTENSION) {
    const slot = slotOf(table, load<i32>(at));
    if (found <= room) {
      store<i32>(out, load<i32>(at), STEP);
      store<i32>(out, load<i32>(slot, SUM), SUPPORT);
      store<i32>(out, load<i32>(slot, COUNT), SIZE);
      store<i32>(out, 0, TAG);
      store<i32>(out, 0, LIST);
    }
    clear(slot);
  }
  return found <= room ? found : -1;
}

/**
 * Writes the positions of each extension that has a list, and sets its size. A list needs room for one position more.
 * `areFew` says that these extensions have few of the projection's events.
 */
export function deliver(
  positions: usize,
  size: i32,
  table: usize,
  gap: i32,
  every: i32,
  from: usize,
  to: usize,
  areFew: bool,
): void {
  for (let extension = from; extension < to; extension += EXTENSION) {
    const slot = slotOf(table, load<i32>(extension, STEP));
    store<i32>(slot, 0, STAMP);
    store<usize>(slot, select<usize>(stride, 0, load<i32>(extension, LIST)), SUM);
    store<usize>(slot, load<usize>(extension, LIST), CURSOR);
  }
  if (reachBits) sweepInReach(positions, size, table, !gap, 0);
  else if (areFew && !every)
    sweepBetween(positions, size, table, load<i32>(from, STEP), load<i32>(to - EXTENSION, STEP));
  else sweep(positions, size, table, gap, every, 0);
  for (let extension = from; extension < to; extension += EXTENSION) {
    const slot = slotOf(table, load<i32>(extension, STEP));
    store<usize>(extension, (load<usize>(slot, CURSOR) - load<usize>(extension, LIST)) / stride, SIZE);
    clear(slot);
  }
}

/** Where only a row's first position matters: writes the positions after one more step, and returns how many. */
export function followFirst(positions: usize, size: i32, step: i32, out: usize): i32 {
  let outEntry = out;
  for (let entry = positions, end = positions + (size as usize) * POSITION; entry < end; entry += POSITION) {
    let at = load<usize>(entry);
    while (load<i32>(at) >= 0 && load<i32>(at) !== step) at += 4;
    if (load<i32>(at) < 0) continue;
    store<usize>(outEntry, at + 4);
    store<i32>(outEntry, load<i32>(entry, WEIGHT), WEIGHT);
    outEntry += POSITION;
  }
  return ((outEntry - out) / POSITION) as i32;
}
