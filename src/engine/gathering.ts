import type { Query } from '../mining/query.js';
import type { Task } from '../mining/search.js';
import type { Crew, Drain } from './crew.js';
import type { Family } from './frontier.js';

/** Tasks lie on the heap, so a group has at most this many steps in its prefixes and extensions. */
const MOST_STEPS = 8192;
/** Fewer groups than this are not worth writing their sequences to disk. */
const LEAST_SIFTED = 3;

/** Groups frequent patterns whose sequences should fit in one block together, and finishes each group there. */
export class Gathering {
  private readonly crew: Crew;
  private readonly query: Query;
  private readonly drain: Drain;
  private readonly onTooLarge: (family: Family) => void;
  private readonly underWay = new Set<Promise<void>>();
  /** Whole groups that wait to be sifted together, and their steps. */
  private waiting: Family[][] = [];
  private waitingSteps = 0;
  private families: Family[] = [];
  private steps = 0;
  private support = 0;
  /** What a block takes for each unit of support. Patterns share sequences, so this is learnt from group to group. */
  private bytesPerSupport: number;
  /** A pattern with more support than this is taken to have too many sequences. */
  readonly mostSupport: number;

  constructor(crew: Crew, query: Query, drain: Drain, onTooLarge: (family: Family) => void) {
    this.crew = crew;
    this.query = query;
    this.drain = drain;
    this.onTooLarge = onTooLarge;
    // The sequences that hold a pattern are longer than most.
    this.bytesPerSupport = (2 * crew.dataBytes) / crew.data.set.weight;
    this.mostSupport = crew.blockBytes / this.bytesPerSupport;
  }

  /** Takes the family's extensions at these indexes. */
  async add(family: Family, indexes: number[]): Promise<void> {
    let from = 0;
    for (let to = 0; to < indexes.length; to++) {
      const support = family.supports[indexes[to]];
      if ((this.support + support) * this.bytesPerSupport > this.crew.blockBytes || this.steps >= MOST_STEPS) {
        this.keep(family, indexes.slice(from, to));
        from = to;
        this.closeGroup();
        if (this.waiting.length >= this.crew.siftableGroups || this.waitingSteps >= 2 * MOST_STEPS) {
          await this.dispatch(this.crew.concurrency - 1);
        }
      }
      this.support += support;
      this.steps++;
    }
    this.keep(family, indexes.slice(from));
  }

  flush(): Promise<void> {
    this.closeGroup();
    return this.dispatch(0);
  }

  private closeGroup(): void {
    if (this.families.length > 0) this.waiting.push(this.families);
    this.waitingSteps += this.steps;
    this.families = [];
    this.steps = this.support = 0;
  }

  /** Starts on the waiting groups, and waits until at most `most` such lots are under way. */
  private async dispatch(most: number): Promise<void> {
    const { waiting, underWay } = this;
    this.waiting = [];
    this.waitingSteps = 0;
    if (waiting.length > 0) {
      const finished: Promise<void> = this.finishAll(waiting).then(() => void underWay.delete(finished));
      // One that fails stays in the set, for the next wait to throw.
      finished.catch(() => {});
      underWay.add(finished);
    }
    while (underWay.size > most) await Promise.race(underWay);
  }

  private keep(family: Family, indexes: number[]): void {
    if (indexes.length === 0) return;
    this.families.push(partOf(family, indexes));
    this.steps += family.prefix.length + family.items.length / 16;
  }

  private async finishAll(groups: Family[][]): Promise<void> {
    if (groups.length < LEAST_SIFTED) for (const families of groups) await this.finish(families, this.crew);
    else await this.crew.sift(groups.map(tasksOf), (group, crew) => this.finish(groups[group], crew));
  }

  private async finish(families: Family[], crew: Crew): Promise<void> {
    const support = families.reduce((sum, { supports }) => supports.reduce((a, b) => a + b, sum), 0);
    const bytes = await crew.finish(tasksOf(families), this.query, this.drain);
    if (bytes !== undefined) {
      this.bytesPerSupport = Math.max((1.5 * bytes) / support, this.bytesPerSupport / 8);
      return;
    }
    this.bytesPerSupport = Math.max(this.bytesPerSupport, (2 * this.crew.blockBytes) / support);
    const [first] = families;
    const indexes = [...first.steps.keys()];
    if (families.length > 1) for (const half of halves(families)) await this.finish(half, crew);
    else if (indexes.length > 1) for (const half of halves(indexes)) await this.finish([partOf(first, half)], crew);
    else this.onTooLarge({ ...first, mustCount: true });
  }
}

function tasksOf(families: Family[]): Task[] {
  return families.map(({ prefix, steps }) => ({ prefix, visit: steps }));
}

function halves<Value>(values: Value[]): Value[][] {
  return [values.slice(0, values.length >> 1), values.slice(values.length >> 1)];
}

/** A copy, which outlives the frontier's buffer. */
function partOf({ prefix, items, steps, supports }: Family, indexes: number[]): Family {
  return {
    prefix: prefix.slice(),
    items: items.slice(),
    steps: Int32Array.from(indexes, (index) => steps[index]),
    supports: Float64Array.from(indexes, (index) => supports[index]),
    mustCount: false,
  };
}
