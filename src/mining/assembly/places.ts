// The scan kernel's data, which the mask kernels copy from.
//
// A row is steps and then END. A place is two words: the address after an event at which the pattern ends, and the
// row's weight, or 0 if the place before it is in the same row. The step table has a slot for each step; between calls
// every slot's sum, count and cursor are 0.
import { EXTENSION, STEP } from './extension';

export const END: i32 = -2;
export const PLACE: usize = 8;
export const WEIGHT: usize = 4;

/** The last row that held the step: positive when tallying, negative when delivering. */
export const STAMP: usize = 0;
/** The step's support; when delivering, how far a place moves its cursor. */
export const SUM: usize = 4;
export const COUNT: usize = 8;
/** Where the step's next place goes; when copying, what its item becomes. */
export const CURSOR: usize = 12;

export function slotOf(table: usize, step: i32): usize {
  return table + ((step as usize) << 4);
}

/** The address at which the row's next place is, or the highest of all if this one is its last. */
export function nextInRow(entry: usize, end: usize): usize {
  return entry + PLACE < end && load<i32>(entry + PLACE, WEIGHT) === 0 ? load<usize>(entry + PLACE) : usize.MAX_VALUE;
}

/** Numbers the extensions' items from 1 in their slots' cursors, or with `unit` 0 clears the numbers. */
export function numberItems(table: usize, from: usize, to: usize, unit: i32): void {
  for (let extension = from, value = unit; extension < to; extension += EXTENSION, value += unit) {
    store<i32>(slotOf(table, load<i32>(extension, STEP) & ~1), value, CURSOR);
  }
}
