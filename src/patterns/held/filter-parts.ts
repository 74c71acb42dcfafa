import { evenBounds } from '../../parallel/pages/key-ranges.js';
import { stepsStart } from '../../search/output/pattern-records.js';

/** How the filter's patterns are dealt to buckets. Only patterns of one group can contain each other. */
export interface FilterParts {
  /** The least key of each bucket but the first. */
  bounds: string[];
  /** The buckets of each group that is too large for one. They hold nothing else. */
  splitGroups: number[][];
}

/** A group is split if it would fill this many buckets. Its parts cost a second comparison. */
const LARGEST_WHOLE = 2;
/** Above the first byte of any pattern's steps. */
const AFTER_STEPS = '\x80';

/** For `--maximal`, all patterns are one group. The sorted `keys` are a sample of their steps. */
export function partsOfAll(keys: string[], buckets: number): FilterParts {
  const bounds = evenBounds(keys, buckets);
  return { bounds, splitGroups: [Array.from({ length: bounds.length + 1 }, (_, bucket) => bucket)] };
}

/** For `--closed`, a group is the patterns of one support. The sorted `keys` are a sample of whole records. */
export function partsBySupport(keys: string[], buckets: number): FilterParts {
  const size = keys.length / buckets;
  const parts: FilterParts = { bounds: [], splitGroups: [] };
  const { bounds } = parts;
  for (let from = 0, to = 0, filled = 0; from < keys.length; from = to) {
    const group = keys[from].slice(0, stepsStart(Uint8Array.of(keys[from].charCodeAt(0)), 0));
    while (to < keys.length && keys[to].startsWith(group)) to++;
    if (to - from > LARGEST_WHOLE * size) {
      const inner = evenBounds(keys.slice(from, to), Math.round((to - from) / size));
      parts.splitGroups.push([group, ...inner].map((bound) => bounds.push(bound)));
      bounds.push(group + AFTER_STEPS);
      filled = 0;
    } else if (filled > 0 && filled + (to - from) / 2 > size) {
      bounds.push(group);
      filled = to - from;
    } else filled += to - from;
  }
  return parts;
}
