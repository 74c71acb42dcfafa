// Random typed patterns, and what the definitions say of them.
import fc from 'fast-check';

const item = fc.constantFrom('a', 'a', 'c', '9', '10');
const itemset = fc.oneof(
  { weight: 4, arbitrary: fc.tuple(item) },
  fc.uniqueArray(item, { minLength: 2, maxLength: 2 }),
);
const step = fc.record({ items: itemset, how: fc.constantFrom('later', 'later', 'later', 'next', 'absent') });
const end = fc.constantFrom(undefined, undefined, undefined, 'next', 'later');

/** Steps of `{ items, how }`, where the items may be `^` or `$`, and `within` in ticks. */
export const typedPatterns = fc
  .record({
    start: fc.nat(3),
    steps: fc.array(step, { minLength: 1, maxLength: 4 }),
    end,
    within: fc.constantFrom(undefined, undefined, 0, 1, 3, 6),
  })
  .map(({ start, steps, end, within }) => {
    const all = [...(start === 0 ? [{ items: '^' }] : []), ...steps, ...(end ? [{ items: '$', how: end }] : [])];
    const isFree = (at) => at === 0 || all[at - 1].how === 'absent';
    return { steps: all.map((one, at) => (one.how === 'next' && isFree(at) ? { ...one, how: 'later' } : one)), within };
  });

/** `span` spells a number of ticks. */
export function textOf({ steps, within }, span = String) {
  const spelled = steps.map(({ items, how }, at) => {
    const arrow = at === 0 ? '' : how === 'next' ? ' => ' : ' -> ';
    const set = typeof items === 'string' || items.length === 1 ? `${items}` : `{${items.join(', ')}}`;
    return arrow + (how === 'absent' ? '!' : '') + set;
  });
  return spelled.join('') + (within === undefined ? '' : ` [within ${span(within)}]`);
}

/**
 * The ticks of the quickest occurrence, found by trying every one, or infinity if there is none. `sequence` is a list of
 * itemsets with their `times`. With `skipsStart`, the time counts from the first step after `^`.
 */
export function quickestTyped(sequence, { steps, within = Infinity }, limits = {}, skipsStart = false) {
  const { maxTimeGap = Infinity, minTimeGap = 0, maxGap = Infinity } = limits;
  const { length, times = [] } = sequence;
  const timeAt = (at) => times[Math.max(0, Math.min(at, length - 1))] ?? 0;
  const holds = (items, at) =>
    typeof items === 'string'
      ? at === (items === '^' ? -1 : length)
      : items.every((one) => sequence[at]?.includes(one));
  const positions = Array.from({ length: length + 2 }, (_, at) => at - 1);
  const search = (next, chosen, absent) => {
    const last = chosen.at(-1);
    const isClear = (to) =>
      !positions.some((at) => at > (last ?? -2) && at < to && absent.some((items) => holds(items, at)));
    if (next === steps.length) {
      const first = skipsStart && chosen[0] === -1 ? chosen[1] : chosen[0];
      return !isClear(Infinity) ? Infinity : first === undefined ? 0 : timeAt(last) - timeAt(first);
    }
    const { items, how } = steps[next];
    if (how === 'absent') return search(next + 1, chosen, [...absent, items]);
    const follows = (at) =>
      at > last &&
      at - last <= (how === 'next' ? 1 : maxGap) &&
      timeAt(at) - timeAt(last) >= minTimeGap &&
      timeAt(at) - timeAt(last) <= maxTimeGap &&
      timeAt(at) - timeAt(chosen[0]) <= Math.min(within, limits.within ?? Infinity);
    const fitting = positions.filter((at) => holds(items, at) && isClear(at) && (last === undefined || follows(at)));
    return Math.min(...fitting.map((at) => search(next + 1, [...chosen, at], [])));
  };
  return search(0, [], []);
}
