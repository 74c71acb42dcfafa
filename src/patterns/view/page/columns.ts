import { element, gauge } from './dom.js';
import type { Comparison, PatternList, Row } from './patterns.js';
import type { PatternTree } from './tree.js';
import { count, elapsed, percent, pValue, times } from './wording.js';

export interface Column {
  heading: string;
  /** What it sorts by. The column of patterns has no figure. */
  figure?(row: Row): number | undefined;
  /** `rows` are all those that the table has now. */
  cell(row: Row, rows: Row[]): (Node | string)[];
  /** `minor` leaves the column out on a small screen, and `extreme` on one too wide for cards and too small for all. */
  className?: string;
  /** A first click sorts it from the least up. */
  rises?: boolean;
  /** The page's data is in this column's order. */
  isOrder?: boolean;
}

type Figure = (row: Row) => number | undefined;

function column(heading: string, figure: Figure, spell: (value: number) => string, more?: Partial<Column>): Column {
  const cell = (row: Row): string[] => (figure(row) === undefined ? [] : [spell(figure(row) as number)]);
  return { heading, figure, cell, ...more };
}

function durationColumns({ data }: PatternList): Column[] {
  return ['Quickest', 'Median time', '90% within', 'Slowest'].map((heading, at) =>
    column(
      heading,
      (row) => row.duration?.[at],
      (time) => elapsed(time, data),
      {
        className: ['extreme apart', '', '', 'extreme'][at],
        rises: true,
      },
    ),
  );
}

const quotient = (above?: number, below?: number): number | undefined =>
  above !== undefined && below ? above / below : undefined;

/** `tree` is the forward one. Where all patterns end alike, a column tells how much of that ending each accounts for. */
export function treeColumns(tree: PatternTree, endsAlike: boolean): Column[] {
  const { list } = tree;
  const { sequences } = list.data;
  const digits = `${count(list.rows[0]?.support ?? 0).length}ch`;
  const supportCell = ({ support }: Row, rows: Row[]): Node[] => {
    const figure = element('span', 'support', count(support));
    figure.style.minWidth = digits;
    return [gauge('minor', support / (rows[0].support || 1)), figure];
  };
  const ofLonger =
    (figure: Figure): Figure =>
    (row) =>
      tree.nodeOf(row).depth > 1 ? figure(row) : undefined;
  const alone: Figure = (row) => tree.supportAlone(tree.nodeOf(row).items);
  const confidence = ofLonger((row) => quotient(row.support, tree.nodeOf(row).parent?.support));
  const coverage = ofLonger((row) => quotient(row.support, alone(row)));
  return [
    column('Items', (row) => row.steps.length, count, { className: 'minor' }),
    { heading: 'Support', figure: (row) => row.support, cell: supportCell, isOrder: true },
    column('Share', (row) => quotient(row.support, sequences), percent),
    ...(endsAlike ? [column('Of last step', coverage, percent)] : []),
    column('Confidence', confidence, percent),
    column(
      'Lift',
      (row) => quotient(confidence(row), quotient(alone(row), sequences)),
      (lift) => lift.toFixed(2),
    ),
    ...durationColumns(list),
  ];
}

/** A pattern's share of each group, as two bars on a scale that ends at `highest`. */
export function shareBars({ target, rest }: Comparison, highest: number): HTMLElement {
  return element('span', 'shares', gauge('target', target.share / highest), gauge('rest', rest.share / highest));
}

export function comparisonColumns(list: PatternList): Column[] {
  const of = (row: Row): Comparison => row.comparison as Comparison;
  const highest = list.rows.reduce((most, row) => Math.max(most, of(row).target.share, of(row).rest.share), 0) || 1;
  const ratioCell = (row: Row): Node[] => {
    const { ratio } = of(row);
    return [element('b', ratio === 1 ? '' : ratio > 1 ? 'target' : 'rest', times(ratio))];
  };
  return [
    column('In target', (row) => of(row).target.share, percent, { className: 'target' }),
    column('In rest', (row) => of(row).rest.share, percent, { className: 'rest' }),
    {
      heading: 'Difference',
      figure: (row) => of(row).target.share - of(row).rest.share,
      cell: (row) => [shareBars(of(row), highest)],
      className: 'bars',
    },
    { heading: 'Ratio', figure: (row) => of(row).ratio, cell: ratioCell },
    column('Rate', (row) => (row.support > 0 ? of(row).rate : undefined), percent),
    column('Support', (row) => row.support, count),
    column('p', (row) => of(row).p, pValue, { rises: true, isOrder: true }),
    ...durationColumns(list),
  ];
}
