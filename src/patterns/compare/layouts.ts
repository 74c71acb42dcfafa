import type { Vocabulary } from '../../counts/vocabulary.js';
import type { Layout, PatternCell } from '../../results/layout.js';
import { visible } from '../../results/notation.js';
import { formatCount } from '../../runtime/format-count.js';
import type { Duration, Pattern } from '../../search/output/pattern-batch.js';
import { spellDuration } from '../duration-text.js';
import { DURATION_COLUMNS } from '../match/match-layouts.js';
import type { Pair } from './fisher.js';

/** How much of one group holds a pattern. */
export interface GroupSupport {
  /** The number of the group's sequences that contain the pattern. */
  support: number;
  /** That number's share of the group, from 0 to 1. */
  share: number;
  /** With `durations`, how long the pattern takes in this group. Null if none of its sequences holds it. */
  duration?: Duration | null;
}

/** A pattern in two groups of sequences. Its `support` is that of both together. */
export interface Comparison extends Pattern {
  /** In the target. */
  target: GroupSupport;
  /** In the rest. */
  rest: GroupSupport;
  /** The target's part of the sequences that contain the pattern. */
  rate: number;
  /** The target's share over the rest's, or null if the rest's is 0. */
  ratio: number | null;
  /** Fisher's two-sided test, with no allowance for the number of patterns tried. It is 0 below 5e-324. */
  p: number;
}

export type Figures = Omit<Comparison, 'pattern'>;

export function figuresOf({ target, rest }: Pair, sizes: Pair, logP: number): Figures {
  const shares = { target: target / sizes.target, rest: rest / sizes.rest };
  return {
    support: target + rest,
    target: { support: target, share: shares.target },
    rest: { support: rest, share: shares.rest },
    rate: target / (target + rest),
    ratio: rest === 0 ? null : (target * sizes.rest) / (rest * sizes.target),
    p: Math.exp(logP),
  };
}

/** What a result is of. */
export interface Subject {
  items: Vocabulary;
  sizes: Pair;
  /** Completes "the target is the sequences ...". */
  target: string;
  tried: number;
}

export type ComparisonRow = Figures & { pattern: PatternCell; length: number };

/** With more digits for a small share, and never 0% or 100% for what is not. */
export function percent(share: number): string {
  if (share === 0 || share === 1) return `${100 * share}%`;
  if (share > 0.9995) return '>99.9%';
  if (share < 0.00001) return '<0.001%';
  return `${(100 * share).toFixed(share < 0.001 ? 3 : share < 0.01 ? 2 : 1)}%`;
}

function spellRatio(ratio: number | null): string {
  if (ratio === null) return 'only';
  return ratio >= 100 ? formatCount(ratio) : ratio > 0 && ratio < 0.01 ? '<0.01' : ratio.toFixed(2);
}

function spellP(p: number): string {
  return p < 1e-300 ? '<1e-300' : p < 0.001 ? p.toExponential(0) : p.toFixed(3);
}

/** `timeUnit` is unset if there are no durations. */
export function comparisonLayout(
  { sizes, target, tried }: Omit<Subject, 'items'>,
  timeUnit?: string,
): Layout<ComparisonRow> {
  const durations = (group: string) =>
    timeUnit ? DURATION_COLUMNS.map((column) => ({ ...column, name: `${group}.${column.name}` })) : [];
  const median = ({ duration }: GroupSupport): string =>
    duration ? spellDuration(duration.median, timeUnit === 'seconds') : '-';
  const overall = percent(sizes.target / (sizes.target + sizes.rest));
  const cells: Record<string, (row: ComparisonRow) => string> = {
    target: (row) => percent(row.target.share),
    rest: (row) => percent(row.rest.share),
    ratio: (row) => spellRatio(row.ratio),
    rate: (row) => percent(row.rate),
    overall: () => overall,
    p: (row) => spellP(row.p),
    ...(timeUnit && { 'target time': (row) => median(row.target), 'rest time': (row) => median(row.rest) }),
  };
  return {
    columns: [
      { name: 'pattern', type: 'pattern' },
      { name: 'length', type: 'count', only: ['parquet'] },
      { name: 'support', type: 'count' },
      {
        name: 'share',
        type: 'number',
        only: ['parquet'],
        value: ({ support }) => support / (sizes.target + sizes.rest),
      },
      { name: 'target.support', type: 'count' },
      { name: 'target.share', type: 'number' },
      ...durations('target'),
      { name: 'rest.support', type: 'count' },
      { name: 'rest.share', type: 'number' },
      ...durations('rest'),
      { name: 'rate', type: 'number' },
      { name: 'ratio', type: 'number', isOptional: true },
      { name: 'p', type: 'number' },
    ],
    table: {
      intro: `The target is the ${formatCount(sizes.target)} sequences ${visible(target)}, and the rest the other ${formatCount(sizes.rest)}.
The rate is the target's part of the sequences that hold a pattern.${timeUnit ? ' Times are medians.' : ''}

`,
      figures: Object.entries(cells).map(([heading, cell]) => ({ heading, width: Math.max(8, heading.length), cell })),
      subject: 'pattern',
      empty:
        tried === 0
          ? 'No pattern reaches the threshold in either group.\n'
          : `No difference holds after allowing for the ${formatCount(tried)} patterns tried. --all lists them.\n`,
    },
  };
}
