import { KiB } from '../../runtime/sizes.js';
import type { FrontierEntry } from '../rounds/frontier.js';
import type { Branch } from './projection-writer.js';

/** A branch, with the supports of its steps. */
export type SizedBranch = Branch & Pick<FrontierEntry, 'supports'>;

/** Branches lie on the heap, so those of a pass have about this many steps and items in all, at most. */
const MOST_WORDS = 256 * KiB;

/**
 * Cuts the entries into branches whose supports add up to no more than `branchSupport`, and yields as many at a time as one pass
 * can write, with about `passSupport` in all at most.
 */
export function* branchesByPass(
  entries: Iterable<FrontierEntry>,
  branchSupport: number,
  mostBranches: number,
  passSupport: number,
): Generator<SizedBranch[]> {
  let branches: SizedBranch[] = [];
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
      while (to < steps.length && sum + supports[to] <= branchSupport) sum += supports[to++];
      support += sum;
      branches.push({ prefix, items, steps: steps.subarray(from, to), supports: supports.subarray(from, to) });
      words += 8 * prefix.length + 3 * (to - from) + (from === 0 ? items.length : 0);
      if (branches.length < mostBranches && words < MOST_WORDS && support + branchSupport <= passSupport) continue;
      yield branches;
      [branches, words, support] = [[], 0, 0];
    }
  }
  if (branches.length > 0) yield branches;
}
