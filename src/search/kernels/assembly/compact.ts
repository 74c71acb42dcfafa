// The scan kernel's copy of a projection.
import { END } from '../layout';
import { CURSOR, POSITION, WEIGHT } from './offsets';
import { nextInRow, numberItems, slotOf } from './positions';

/**
 * Copies a projection with only the items of the extensions and of `lastStep`, which keeps each position inside its
 * itemset. The new positions go to `out`, and the rows after room for `size` of them. Returns the new size, and leaves the
 * rows' end in the thread's first word.
 */
export function compact(
  positions: usize,
  size: i32,
  table: usize,
  from: usize,
  to: usize,
  lastStep: i32,
  out: usize,
): i32 {
  const end = positions + (size as usize) * POSITION;
  numberItems(table, from, to, 1);
  store<i32>(slotOf(table, lastStep & ~1), 1, CURSOR);
  let outEntry = out;
  let rows = out + (size as usize) * POSITION;
  let rowStart = rows;
  for (let entry = positions; entry < end; entry += POSITION) {
    const limit = nextInRow(entry, end);
    store<usize>(outEntry, rows);
    store<i32>(outEntry, load<i32>(entry, WEIGHT), WEIGHT);
    outEntry += POSITION;
    // 1 while the itemset at hand has an item in the copy.
    let joins = 1;
    for (let at = load<usize>(entry), event = load<i32>(at); event >= 0 && at < limit; event = load<i32>(at)) {
      const keep = (load<i32>(slotOf(table, event & ~1), CURSOR) !== 0) as i32;
      joins &= event;
      store<i32>(rows, (event & ~1) | joins);
      rows += (keep as usize) << 2;
      joins |= keep;
      at += 4;
    }
    if (limit !== usize.MAX_VALUE) continue;
    if (rows === rowStart) outEntry -= POSITION;
    else {
      store<i32>(rows, END);
      rows += 4;
      rowStart = rows;
    }
  }
  numberItems(table, from, to, 0);
  store<i32>(slotOf(table, lastStep & ~1), 0, CURSOR);
  store<usize>(0, rows);
  return ((outEntry - out) / POSITION) as i32;
}
