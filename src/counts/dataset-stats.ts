/** What pass 1 learns of the sequences, apart from the items' supports. An item repeated in an itemset is one event. */
export interface DatasetStats {
  sequences: number;
  events: number;
  itemsets: number;
  /** The most events in a sequence, and in an itemset. */
  longest: number;
  widest: number;
  /** The most events that a sequence was written with, repeats and empty itemsets included. */
  longestWritten: number;
  /** A sample of the distinct sequences, hash to length: those whose hash is below `sketchLimit`. It gives layer sizes. */
  sketch: [hash: number, length: number][];
  sketchLimit: number;
}

export const HASH_RANGE = 2 ** 30;

export function emptyDatasetStats(): DatasetStats {
  return {
    sequences: 0,
    events: 0,
    itemsets: 0,
    longest: 0,
    widest: 0,
    longestWritten: 0,
    sketch: [],
    sketchLimit: HASH_RANGE,
  };
}

export function mergeDatasetStats(a: DatasetStats, b: DatasetStats): DatasetStats {
  const sketchLimit = Math.min(a.sketchLimit, b.sketchLimit);
  return {
    sequences: a.sequences + b.sequences,
    events: a.events + b.events,
    itemsets: a.itemsets + b.itemsets,
    longest: Math.max(a.longest, b.longest),
    widest: Math.max(a.widest, b.widest),
    longestWritten: Math.max(a.longestWritten, b.longestWritten),
    sketch: [...new Map([...a.sketch, ...b.sketch])].filter(([hash]) => hash < sketchLimit),
    sketchLimit,
  };
}

/** Estimates, for each length from 1 to `layers`, the distinct sequences that reach it, when `kept` of the events stay. */
export function estimateLayers(
  dataStats: DatasetStats,
  kept: number,
  layers: number,
): { sequences: number[]; events: number } {
  const scale = HASH_RANGE / dataStats.sketchLimit;
  const lengths = dataStats.sketch.map(([, length]) => length * kept);
  const sequences = new Array<number>(layers).fill(0);
  for (const length of lengths) {
    for (let below = 0; below < Math.min(layers, length); below++)
      sequences[below] += scale * Math.min(1, length - below);
  }
  return { sequences, events: lengths.reduce((sum, length) => sum + scale * length, 0) };
}
