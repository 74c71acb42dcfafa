import { evenBounds } from '../../parallel/pages/key-ranges.js';
import { stepsStart } from '../../search/output/pattern-records.js';

/** How the filter's patterns are dealt to buckets. Only patterns of one tier can contain each other. */
export interface FilterParts {
  /** The least key of each bucket but the first. */
  bounds: string[];
  /** The buckets of each tier that is too large for one. They hold nothing else. */
  splitTiers: number[][];
}

/** A tier is split if it would fill this many buckets. Its parts cost a second comparison. */
const LARGEST_WHOLE = 2;
/** Above the first byte of any pattern's steps. */
const AFTER_STEPS = '\x80';

/** For `--maximal`, all patterns are one tier. The sorted `keys` are a sample of their steps. */
export function partsOfAll(keys: string[], buckets: number): FilterParts {
  const bounds = evenBounds(keys, buckets);
  return { bounds, splitTiers: [Array.from({ length: bounds.length + 1 }, (_, bucket) => bucket)] };
}

/** For `--closed`, a tier is the patterns of one support. The sorted `keys` are a sample of whole records. */
export function partsBySupport(keys: string[], buckets: number): FilterParts {
  const size = keys.length / buckets;
  const parts: FilterParts = { bounds: [], splitTiers: [] };
  const { bounds } = parts;
  for (let from = 0, to = 0, filled = 0; from < keys.length; from = to) {
    const tier = keys[from].slice(0, stepsStart(Uint8Array.of(keys[from].charCodeAt(0)), 0));
    while (to < keys.length && keys[to].startsWith(tier)) to++;
    if (to - from > LARGEST_WHOLE * size) {
      const inner = evenBounds(keys.slice(from, to), Math.round((to - from) / size));
      parts.splitTiers.push([tier, ...inner].map((bound) => bounds.push(bound)));
      bounds.push(tier + AFTER_STEPS);
      filled = 0;
    } else if (filled > 0 && filled + (to - from) / 2 > size) {
      bounds.push(tier);
      filled = to - from;
    } else filled += to - from;
  }
  return parts;
}
