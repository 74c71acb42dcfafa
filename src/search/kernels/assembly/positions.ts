// The scan kernel's data, which the mask kernels copy from.
import { CURSOR, EXTENSION, POSITION, SLOT, STEP, WEIGHT } from './offsets';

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
