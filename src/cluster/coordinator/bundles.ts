import type { SearchPart } from '../protocol.js';

/** Cuts a list into bundles of neighbours, each closed once it has `bytes`, and none empty. */
export function bundlesOf<Value>(values: Value[], bytesOf: (value: Value) => number, bytes: number): Value[][] {
  const bundles: Value[][] = [];
  let held = Number.POSITIVE_INFINITY;
  for (const value of values) {
    if (held >= bytes) {
      bundles.push([]);
      held = 0;
    }
    bundles[bundles.length - 1].push(value);
    held += bytesOf(value);
  }
  return bundles;
}

/** Splits the extensions of some prefixes into at most `ways` bundles. They come by falling support, so round robin balances them. */
export function splitSearch(parts: SearchPart[], ways: number): SearchPart[][] {
  const bundles: SearchPart[][] = Array.from({ length: ways }, () => []);
  const hasEnoughSources = new Set(parts.map(({ source }) => source)).size >= ways;
  let turn = 0;
  for (const part of parts) {
    const { visit } = part;
    // Whole parts will do if there are enough, and each is then loaded only once.
    if (!visit || hasEnoughSources) bundles[turn++ % ways].push(part);
    else {
      for (let first = 0; first < Math.min(ways, visit.length); first++) {
        bundles[(turn + first) % ways].push({
          ...part,
          share: part.share / Math.min(ways, visit.length),
          visit: visit.filter((_, at) => at % ways === first),
        });
      }
      turn += visit.length;
    }
  }
  return bundles.filter((bundle) => bundle.length > 0);
}
