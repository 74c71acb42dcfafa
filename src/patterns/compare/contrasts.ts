import { REST, TARGET } from '../../formats/groups/grouping.js';
import type { Arena } from '../../memory/arena.js';
import type { SearchContext } from '../../search/context.js';
import { nextPattern, PATTERN_HEADER, type PatternBatch, supportAt } from '../../search/output/pattern-batch.js';
import type { Pair } from './fisher.js';
import { PatternTable } from './pattern-table.js';
import { SupportCounter } from './support-counter.js';

/** A pattern with its exact support in each group. The pattern is the first `length` of the steps. */
export interface Contrast extends Pair {
  steps: Int32Array;
  length: number;
}

/** Takes a contrast, which is valid during the call, and returns a promise only if the next must wait for it. */
export type ContrastTaker = (contrast: Contrast) => Promise<void> | undefined;

/** Joins what a search of each group has found, and counts in each what only the other's search found. */
export class ContrastJoin {
  /** Each pattern with the group that it was found in, and its support there. */
  private readonly found: PatternTable;
  /** Each with the group that it is missing from, in front, and its support in the other. */
  private readonly missing: PatternTable;

  /** Takes all that is free in the arena. A group's vocabulary has that group's supports. */
  constructor(
    arena: Arena,
    private readonly groups: SearchContext[],
  ) {
    const [{ job, vocabulary }] = groups;
    this.found = new PatternTable(arena.split(arena.free / 2), job, vocabulary.size);
    this.missing = new PatternTable(arena, job, vocabulary.size, 1);
  }

  add(group: number, batch: PatternBatch): void {
    for (let at = 0; at < batch.length; at = nextPattern(batch, at)) {
      this.found.add(batch, at + PATTERN_HEADER, batch[at], [group, supportAt(batch, at)]);
    }
  }

  /** The number of different patterns of at least `minLength` steps. */
  async count(minLength: number): Promise<number> {
    let patterns = 0;
    await this.found.read(({ isNew, length }) => {
      if (isNew && length >= minLength) patterns++;
      return undefined;
    });
    return patterns;
  }

  /** Hands over each pattern once, in an order that depends on the data alone. */
  async drain(take: ContrastTaker): Promise<void> {
    // A support of -1 is not known yet.
    const held = { steps: new Int32Array(0), length: 0, target: -1, rest: -1 };
    const release = (): Promise<void> | undefined => {
      const { steps, length, target, rest } = held;
      if (length === 1) [held.target, held.rest] = this.groups.map((one) => one.vocabulary.support(steps[0] >> 1));
      if (held.target >= 0 && held.rest >= 0) return take(held);
      if (length > 0) this.missing.add(steps, 0, length, target < 0 ? [TARGET, rest] : [REST, target]);
      return undefined;
    };
    await this.found.read(({ steps, length, numbers, isNew }) => {
      const taking = isNew ? release() : undefined;
      if (isNew) {
        if (length > held.steps.length) held.steps = new Int32Array(2 * length);
        for (let step = 0; step < length; step++) held.steps[step] = steps[step];
        held.length = length;
        held.target = held.rest = -1;
      }
      held[numbers[0] === TARGET ? 'target' : 'rest'] = numbers[1];
      return taking;
    });
    await release();
    for (const group of [TARGET, REST]) await this.countMissing(group, take);
  }

  [Symbol.dispose](): void {
    this.found[Symbol.dispose]();
    this.missing[Symbol.dispose]();
  }

  private async countMissing(group: number, take: ContrastTaker): Promise<void> {
    const { job, executor } = this.groups[group];
    using arena = job.budget.shared('tree').hold('the patterns to count');
    const counter = new SupportCounter(arena, executor, (steps, support, other) => {
      const [target, rest] = group === TARGET ? [support, other] : [other, support];
      return take({ steps, length: steps.length, target, rest });
    });
    await this.missing.read(({ steps, length, numbers }) =>
      numbers[0] === group ? counter.add(steps, length, numbers[1]) : undefined,
    );
    await counter.flush();
  }
}
