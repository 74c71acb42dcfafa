// A miner that follows the definitions and nothing else. A sequence and a pattern are both arrays of arrays of strings.
import { compareItems } from '../src/counts/natural-order.js';

/**
 * `limits` has `within`, `maxTimeGap` and `minTimeGap`, as numbers in the unit of `sequence.times`, a time an itemset.
 * A sequence that starts with attributes has the rest of itself as `steps`.
 */
export function holds(sequence, pattern, maxGap = Number.POSITIVE_INFINITY, limits = {}) {
  if (sequence.steps && pattern[0]?.every((item) => sequence[0].includes(item)))
    return pattern.length === 1 || holds(sequence.steps, pattern.slice(1), maxGap, limits);
  const { within = Number.POSITIVE_INFINITY, maxTimeGap = Number.POSITIVE_INFINITY, minTimeGap = 0 } = limits;
  const elapsed = (from, to) => (sequence.times ? sequence.times[to] - sequence.times[from] : 0);
  const follows = (end, at) =>
    end < at && at - end <= maxGap && elapsed(end, at) <= maxTimeGap && elapsed(end, at) >= minTimeGap;
  const occursFrom = (starts) => {
    let ends: number[] | undefined;
    for (const itemset of pattern) {
      const before = ends;
      ends = (before ? [...sequence.keys()] : starts).filter(
        (at) =>
          itemset.every((item) => sequence[at].includes(item)) &&
          (!before || (elapsed(starts[0], at) <= within && before.some((end) => follows(end, at)))),
      );
    }
    return !ends || ends.length > 0;
  };
  const starts = [...sequence.keys()];
  return Number.isFinite(within) ? starts.some((start) => occursFrom([start])) : occursFrom(starts);
}

const lengthOf = (pattern) => pattern.flat().length;

function frequentPatterns(
  sequences,
  { minCount = 1, maxLength = Number.POSITIVE_INFINITY, maxGap, exclude = [], ...limits },
) {
  const items = [...new Set<string>(sequences.flat(2))].filter((item) => !exclude.includes(item)).sort(compareItems);
  const found = [];
  const grow = (pattern, holders) => {
    if (lengthOf(pattern) >= maxLength) return;
    const last = pattern.at(-1);
    const longer = items.map((item) => [...pattern, [item]]);
    for (const item of items) {
      if (last && compareItems(item, last.at(-1)) > 0) longer.push([...pattern.slice(0, -1), [...last, item]]);
    }
    for (const next of longer) {
      const rest = holders.filter((sequence) => holds(sequence, next, maxGap, limits));
      if (rest.length < minCount) continue;
      found.push({ pattern: next, support: rest.length });
      grow(next, rest);
    }
  };
  grow([], sequences);
  return found;
}

/** Takes the library's options, with the threshold as `minCount`. */
export function bruteForce(sequences, options) {
  const { closed, maximal, top, minLength = 1, startsWith = [], endsWith = [], contains = [] } = options;
  const frequent = frequentPatterns(sequences, options).map((one) => ({ ...one, length: lengthOf(one.pattern) }));
  const isSubsumed = ({ pattern, support, length }) =>
    frequent.some(
      (other) => other.length > length && (maximal || other.support === support) && holds(other.pattern, pattern),
    );
  const kept = frequent
    .filter((one) => !(closed || maximal) || !isSubsumed(one))
    .filter(
      ({ pattern, length }) =>
        length >= minLength &&
        startsWith.every((item) => pattern[0].includes(item)) &&
        endsWith.every((item) => pattern.at(-1).includes(item)) &&
        contains.every((item) => pattern.flat().includes(item)),
    )
    .map(({ pattern, support }) => ({ pattern, support }))
    .sort((a, b) => b.support - a.support);
  return top && kept.length > top ? kept.filter(({ support }) => support >= kept[top - 1].support) : kept;
}

/** A form in which two results can be compared whatever their order. */
export const asLines = (patterns) =>
  patterns.map(({ pattern, support }) => JSON.stringify({ pattern, support })).sort();
