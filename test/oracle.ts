// A miner that follows the definitions and nothing else. A sequence and a pattern are both arrays of arrays of strings.
import { compareItems } from '../src/counts/natural-order.js';

export function holds(sequence, pattern, maxGap = Number.POSITIVE_INFINITY) {
  let ends: number[] | undefined;
  for (const itemset of pattern) {
    const before = ends;
    ends = [...sequence.keys()].filter(
      (at) =>
        itemset.every((item) => sequence[at].includes(item)) &&
        (!before || before.some((end) => end < at && at - end <= maxGap)),
    );
  }
  return !ends || ends.length > 0;
}

const lengthOf = (pattern) => pattern.flat().length;

function frequentPatterns(sequences, { minCount = 1, maxLength = Number.POSITIVE_INFINITY, maxGap, exclude = [] }) {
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
      const rest = holders.filter((sequence) => holds(sequence, next, maxGap));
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
