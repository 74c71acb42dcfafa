// Order statistics of numbers that are not negative.

const BUCKETS = 1024;

/** The rank, from 1, of a quantile by the nearest-rank method. */
export function nearestRank(count: number, percent: number): number {
  const hundreds = Math.floor(count / 100);
  return Math.max(1, hundreds * percent + Math.ceil(((count - 100 * hundreds) * percent) / 100));
}

/** The value that would be at `index` if `values[from..to)` were sorted, each as often as its weight says. It reorders them. */
export function select(
  values: Float64Array,
  weights: Int32Array | undefined,
  from: number,
  to: number,
  index: number,
): number {
  const weightOf = (start: number, end: number): number => {
    let sum = 0;
    for (let at = start; weights && at < end; at++) sum += weights[at];
    return weights ? sum : end - start;
  };
  let [low, high, rest] = [from, to - 1, index];
  while (low < high) {
    // A random pivot takes linear time on any order of values, and the result does not depend on it.
    const pivot = values[low + Math.floor(Math.random() * (high - low + 1))];
    let left = low;
    let right = high;
    for (; left <= right; left++, right--) {
      while (values[left] < pivot) left++;
      while (values[right] > pivot) right--;
      if (left > right) break;
      const value = values[left];
      values[left] = values[right];
      values[right] = value;
      if (!weights) continue;
      const weight = weights[left];
      weights[left] = weights[right];
      weights[right] = weight;
    }
    const below = weightOf(low, right + 1);
    const upToPivot = below + weightOf(right + 1, left);
    if (rest < below) high = right;
    else if (rest < upToPivot) return pivot;
    else [low, rest] = [left, rest - upToPivot];
  }
  return values[low];
}

/**
 * The value at `index` among more than memory holds, which lie from `least` to `most`. Each scan counts them in buckets
 * and narrows the range to the one bucket that has the index.
 */
export async function selectByScans(
  scan: (visit: (value: number, weight: number) => void) => Promise<void>,
  index: number,
  least: number,
  most: number,
): Promise<number> {
  const [counts, lows, highs] = [0, 1, 2].map(() => new Float64Array(BUCKETS + 1));
  let [low, high, rest] = [least, most, index];
  while (low < high) {
    counts.fill(0);
    lows.fill(high);
    highs.fill(low);
    await scan((value, weight) => {
      if (value < low || value > high) return;
      const bucket = Math.floor(((value - low) / (high - low)) * BUCKETS);
      counts[bucket] += weight;
      if (value < lows[bucket]) lows[bucket] = value;
      if (value > highs[bucket]) highs[bucket] = value;
    });
    let bucket = 0;
    while (rest >= counts[bucket]) rest -= counts[bucket++];
    [low, high] = [lows[bucket], highs[bucket]];
  }
  return low;
}
