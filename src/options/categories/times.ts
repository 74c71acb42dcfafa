import type { Category } from '../declaration.js';
import * as value from '../values.js';

const MATCHERS = ['mine', 'compare', 'match', 'funnel', 'inspect'] as const;

/** What is asked of the times of an occurrence. The formats take these, since they keep times only if one is given. */
// biome-ignore format: a table
export const times = {
  within: { kind: value.timeSpan, commands: MATCHERS, word: 'TIME', help: "at most this much time passes from a pattern's first itemset to its last" },
  maxTimeGap: { kind: value.timeSpan, commands: MATCHERS, word: 'TIME', help: "at most this much time passes between a pattern's neighbouring itemsets" },
  minTimeGap: { kind: value.timeSpan, commands: MATCHERS, word: 'TIME', help: "at least this much time passes between a pattern's neighbouring itemsets" },
  durations: { kind: value.onOff, commands: ['mine', 'compare', 'match', 'funnel'], help: "add how long each pattern takes: the least, median, 90th percentile and most of its sequences' quickest occurrences (default for funnel: on with --time or a log)" },
} satisfies Category;
