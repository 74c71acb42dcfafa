import type { Layout } from '../../results/layout.js';
import { formatCount } from '../../runtime/format-count.js';
import type { SummaryStats } from '../../runtime/run-stats.js';
import type { Pattern } from '../../search/output/pattern-batch.js';

/** A line of a summary. Its `support` is exact. The other figures come from a sample if the data is large. */
export interface Finding extends Omit<Pattern, 'duration'> {
  /** The most positions from one step to the next in what `observed` counts, or null if the steps are a record's fields. */
  gap: number | null;
  /** How many times the steps come that close together. A sequence may count several times. */
  observed: number;
  /** How many times they would if all events were shuffled. */
  expected: number;
  /** `observed` over `expected`. */
  lift: number;
}

const percent = (share: number): string => `${Number((100 * share).toPrecision(2))}%`;

function rounded(value: number): string {
  if (value >= 1e6) return '>999,999';
  if (value >= 10) return formatCount(Math.round(value));
  return value < 0.1 ? '<0.1' : value.toFixed(1);
}

function introOf(sequences: number, { repeats, sampled }: SummaryStats, hasGaps: boolean): string {
  const lines = [
    repeats > 0
      ? `Of the events in ${formatCount(sequences)} sequences, ${percent(repeats)} repeat the one before. Such a run is read as one event.`
      : `In ${formatCount(sequences)} sequences, no event repeats the one before.`,
    'support   the sequences that hold the pattern',
    hasGaps
      ? 'observed  the times that each step comes within "gap" positions of the one before'
      : 'observed  the same: all sequences keep one order of the items, so only which come together tells anything',
    'expected  how many there would be if all events were shuffled; lift is observed over expected',
  ];
  if (sampled < 1)
    lines.push(`Supports are exact. The list and its other figures come from a ${percent(sampled)} sample.`);
  return `${lines.join('\n')}\n\n`;
}

export function summaryLayout(sequences: number, stats: SummaryStats, hasGaps: boolean): Layout<Finding> {
  const figure = (heading: string, width: number, cell: (row: Finding) => string) => ({ heading, width, cell });
  const countWidth = Math.max(9, formatCount(sequences).length + 1);
  return {
    columns: [
      { name: 'pattern', type: 'pattern', spmf: '' },
      { name: 'length', type: 'count', only: ['parquet'], value: ({ pattern }) => pattern.flat().length },
      { name: 'support', type: 'count', spmf: ' #SUP: ' },
      { name: 'share', type: 'number', only: ['parquet'], value: ({ support }) => support / sequences },
      { name: 'gap', type: 'count', isOptional: true },
      { name: 'observed', type: 'count' },
      { name: 'expected', type: 'number' },
      { name: 'lift', type: 'number', spmf: ' #LIFT: ' },
    ],
    table: {
      intro: introOf(sequences, stats, hasGaps),
      figures: [
        figure('support', countWidth, ({ support }) => formatCount(support)),
        ...(hasGaps ? [figure('gap', 4, ({ gap }) => `${gap}`)] : []),
        figure('observed', countWidth, ({ observed }) => formatCount(observed)),
        figure('expected', countWidth, ({ expected }) =>
          expected < 10 ? rounded(expected) : formatCount(Math.round(expected)),
        ),
        figure('lift', 9, ({ lift }) => rounded(lift)),
      ],
      subject: 'pattern',
      empty: 'Nothing stands out: no items follow each other clearly more often than chance would have it.\n',
    },
  };
}
