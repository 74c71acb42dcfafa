function mix(hash: number, word: number): number {
  let mixed = Math.imul(hash ^ word, 0x9e3779b1);
  mixed = Math.imul(mixed ^ (mixed >>> 16), 0x85ebca6b);
  mixed = Math.imul(mixed ^ (mixed >>> 13), 0xc2b2ae35);
  return mixed ^ (mixed >>> 16);
}

/** Mixes in all 53 bits of a whole number. */
function mixWide(hash: number, value: number): number {
  return mix(mix(hash, value | 0), (value / 2 ** 32) | 0);
}

/**
 * Chooses the sequences of `--sample` by a hash, so every pass, thread and run chooses alike. With one seed, a larger
 * share holds all of a smaller one.
 */
export class Sampler {
  readonly keepsAll: boolean;
  private readonly threshold: number;
  private readonly salt: number;

  constructor(share = 1, seed = 0) {
    this.keepsAll = share >= 1;
    this.threshold = share * 2 ** 32;
    this.salt = mixWide(0x5eed5eed, seed);
  }

  /** `record` is a line or row number in that input, and `ordinal` tells apart the sequences that start there. */
  keepsRecord(input: number, record: number, ordinal = 0): boolean {
    return this.keepsAll || mix(mixWide(mix(this.salt, input), record), ordinal) >>> 0 < this.threshold;
  }

  keepsId(bytes: Uint8Array, start: number, end: number): boolean {
    if (this.keepsAll) return true;
    let hash = this.salt;
    for (let at = start; at < end; at++) hash = Math.imul(hash ^ bytes[at], 0x01000193);
    return mix(hash, end - start) >>> 0 < this.threshold;
  }
}
