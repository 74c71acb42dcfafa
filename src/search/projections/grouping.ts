import { KiB } from '../../runtime/sizes.js';
import type { FrontierEntry } from '../rounds/frontier.js';
import type { Group } from './projection-writer.js';

/** A group, with the supports of its steps. */
export type SizedGroup = Group & Pick<FrontierEntry, 'supports'>;

/** Groups lie on the heap, so those of a pass have about this many steps and items in all, at most. */
const MOST_WORDS = 256 * KiB;

/**
 * Cuts the entries into groups whose supports add up to no more than `groupSupport`, and yields as many at a time as one pass
 * can write, with about `passSupport` in all at most.
 */
export function* groupsByPass(
  entries: Iterable<FrontierEntry>,
  groupSupport: number,
  mostGroups: number,
  passSupport: number,
): Generator<SizedGroup[]> {
  let groups: SizedGroup[] = [];
  let [words, support] = [0, 0];
  for (const entry of entries) {
    // Copies, which outlive the frontier's buffer.
    const [prefix, items, steps, supports] = [
      entry.prefix.slice(),
      entry.items.slice(),
      entry.steps.slice(),
      entry.supports.slice(),
    ];
    for (let from = 0, to = 0; from < steps.length; from = to) {
      let sum = supports[to++];
      while (to < steps.length && sum + supports[to] <= groupSupport) sum += supports[to++];
      support += sum;
      groups.push({ prefix, items, steps: steps.subarray(from, to), supports: supports.subarray(from, to) });
      words += 8 * prefix.length + 3 * (to - from) + (from === 0 ? items.length : 0);
      if (groups.length < mostGroups && words < MOST_WORDS && support + groupSupport <= passSupport) continue;
      yield groups;
      [groups, words, support] = [[], 0, 0];
    }
  }
  if (groups.length > 0) yield groups;
}
