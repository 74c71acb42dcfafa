import { type Condition, parseCondition } from '../where/condition.js';

/** The two groups of a comparison. A job that compares nothing has only the first. */
export const [TARGET, REST] = [0, 1];

/** The options that part one input's sequences into the two groups. At most one is set. */
export interface GroupOptions {
  group?: string[];
  outcome?: string;
  splitAt?: string;
}

/** How a batch is parted: by whether a sequence holds `outcome`, or without one by the `GROUP` of its header. */
export interface Grouping {
  outcome?: string;
}

export function groupConditions({ group = [] }: GroupOptions): Condition[] {
  return group.map((text) => parseCondition(text, '--group'));
}

export function groupingOf({ group = [], outcome, splitAt }: GroupOptions): Grouping | undefined {
  return group.length > 0 || outcome !== undefined || splitAt !== undefined ? { outcome } : undefined;
}

/** Makes something for each group of a reading. `left` counts this group and those after it, to share memory out by. */
export function eachGroup<Value>(grouping: Grouping | undefined, make: (left: number) => Value): Value[] {
  return (grouping ? [2, 1] : [1]).map((left) => make(left));
}
