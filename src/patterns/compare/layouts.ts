import { formatCount } from '../../runtime/format-count.js';
import type { ItemNames, Pattern } from '../../search/output/pattern-batch.js';
import { csv } from '../encoders/csv.js';
import { type ItemsetNotation, visible } from '../encoders/notation.js';
import { table } from '../encoders/table.js';
import type { Pair } from './fisher.js';

/** How much of one group holds a pattern. */
export interface GroupSupport {
  /** The number of the group's sequences that contain the pattern. */
  support: number;
  /** That number's share of the group, from 0 to 1. */
  share: number;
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
  items: ItemNames;
  sizes: Pair;
  /** Completes "the target is the sequences ...". */
  target: string;
  tried: number;
}

/** A line is `before`, the pattern in the `notation`, and `after`. */
export interface ComparisonLayout {
  notation: ItemsetNotation;
  header(subject: Subject): string;
  before(figures: Figures, subject: Subject): string;
  after(figures: Figures): string;
  /** What stands under the header when there are no lines. */
  empty?(subject: Subject): string;
}

/** With more digits for a small share, and never 0% or 100% for what is not. */
function percent(share: number): string {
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

const overallRate = ({ sizes }: Subject): string => percent(sizes.target / (sizes.target + sizes.rest));
const columns = (...cells: string[]): string => cells.map((cell) => cell.padStart(8)).join(' ');

export const COMPARISON_LAYOUTS = {
  ndjson: {
    notation: {
      spell: JSON.stringify,
      single: ['[', ']'],
      several: ['[', ']'],
      betweenItems: ',',
      betweenItemsets: ',',
    },
    header: () => '',
    before: () => '{"pattern":[',
    after: ({ support, target, rest, rate, ratio, p }) =>
      `],"support":${support},"target":{"support":${target.support},"share":${target.share}},"rest":{"support":${rest.support},"share":${rest.share}},"rate":${rate},"ratio":${ratio},"p":${p}}\n`,
  },
  csv: {
    notation: csv,
    header: () => 'pattern,support,target_support,target_share,rest_support,rest_share,rate,ratio,p\n',
    before: () => '"',
    after: ({ support, target, rest, rate, ratio, p }) =>
      `",${[support, target.support, target.share, rest.support, rest.share, rate, ratio, p].join()}\n`,
  },
  table: {
    notation: table,
    header: (subject) =>
      `The target is the ${formatCount(subject.sizes.target)} sequences ${visible(subject.target)}, and the rest the other ${formatCount(subject.sizes.rest)}.
The rate is the target's part of the sequences that hold a pattern.

${columns('target', 'rest', 'ratio', 'rate', 'overall', 'p')}  pattern\n`,
    before: ({ target, rest, rate, ratio, p }, subject) =>
      `${columns(percent(target.share), percent(rest.share), spellRatio(ratio), percent(rate), overallRate(subject), spellP(p))}  `,
    after: () => '\n',
    empty: ({ tried }) =>
      tried === 0
        ? 'No pattern reaches the threshold in either group.\n'
        : `No difference holds after allowing for the ${formatCount(tried)} patterns tried. --all lists them.\n`,
  },
} satisfies Record<string, ComparisonLayout>;
