import type { SearchPart } from '../protocol.js';

/** Cuts a list into runs of neighbours, each closed once it has `bytes`, and none empty. */
export function runsOf<Value>(values: Value[], bytesOf: (value: Value) => number, bytes: number): Value[][] {
  const runs: Value[][] = [];
  let held = Number.POSITIVE_INFINITY;
  for (const value of values) {
    if (held >= bytes) {
      runs.push([]);
      held = 0;
    }
    runs[runs.length - 1].push(value);
    held += bytesOf(value);
  }
  return runs;
}

/** Deals the extensions of some prefixes into at most `ways` hands. Frequent items come first, so dealing in turn is fair. */
export function deal(parts: SearchPart[], ways: number): SearchPart[][] {
  const hands: SearchPart[][] = Array.from({ length: ways }, () => []);
  let turn = 0;
  for (const { prefix, visit } of parts) {
    if (!visit) hands[turn++ % ways].push({ prefix });
    else {
      for (let first = 0; first < Math.min(ways, visit.length); first++) {
        hands[(turn + first) % ways].push({ prefix, visit: visit.filter((_, at) => at % ways === first) });
      }
      turn += visit.length;
    }
  }
  return hands.filter((hand) => hand.length > 0);
}
