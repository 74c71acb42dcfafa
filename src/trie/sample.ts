/** Tells how many of some equal sequences to take. */
export type Sample = (weight: number) => number;

/** Takes a share of the sequences, evenly spread: over a trie's sorted order, or over the input's in a flat shard. */
export function sampleOf(rate: number): Sample {
  let owed = 0.5;
  return (weight) => {
    owed += weight * rate;
    const taken = Math.floor(owed);
    owed -= taken;
    return taken;
  };
}
