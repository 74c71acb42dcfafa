/** Tells how many of some equal sequences to take. */
export type Sample = (weight: number) => number;

/** Takes a share of the sequences, evenly spread. Tries are sorted, so this is a stratified sample whatever the input's order. */
export function sampleOf(rate: number): Sample {
  let owed = 0.5;
  return (weight) => {
    owed += weight * rate;
    const taken = Math.floor(owed);
    owed -= taken;
    return taken;
  };
}
