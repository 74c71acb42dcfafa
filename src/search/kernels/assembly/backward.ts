// What the scan kernel needs to find backward extensions.
import { COUNT, WEIGHT } from './offsets';
import { blank, clear, slotOf, stride } from './positions';

/**
 * Lists, as steps, the items that in every row of the child lie between the parent's first position and the child's.
 * Returns how many.
 */
export function between(parent: usize, size: i32, child: usize, childSize: i32, table: usize, out: usize): i32 {
  const parentEnd = parent + (size as usize) * stride;
  let listed = out;
  let rows = 0;
  let start: usize = 0;
  for (let entry = child, end = child + (childSize as usize) * stride; entry < end; entry += stride) {
    if (!load<i32>(entry, WEIGHT)) continue;
    const match = load<usize>(entry) - 4;
    for (; parent < parentEnd && load<usize>(parent) <= match; parent += stride) {
      if (load<i32>(parent, WEIGHT)) start = load<usize>(parent);
    }
    let alive = false;
    for (let at = start; at < match; at += 4) {
      const step = load<i32>(at) & ~1;
      if (step >= blank || load<i32>(slotOf(table, step), COUNT) !== rows) continue;
      store<i32>(slotOf(table, step), rows + 1, COUNT);
      alive = true;
      if (rows > 0) continue;
      store<i32>(listed, step);
      listed += 4;
    }
    rows++;
    if (!alive) break;
  }
  let kept = out;
  for (let at = out; at < listed; at += 4) {
    const step = load<i32>(at);
    store<i32>(kept, step);
    if (load<i32>(slotOf(table, step), COUNT) === rows) kept += 4;
    clear(slotOf(table, step));
  }
  return ((kept - out) >> 2) as i32;
}

/** The most events that follow a position. */
export function longestRest(positions: usize, size: i32): i32 {
  let longest: usize = 0;
  for (let entry = positions, end = positions + (size as usize) * stride; entry < end; entry += stride) {
    if (!load<i32>(entry, WEIGHT)) continue;
    let at = load<usize>(entry);
    while (load<i32>(at) >= 0) at += 4;
    longest = max(longest, at - load<usize>(entry));
  }
  return (longest >> 2) as i32;
}
