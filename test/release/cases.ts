import type { Options } from './package.js';

/** Each case has its output in `expected/NAME.out`. Leaving out any option but `sort` changes that output. */
type Cases = Record<string, Options>;

const visits = { input: 'visits.txt', sort: true };
const patterns = 'stored/patterns.ndjson';

// biome-ignore format: a table
export const SEARCHES: Record<string, Cases> = {
  mine: {
    lengths: { ...visits, minSupport: '25%', minLength: 2, maxLength: 2, maxGap: 1, to: 'csv' },
    filters: { ...visits, minCount: 1, startsWith: 'search', endsWith: 'pay', contains: ['item', 'cart'], exclude: ['help'] },
    closed: { ...visits, minCount: 3, closed: true },
    maximal: { ...visits, minCount: 2, maximal: true },
    top: { input: 'visits.txt', top: 3 },
    'count-only': { input: ['visits.txt', 'baskets.ndjson'], minSupport: 0.25, countOnly: true },
  },
  match: {
    'count-with-gap': { input: 'visits.txt', patterns, count: true, maxGap: 1, to: 'csv' },
  },
  rules: {
    confidence: { input: patterns, minConfidence: '90%', sequences: 14, to: 'csv' },
    'from-report': { input: patterns, fromReport: 'stored/report.stored' },
  },
};

/** What makes `mine` list all that it has read, for the cases of `READINGS`. */
export const LIST_ALL = { minCount: 1, sort: true, maxPatterns: 1000 };

// biome-ignore format: a table
export const READINGS: Record<string, { options: Options; sequences: number; events: number }> = {
  field: { sequences: 2, events: 3, options: { input: 'cyrillic.ndjson', field: 'pages', encoding: 'windows-1251', maxBadRecords: 1, limit: 2 } },
  columns: { sequences: 2, events: 6, options: { input: 'criteo.tsv', columns: 'label,I2,C5' } },
  translate: { sequences: 3, events: 5, options: { input: 'reads.fasta', translate: true } },
  sample: { sequences: 4, events: 12, options: { input: 'numbers.txt', format: 'lines', sample: '50%', seed: 7 } },
  times: { sequences: 2, events: 4, options: { input: 'sessions.txt', separator: '~', id: 'user', item: 'page', time: 'at', timeFormat: 'dmy', itemsetWindow: '5m', sessionGap: '30m' } },
  breaks: { sequences: 1, events: 3, options: { input: 'breaks.csv', header: true, id: 1, item: 2, time: 3, itemsetBreak: 4 } },
};

const baskets = { input: 'baskets.ndjson', patterns: 'wanted.ndjson' };
const ALL = ['ndjson', 'csv', 'spmf', 'table'];
const LISTS = ['ndjson', 'csv', 'table'];

/** These have their output in `expected/NAME.LAYOUT.out`. */
// biome-ignore format: a table
export const LAYOUTS: Record<string, { command: string; options: Options; layouts: string[] }> = {
  mine: { command: 'mine', layouts: ALL, options: { input: 'baskets.ndjson', minCount: 2, sort: true } },
  match: { command: 'match', layouts: LISTS, options: baskets },
  'match-ids': { command: 'match', layouts: LISTS, options: { ...baskets, input: 'clicks.csv', id: 'user', item: 'page', time: 'time' } },
  'match-count': { command: 'match', layouts: ALL, options: { ...baskets, count: true } },
  rules: { command: 'rules', layouts: ALL, options: { input: 'stored/baskets.ndjson', sequences: 5 } },
  'rules-without-lift': { command: 'rules', layouts: ALL, options: { input: 'stored/baskets.ndjson' } },
};
