import { evidence, type Pair } from './fisher.js';

/** A pattern whose difference holds. */
export interface Finding extends Pair {
  /** Its -ln p. */
  strength: number;
  /** Its number, which settles ties. */
  id: number;
}

/** A finding that is another, its child, without one item. It has all of the child's sequences. */
export interface Parent extends Finding {
  /** The supports of the item that it lacks. */
  item: Pair;
}

/** A finding to leave out: for certain, or only if another, which is stronger, is listed. */
export interface Verdict {
  redundant: Finding;
  ifListed?: Finding;
}

/** With enough data every difference holds, so a part of a finding counts only if it has this share of its evidence. */
const NOTABLE_SHARE = 0.25;
/** Taking a parent's place makes the list no longer, so it needs only this share. */
const REPLACING_SHARE = 0.05;
/** The evidence for a p of about 0.01. It is enough where one test, and not one of many, decides. */
const MILD_LEVEL = 3.3;
/** A pattern with one more item that goes with it is as good as its parent if it has this share of the strength. */
const AS_STRONG = 0.9;
/** An item goes with a pattern if its share of the pattern's sequences is this far above its share of all. */
const GOES_WITH = 0.25;
/** What is left of a finding, given another that is not inside it, counts from this share of its evidence on. */
const ECHO_SHARE = 0.1;
/** Two findings can be one only if this share of each one's sequences hold both. */
const SAME_SEQUENCES = 0.5;
const NEARLY_EQUAL = 0.05;

const supportOf = ({ target, rest }: Pair): number => target + rest;

function without(whole: Pair, part: Pair): Pair {
  return { target: whole.target - part.target, rest: whole.rest - part.rest };
}

function isStronger(one: Finding, other: Finding): boolean {
  return one.strength > other.strength || (one.strength === other.strength && one.id < other.id);
}

/** Tells, from supports alone, which findings say nothing that a longer or a shorter one does not. */
export class FamilyJudge {
  /** `level` is the evidence that a difference needs, given the number of patterns tried. */
  constructor(
    private readonly sizes: Pair,
    private readonly level: number,
  ) {}

  /** 1 if a pattern is commoner in the target, and -1 if in the rest. */
  direction(supports: Pair): number {
    return Math.sign(evidence(supports, this.sizes));
  }

  /** Whether a longer pattern still makes a difference among the sequences that hold a shorter one inside it. */
  adds(longer: Pair, shorter: Pair, discounted = longer): boolean {
    return this.direction(longer) * evidence(discounted, shorter) >= this.needed(longer);
  }

  /** Whether a shorter pattern still makes a difference among the sequences that lack a longer one around it. */
  remains(shorter: Pair, longer: Pair): boolean {
    return this.evidenceOutside(shorter, longer) >= this.needed(shorter, MILD_LEVEL);
  }

  /**
   * Whether two findings of one direction seem to rest on the same sequences of the group where they are commoner: they
   * have nearly one support there, or are so common that most of the first's sequences must hold the second.
   */
  haveLikeSequences(one: Pair, other: Pair): boolean {
    const group = this.direction(one) > 0 ? 'target' : 'rest';
    const leastInCommon = one[group] + other[group] - this.sizes[group];
    return (
      Math.abs(one[group] - other[group]) <= NEARLY_EQUAL * one[group] || leastInCommon >= SAME_SEQUENCES * one[group]
    );
  }

  /** Which of a child and its parents to leave out. Of the `possible` parents, those that are no findings are not given. */
  verdicts(child: Finding, parents: Parent[], possible: number): Verdict[] {
    const certain = (redundant: Finding): Verdict => ({ redundant });
    const alike = parents.filter((parent) => this.direction(parent) === this.direction(child));
    // Items that come together are one finding, and the pattern with all of them says the most.
    if (alike.length === possible && alike.every((parent) => this.completes(child, parent))) return alike.map(certain);
    const standing = alike.filter((parent) => !this.replaces(child, parent));
    const explaining = standing.filter((parent) => !this.adds(child, parent, this.discount(child, parent.item)));
    if (explaining.length === 0) return alike.filter((parent) => !standing.includes(parent)).map(certain);
    const echoes = alike.flatMap((redundant) =>
      explaining.filter((other) => this.echoes(redundant, other, child)).map((ifListed) => ({ redundant, ifListed })),
    );
    return [certain(child), ...echoes];
  }

  private completes(child: Finding, parent: Parent): boolean {
    return (
      this.goesWith(child, parent) && child.strength >= AS_STRONG * parent.strength && !this.remains(parent, child)
    );
  }

  private goesWith(child: Pair, parent: Parent): boolean {
    return supportOf(child) / supportOf(parent) - supportOf(parent.item) / supportOf(this.sizes) >= GOES_WITH;
  }

  private replaces(child: Finding, parent: Parent): boolean {
    const added = this.direction(child) * evidence(child, parent);
    // Among the many items that are there by chance, one is likely to pass a mild test.
    const level = this.goesWith(child, parent) ? MILD_LEVEL : 2 * MILD_LEVEL;
    return (
      isStronger(child, parent) && added >= this.needed(child, level, REPLACING_SHARE) && !this.remains(parent, child)
    );
  }

  /** The child's sequences are common to its parents, so it tells what is left of one of them, given a stronger one. */
  private echoes(parent: Parent, other: Parent, child: Pair): boolean {
    if (!isStronger(other, parent)) return false;
    if (supportOf(child) < SAME_SEQUENCES * Math.max(supportOf(parent), supportOf(other))) return false;
    const inside = this.direction(child) * evidence(child, other);
    const left = Math.max(0, inside) + Math.max(0, this.evidenceOutside(parent, child));
    return left < Math.min(this.needed(parent, 0), this.needed(parent, this.level, ECHO_SHARE));
  }

  /** A child's supports without the effect that one of its items has anywhere. Two findings side by side are no third. */
  private discount(child: Pair, item: Pair): Pair {
    const direction = this.direction(child);
    if (this.direction(item) !== direction) return child;
    const [target, rest] = [item.target / this.sizes.target, item.rest / this.sizes.rest];
    return direction > 0
      ? { target: (child.target * rest) / target, rest: child.rest }
      : { target: child.target, rest: (child.rest * target) / rest };
  }

  private evidenceOutside(shorter: Pair, longer: Pair): number {
    return this.direction(shorter) * evidence(without(shorter, longer), without(this.sizes, longer));
  }

  private needed(finding: Pair, level = this.level, share = NOTABLE_SHARE): number {
    return Math.max(level, share * Math.abs(evidence(finding, this.sizes)));
  }
}
