import type { GroupLabels } from './page-data.js';

type Phrases = Record<string, (value: string, scope: string) => string>;

/** A share as a percentage, without the noise of multiplying a double. */
const percentage = (share: string): string => `${Number((100 * Number(share)).toPrecision(12))}%`;
const lastPart = (path: string): string => path.replace(/\/+$/, '').replace(/.*[/\\]/, '');

/** The options that a reader of the figures must know of, in the order in which the page states them. */
const LIMITS: Phrases = {
  within: (time) => `first to last step within ${time}`,
  maxTimeGap: (time) => `at most ${time} between steps`,
  minTimeGap: (time) => `at least ${time} between steps`,
  maxGap: (gap) => (gap === '1' ? 'steps directly after one another' : `steps at most ${gap} positions apart`),
  minSupport: (share, scope) => `support of ${percentage(share)} or more${scope}`,
  minCount: (count, scope) => `support of ${count} or more${scope}`,
  alpha: (share) => `significance level ${percentage(share)}`,
  all: () => 'every pattern, also where the groups differ by chance',
  top: (count) => `top ${count}`,
  minLength: (count) => `${count} or more items`,
  maxLength: (count) => `at most ${count} item${count === '1' ? '' : 's'}`,
  closed: () => 'closed patterns',
  maximal: () => 'maximal patterns',
  startsWith: (item) => `starting with ${item}`,
  endsWith: (item) => `ending with ${item}`,
  contains: (item) => `containing ${item}`,
  exclude: (item) => `without ${item}`,
  where: (condition) => `rows where ${condition}`,
  sessionGap: (time) => `sessions split at pauses over ${time}`,
  rewrite: (rule) => `items rewritten by ${rule}`,
  drop: (item) => `${item} dropped`,
  collapseRepeats: () => 'repeats collapsed',
  having: (pattern) => `sequences that hold ${pattern}`,
  lacking: (pattern) => `sequences that lack ${pattern}`,
  whereAny: (condition) => `sequences with a row where ${condition}`,
  from: (item) => `from the first ${item}`,
  until: (item) => `up to the first ${item}`,
  first: (time) => `the first ${time} of each sequence`,
  markEnds: () => '^ and $ mark the ends',
  attribute: (text) => `${text} as an attribute`,
  sample: (share) => `a ${percentage(share)} sample`,
  limit: (count) => `the first ${count} sequences`,
};

/** What a run's options say of its patterns, in words for a reader who does not know the flags. */
export function describeLimits(options: Record<string, unknown>, isComparison: boolean): string[] {
  const limitsGaps = ['within', 'maxTimeGap', 'minTimeGap', 'maxGap'].some((name) => name in options);
  const scope = isComparison ? ' in either group' : '';
  const phrases = Object.entries(LIMITS).flatMap(([name, phrase]) =>
    [options[name] ?? []].flat().flatMap((value) => (value === false ? [] : phrase(String(value), scope))),
  );
  return limitsGaps ? phrases : ['any gap between steps', ...phrases];
}

/** What each group of a comparison is, if the options tell. */
export function describeGroups(options: Record<string, unknown>): GroupLabels | undefined {
  const { group, groupPattern, outcome, splitAt, against } = options;
  const labels = (rate: string, rest: string, more = ''): GroupLabels => ({ target: rate + more, rest, rate });
  if (group !== undefined) return labels(`with ${[group].flat().join(' and ')}`, 'without');
  if (groupPattern !== undefined) return labels(`that hold ${groupPattern}`, 'that do not');
  if (outcome !== undefined) return labels(`that reach ${outcome}`, 'that never do', ', cut before it');
  if (splitAt !== undefined) return labels(`that start at or after ${splitAt}`, 'that start earlier');
  if (against === undefined) return undefined;
  return labels('from the inputs', `from ${[against].flat().map(String).map(lastPart).join(', ')}`);
}
