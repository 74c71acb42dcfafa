// The scan kernel's data and alphabet, which the mask kernels copy from.
import { CURSOR, EXTENSION, POSITION, SLOT, STEP, TIMED_POSITION, WEIGHT } from './offsets';

/** The step of the blank, the least that is no item's; which symbols a reach has; and the bytes of a position. */
export let blank = 0;
export let reachBits = 0;
export let stride: usize = POSITION;

/** Sets the alphabet of all the calls that follow. */
export function setAlphabet(items: i32, reach: i32): void {
  blank = items << 1;
  reachBits = reach;
  stride = reach ? TIMED_POSITION : POSITION;
}

export function slotOf(table: usize, step: i32): usize {
  return table + (step as usize) * SLOT;
}

/** The address at which the row's next position is, or the highest of all if this one is its last. */
export function nextInRow(entry: usize, end: usize): usize {
  return entry + POSITION < end && load<i32>(entry + POSITION, WEIGHT) === 0
    ? load<usize>(entry + POSITION)
    : usize.MAX_VALUE;
}

/** Numbers the extensions' items from 1 in their slots' cursors, or with `unit` 0 clears the numbers. */
export function numberItems(table: usize, from: usize, to: usize, unit: i32): void {
  for (let extension = from, value = unit; extension < to; extension += EXTENSION, value += unit) {
    store<i32>(slotOf(table, load<i32>(extension, STEP) & ~1), value, CURSOR);
  }
}

export function clear(slot: usize): void {
  v128.store(slot, i32x4.splat(0));
}

/** The address that one symbol of a reach names, or `otherwise` if there is no such symbol or bound. */
export function bound(reach: usize, symbol: i32, otherwise: usize): usize {
  if (!(reachBits & symbol)) return otherwise;
  const distance = load<i32>(reach + (popcnt(reachBits & (symbol - 1)) << 2)) - blank;
  return distance ? reach + (distance << 1) : otherwise;
}
