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

/** Splits the extensions of some prefixes into at most `ways` groups. They come by falling support, so round robin balances them. */
export function splitSearch(parts: SearchPart[], ways: number): SearchPart[][] {
  const groups: SearchPart[][] = Array.from({ length: ways }, () => []);
  const hasEnoughSources = new Set(parts.map(({ source }) => source)).size >= ways;
  let turn = 0;
  for (const part of parts) {
    const { visit } = part;
    // Whole parts will do if there are enough, and each is then loaded only once.
    if (!visit || hasEnoughSources) groups[turn++ % ways].push(part);
    else {
      for (let first = 0; first < Math.min(ways, visit.length); first++) {
        groups[(turn + first) % ways].push({
          ...part,
          share: part.share / Math.min(ways, visit.length),
          visit: visit.filter((_, at) => at % ways === first),
        });
      }
      turn += visit.length;
    }
  }
  return groups.filter((group) => group.length > 0);
}
