/** A number for each of the two groups: their sizes, or a pattern's supports in them. */
export interface Pair {
  target: number;
  rest: number;
}

/** Tables whose log probabilities are this close count as equally likely. Rounding errors stay far below it. */
const TIE = 1e-9;
/** A term this much smaller than a sum no longer changes it. */
const NEGLIGIBLE = 1e-17;
/** Up to this evidence, p is at least 0.001 or so, and it is quicker to add up the likelier tables than the tails. */
const NEAR_THE_MODE = 4;

const SMALL_REMAINDERS = Float64Array.from({ length: 32 }, (_, n) => {
  let sum = n;
  for (let factor = 1; factor <= n; factor++) sum += Math.log(factor / n);
  return sum;
});

/** ln n! less (n ln n - n). Logarithms of whole factorials would cancel to a few digits once n is in the billions. */
function remainder(n: number): number {
  if (n < SMALL_REMAINDERS.length) return SMALL_REMAINDERS[n];
  const square = n * n;
  const series = (1 / 12 - (1 / 360 - (1 / 1260 - 1 / 1680 / square) / square) / square) / n;
  return 0.5 * Math.log(2 * Math.PI * n) + series;
}

function deviance(count: number, expected: number): number {
  return count === 0 ? expected : count * Math.log1p((count - expected) / expected) - (count - expected);
}

/**
 * The log of the likelihood ratio between "these supports have different shares of these sizes" and "the same". It is
 * below 0 if the rest's share is the larger. Its size is a little under -ln p, and it is much quicker to work out.
 */
export function evidence(supports: Pair, sizes: Pair): number {
  const all = sizes.target + sizes.rest;
  const holders = supports.target + supports.rest;
  if (holders === 0 || holders === all || sizes.target === 0 || sizes.rest === 0) return 0;
  const [holding, lacking] = [holders / all, (all - holders) / all];
  const size =
    deviance(supports.target, sizes.target * holding) +
    deviance(supports.rest, sizes.rest * holding) +
    deviance(sizes.target - supports.target, sizes.target * lacking) +
    deviance(sizes.rest - supports.rest, sizes.rest * lacking);
  return supports.target < sizes.target * holding ? -size : size;
}

/** How many of a pattern's sequences are in the target if the groups are drawn at random. */
export class Hypergeometric {
  private readonly least: number;
  private readonly most: number;
  private readonly mode: number;
  private readonly margins: number;

  constructor(
    private readonly holders: number,
    private readonly sizes: Pair,
  ) {
    const { target, rest } = sizes;
    const all = target + rest;
    this.least = Math.max(0, holders - rest);
    this.most = Math.min(holders, target);
    this.mode = Math.min(this.most, Math.max(this.least, Math.floor(((holders + 1) * (target + 1)) / (all + 2))));
    this.margins = remainder(target) + remainder(rest) + remainder(holders) + remainder(all - holders) - remainder(all);
  }

  /** The log of the chance of `count` or more, or with a `direction` of -1 of `count` or fewer. */
  logTail(count: number, direction: 1 | -1): number {
    if (direction > 0 ? count > this.most : count < this.least) return Number.NEGATIVE_INFINITY;
    if ((count - this.mode) * direction <= 0) {
      return Math.log1p(-Math.exp(this.logTail(count - direction, direction > 0 ? -1 : 1)));
    }
    return this.logChance(count) + Math.log(this.tailOver(count, direction));
  }

  /** The log of Fisher's two-sided p: the chance of a count that is no likelier than this one. */
  logP(count: number): number {
    const own = this.logChance(count);
    const peak = this.logChance(this.mode);
    if (own >= peak - TIE) return 0;
    const inwards = count < this.mode ? 1 : -1;
    if (peak - own < NEAR_THE_MODE) return Math.log1p(-Math.exp(own) * this.likelierOver(count, inwards));
    let [inside, outside] = [this.mode, inwards > 0 ? this.most + 1 : this.least - 1];
    const beyond = outside;
    while (Math.abs(outside - inside) > 1) {
      const middle = Math.floor((inside + outside) / 2);
      if (this.logChance(middle) > own + TIE) inside = middle;
      else outside = middle;
    }
    const far = outside === beyond ? 0 : Math.exp(this.logChance(outside) - own) * this.tailOver(outside, inwards);
    return own + Math.log(this.tailOver(count, -inwards) + far);
  }

  private logChance(count: number): number {
    const { sizes } = this;
    const rest = this.holders - count;
    const cells = remainder(count) + remainder(rest) + remainder(sizes.target - count) + remainder(sizes.rest - rest);
    return this.margins - cells - Math.abs(evidence({ target: count, rest }, sizes));
  }

  /** The chance of the next count in a direction, over that of this one. It is 0 past either end. */
  private ratio(count: number, direction: number): number {
    const { target, rest } = this.sizes;
    const others = this.holders - count;
    return direction > 0
      ? ((target - count) * others) / ((count + 1) * (rest - others + 1))
      : (count * (rest - others)) / ((target - count + 1) * (others + 1));
  }

  /** The chances from `count` on, away from the mode, over that of `count`. */
  private tailOver(count: number, direction: number): number {
    let sum = 0;
    for (let term = 1, at = count; term > sum * NEGLIGIBLE; at += direction) {
      sum += term;
      term *= this.ratio(at, direction);
    }
    return sum;
  }

  /** The chances of all the counts that are likelier than `count`, over its own. */
  private likelierOver(count: number, inwards: number): number {
    let sum = 0;
    for (let term = this.ratio(count, inwards), at = count + inwards; term > 1 + TIE; at += inwards) {
      sum += term;
      term *= this.ratio(at, inwards);
    }
    return sum;
  }
}

const CACHE_BITS = 14;

/** Fisher's exact test between two groups. Many patterns have the same supports, so it remembers its last answers. */
export class FisherTest {
  /** For each slot: the two supports, and their answer. Supports of 0 and 0 have the answer 0. */
  private readonly cache = new Float64Array(3 << CACHE_BITS);

  constructor(readonly sizes: Pair) {}

  /** The natural log of the two-sided p. The p itself is often too small for a double. */
  logP({ target, rest }: Pair): number {
    const { cache } = this;
    const slot = 3 * (Math.imul(Math.imul(target, 0x2c1b3c6d) + rest, 0x9e3779b1) >>> (32 - CACHE_BITS));
    if (cache[slot] !== target || cache[slot + 1] !== rest) {
      cache[slot] = target;
      cache[slot + 1] = rest;
      cache[slot + 2] = new Hypergeometric(target + rest, this.sizes).logP(target);
    }
    return cache[slot + 2];
  }
}
