import { element, gauge } from './dom.js';
import type { Comparison, Finding, PatternList, Row } from './patterns.js';
import type { PatternTree } from './tree.js';
import { byChance, count, elapsed, lifted, percent, pValue, times } from './wording.js';

export interface Column {
  /** Its name in the address and in a CSV file. */
  key: string;
  heading: string;
  /** A few words under the heading. */
  meaning?: string;
  /** Follows the heading in a sentence at the foot of the page. */
  note?: string;
  /** What it sorts by. The column of patterns has no figure. */
  figure?(row: Row): number | undefined;
  /** `highestSupport` is that of all the rows in view. */
  cell(row: Row, highestSupport: number): (Node | string)[];
  /** `extreme` leaves the column out on a screen that is too wide for cards and too small for all. */
  className?: string;
  /** A first click sorts it from the least up. */
  rises?: boolean;
  /** The page's data is in this column's order. */
  isOrder?: boolean;
}

type Figure = (row: Row) => number | undefined;

function column(
  key: string,
  heading: string,
  figure: Figure,
  spell: (value: number) => string,
  more?: Partial<Column>,
): Column {
  const cell = (row: Row): string[] => (figure(row) === undefined ? [] : [spell(figure(row) as number)]);
  return { key, heading, figure, cell, ...more };
}

const LENGTH = column('length', 'Length', (row) => row.steps.length, count, { className: 'length' });
const SUPPORT = column('support', 'Support', (row) => row.support, count, {
  note: "counts the sequences that hold a pattern's steps in that order. Other events may come between the steps, unless the mining limited that.",
});

function durationColumns({ data }: PatternList): Column[] {
  const unit = data.timeUnit === 'own' ? " Times are in the unit of the data's time column." : '';
  const note = `runs from a pattern's first step to its last, as all times here do. Each sequence counts with its quickest occurrence that keeps the limits. A longer pattern is held by fewer sequences, so its times do not follow from those of its parts.${unit}`;
  const columns: [string, string, Partial<Column>][] = [
    ['min', 'Quickest', { className: 'extreme apart' }],
    ['median', 'Median time', { note }],
    ['p90', '90% within', {}],
    ['max', 'Slowest', { className: 'extreme' }],
  ];
  const spell = (time: number): string => elapsed(time, data);
  return columns.map(([name, heading, more], at) =>
    column(`duration_${name}`, heading, (row) => row.duration?.[at], spell, { rises: true, ...more }),
  );
}

const quotient = (above?: number, below?: number): number | undefined =>
  above !== undefined && below ? above / below : undefined;

/** `tree` is the forward one. Where all patterns end alike, a column tells how much of that ending each accounts for. */
export function treeColumns(tree: PatternTree, endsAlike: boolean): Column[] {
  const { list } = tree;
  const { sequences } = list.data;
  const digits = `${count(list.rows[0]?.support ?? 0).length}ch`;
  const supportCell = ({ support }: Row, highestSupport: number): Node[] => {
    const figure = element('span', 'support', count(support));
    figure.style.minWidth = digits;
    return [gauge('minor', support / (highestSupport || 1)), figure];
  };
  const ofLonger =
    (figure: Figure): Figure =>
    (row) =>
      tree.nodeOf(row).depth > 1 ? figure(row) : undefined;
  const alone: Figure = (row) => tree.supportAlone(tree.nodeOf(row).items);
  const confidence = ofLonger((row) => quotient(row.support, tree.nodeOf(row).parent?.support));
  const coverage = ofLonger((row) => (endsAlike ? quotient(row.support, alone(row)) : undefined));
  const lift: Figure = (row) => quotient(confidence(row), quotient(alone(row), sequences));
  return [
    LENGTH,
    { ...SUPPORT, cell: supportCell, isOrder: true },
    column('share', 'Share', (row) => quotient(row.support, sequences), percent),
    column('of_last_step', 'Of last step', coverage, percent, {
      note: 'is the share of the sequences with the last step that hold the whole pattern.',
    }),
    column('confidence', 'Confidence', confidence, percent, {
      note: 'is the share of the sequences with the earlier steps that go on to the last.',
    }),
    column('lift', 'Lift', lift, (value) => value.toFixed(2), {
      note: 'compares the confidence with how common the last step is overall: above 1, it is more likely after those steps.',
    }),
    ...durationColumns(list),
  ];
}

export function comparisonColumns(list: PatternList): Column[] {
  const of = (row: Row): Comparison => row.comparison as Comparison;
  const highest = list.rows.reduce((most, row) => Math.max(most, of(row).target.share, of(row).rest.share), 0) || 1;
  const shareBars = ({ target, rest }: Comparison): HTMLElement =>
    element('span', 'shares', gauge('target', target.share / highest), gauge('rest', rest.share / highest));
  const ratioCell = (row: Row): Node[] => {
    const { ratio } = of(row);
    return [element('b', ratio === 1 ? '' : ratio > 1 ? 'target' : 'rest', times(ratio))];
  };
  return [
    column('target_share', 'In target', (row) => of(row).target.share, percent, {
      className: 'target',
      note: 'is the share of the target that holds the pattern, and “In rest” is that of the rest.',
    }),
    column('rest_share', 'In rest', (row) => of(row).rest.share, percent, { className: 'rest' }),
    {
      key: 'difference',
      heading: 'Difference',
      figure: (row) => of(row).target.share - of(row).rest.share,
      cell: (row) => [shareBars(of(row))],
      className: 'bars',
    },
    { key: 'ratio', heading: 'Ratio', meaning: 'target ÷ rest', figure: (row) => of(row).ratio, cell: ratioCell },
    column('rate', 'Rate', (row) => (row.support > 0 ? of(row).rate : undefined), percent, {
      meaning: `share ${list.data.groups?.labels?.rate ?? 'in the target'}`,
    }),
    SUPPORT,
    column('p', 'p', (row) => of(row).p, pValue, {
      rises: true,
      isOrder: true,
      note: "is Fisher's two-sided test for that pattern alone, before allowing for the number tried. It tells how sure a difference is, not how large. A difference shows association, not cause.",
    }),
    LENGTH,
    ...durationColumns(list),
  ];
}

export function summaryColumns({ data: { sequences } }: PatternList): Column[] {
  const of = (row: Row): Finding => row.finding as Finding;
  return [
    column('rank', 'Rank', (row) => row.index + 1, count, {
      rises: true,
      isOrder: true,
      note: 'is the place in the list. A summary starts with the pattern that has the most evidence against chance, for each of its steps.',
    }),
    SUPPORT,
    column('share', 'Share', (row) => quotient(row.support, sequences), percent),
    column('gap', 'Gap', (row) => of(row).gap, count, {
      note: 'is the most positions from one step to the next in what Observed counts. A run of one item is one position.',
    }),
    column('observed', 'Observed', (row) => of(row).observed, count, {
      note: 'counts the times that the steps come that close together. A sequence may count several times.',
    }),
    column('expected', 'Expected', (row) => of(row).expected, byChance, { meaning: 'with events shuffled' }),
    column('lift', 'Lift', (row) => of(row).lift, lifted, { meaning: 'observed ÷ expected' }),
    LENGTH,
  ];
}
