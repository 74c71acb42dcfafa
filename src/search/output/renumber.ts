/** Above this many items, the typed array's own sort beats insertion. */
const FEW = 16;

/**
 * Orders the items within each itemset of `steps[from..to)` by their number. Steps keep their form, `item << 1 | joins`,
 * so a pattern can be renumbered, to natural ranks and back, and then put in order.
 */
function orderItemsets(steps: Int32Array, from: number, to: number): void {
  for (let first = from; first < to; ) {
    let end = first + 1;
    while (end < to && steps[end] & 1) end++;
    if (end - first > 1) {
      steps[first] |= 1;
      if (end - first > FEW) steps.subarray(first, end).sort();
      else {
        for (let next = first + 1; next < end; next++) {
          const step = steps[next];
          let at = next;
          for (; at > first && steps[at - 1] > step; at--) steps[at] = steps[at - 1];
          steps[at] = step;
        }
      }
      steps[first] &= ~1;
    }
    first = end;
  }
}

/** Copies `length` steps with each item replaced by `numbers[item]`, and restores the order within itemsets. */
export function renumber(
  steps: Int32Array,
  from: number,
  length: number,
  numbers: Int32Array,
  into: Int32Array,
  at: number,
): void {
  for (let index = 0; index < length; index++) {
    const step = steps[from + index];
    into[at + index] = (numbers[step >> 1] << 1) | (step & 1);
  }
  orderItemsets(into, at, at + length);
}
