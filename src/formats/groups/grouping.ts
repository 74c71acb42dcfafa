/** The two groups of a comparison. A job that compares nothing has only the first. */
export const [TARGET, REST] = [0, 1];

/** The options that part one input's sequences into the two groups. At most one is set. */
export interface GroupOptions {
  group?: string[];
  groupPattern?: string;
  outcome?: string;
  splitAt?: string;
}

export function hasGroups({ group = [], groupPattern, outcome, splitAt }: GroupOptions): boolean {
  return group.length > 0 || (groupPattern ?? outcome ?? splitAt) !== undefined;
}

/** Makes something for each group of a reading. `left` counts this group and those after it, to share memory out by. */
export function eachGroup<Value>(grouping: boolean | undefined, make: (left: number) => Value): Value[] {
  return (grouping ? [2, 1] : [1]).map((left) => make(left));
}
