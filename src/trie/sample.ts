/** Takes a share of the sequences, evenly spread: over a trie's sorted order, or over the input's in a flat shard. */
export class Sample {
  private owed = 0.5;

  /** The rate may change between shards. */
  constructor(public rate: number) {}

  /** So many sequences come before the next that it takes. */
  get untilNext(): number {
    return Math.ceil((1 - this.owed) / this.rate) - 1;
  }

  /** How many of some equal sequences to take. */
  take(weight: number): number {
    this.owed += weight * this.rate;
    if (this.owed < 1) return 0;
    const taken = Math.floor(this.owed);
    this.owed -= taken;
    return taken;
  }
}
