import { type Episode, extended, Occurrences, type Place, placesIn, singleItem } from './episode.js';
import { type Closeness, GAPS, LEAST_LIFT, type Neighbours } from './neighbours.js';
import type { SampledRows } from './rows.js';

/** The most chance that any pair passes the test in shuffled data. */
const ALPHA = 0.01;
/**
 * So that two findings are not glued together, a step extends one only if it keeps this share of the occurrences that its
 * first pair had, or else `NEARLY_ALL` of those that are left.
 */
const LEAST_SHARE = 0.6;
const NEARLY_ALL = 0.8;
/** No fewer sequences make a finding. */
const LEAST_ROWS = 3;
const MOST_ITEMS = 40;

/** An episode, and the share of its occurrences that are more than chance would give. */
interface Candidate {
  episode: Episode;
  evidence: number;
  excess: number;
  /** The share of its first pair's occurrences that it keeps. */
  kept: number;
}

/**
 * The log likelihood ratio of a binomial against `chance`; shuffled data reaches x with a chance below exp(-x). A
 * sequence counts once however many hits it has, so that a few which repeat themselves make no finding.
 */
function evidenceOf({ hits, rows, trials }: Closeness, chance: number): number {
  if (hits < LEAST_LIFT * trials * chance) return 0;
  const term = (observed: number, expected: number): number =>
    observed > 0 ? observed * Math.log(observed / expected) : 0;
  return ((term(hits, trials * chance) + term(trials - hits, trials * (1 - chance))) * rows) / hits;
}

/**
 * Finds episodes one after another. It takes the pair of items with the most evidence, adds the steps that most of its
 * occurrences have, and covers their events. A later finding may share one event with an earlier one, and no more.
 */
export class Finder {
  private readonly pairBound: number;
  private readonly stepBound: number;

  constructor(
    private readonly sample: SampledRows,
    private readonly neighbours: Neighbours,
  ) {
    const tests = sample.items * (2 * GAPS.length + 1);
    this.stepBound = Math.log(tests / ALPHA);
    this.pairBound = Math.log((tests * sample.items) / ALPHA);
  }

  /** Yields `undefined` wherever the caller should give way. */
  *findings(): Generator<Episode | undefined> {
    // Covering seldom raises an item's evidence, so it is worked out again only when it leads.
    const evidence = new Float64Array(this.sample.items);
    for (let item = 0; item < evidence.length; item++) {
      evidence[item] = this.bestPair(item)?.evidence ?? 0;
      yield;
    }
    for (;;) {
      let item = 0;
      for (let other = 1; other < evidence.length; other++) if (evidence[other] > evidence[item]) item = other;
      if (!(evidence[item] > 0)) return;
      const pair = this.bestPair(item);
      const isCurrent = pair && pair.evidence >= evidence[item];
      evidence[item] = pair?.evidence ?? 0;
      yield isCurrent ? yield* this.grow(pair) : undefined;
    }
  }

  private bestPair(item: number): Candidate | undefined {
    const episode = singleItem(item);
    let best: Candidate | undefined;
    for (const place of this.placesIn(episode)) {
      this.neighbours.count(episode, place, false);
      for (const other of this.neighbours.seen) {
        if (other === item) continue;
        this.neighbours.eachGap(other, LEAST_ROWS, 0, (closeness) => {
          // Findings take up room, and so push the other events together.
          const chance = Math.max(closeness.chance, closeness.chanceApart);
          const evidence = evidenceOf(closeness, chance);
          if (evidence <= (best?.evidence ?? this.pairBound)) return;
          const excess = 1 - (closeness.trials * chance) / closeness.hits;
          best = { episode: extended(episode, place, other, closeness.gap), evidence, excess, kept: 1 };
        });
      }
    }
    return best;
  }

  private *grow(pair: Candidate): Generator<undefined, Episode> {
    let grown = pair;
    while (grown.episode.itemsets.flat().length < MOST_ITEMS) {
      const next = yield* this.bestStep(grown);
      if (!next) break;
      grown = next;
    }
    this.cover(grown.episode);
    return grown.episode;
  }

  private *bestStep(grown: Candidate): Generator<undefined, Candidate | undefined> {
    const { neighbours } = this;
    const { episode } = grown;
    const own = new Set(episode.itemsets.flat());
    let best: Candidate | undefined;
    for (const place of this.placesIn(episode)) {
      neighbours.count(episode, place, true);
      const real = grown.excess * neighbours.occurrences;
      const needed = Math.min(LEAST_SHARE / grown.kept, NEARLY_ALL) * real;
      for (const item of neighbours.seen) {
        neighbours.eachGap(item, LEAST_ROWS, needed, (closeness) => {
          const { hits, trials, chance, gap } = closeness;
          const beyondChance = (hits - trials * chance) / (1 - chance);
          if (beyondChance < needed) return;
          if (own.has(item) && !mayReturn(episode, place, item, gap)) return;
          const evidence = evidenceOf(closeness, chance);
          if (evidence <= (best?.evidence ?? this.stepBound)) return;
          const excess = 1 - ((1 - grown.excess) * trials * chance) / hits;
          best = {
            episode: extended(episode, place, item, gap),
            evidence,
            excess,
            kept: grown.kept * Math.min(1, beyondChance / real),
          };
        });
      }
      yield;
    }
    return best;
  }

  private placesIn(episode: Episode): Place[] {
    const { order, starts, itemsets } = this.sample;
    return placesIn(episode).filter(({ joins }) => (joins ? starts[itemsets] > itemsets : !order));
  }

  private cover(episode: Episode): void {
    const { sample } = this;
    const occurrences = new Occurrences(sample, episode, true);
    while (occurrences.next()) {
      for (let at = 0; at < episode.itemsets.length; at++) {
        for (const item of episode.itemsets[at]) sample.cover(occurrences.matched[at], item);
      }
    }
  }
}

/** An item may come again, as a hub does in a path, but not as a mere habit, nor in a second turn of a loop. */
function mayReturn({ itemsets, gaps }: Episode, { at, joins }: Place, item: number, gap: number): boolean {
  if (joins || gap > Math.max(...gaps)) return false;
  const shares = (a: number, b: number): boolean => itemsets[a]?.some((one) => itemsets[b]?.includes(one)) ?? false;
  return itemsets.every(
    (items, index) =>
      !items.includes(item) ||
      (index !== at && index !== at - 1 && !shares(index - 1, at - 1) && !shares(index + 1, at)),
  );
}
