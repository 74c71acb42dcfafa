import { compareItems } from '../../../counts/natural-order.js';
import { button, byId, element } from './dom.js';
import { type PatternTree, pathTo, type Row, type Step } from './tree.js';
import { abridged, count, counted, itemsetChip, percent, withArrows } from './wording.js';

const PAGE_ROWS = 20;

interface Column {
  heading: string;
  /** What it sorts by. The column of patterns has no figure. */
  figure?(row: Row): number | undefined;
  cell(row: Row): (Node | string)[];
}

/** The patterns a page at a time, so that its cost does not grow with their number. */
export class PatternTable {
  private readonly columns: Column[];
  private readonly headers: HTMLElement[];
  private rank: Int32Array | undefined;
  private given: Row[] = [];
  private rows: Row[] = [];
  private sortedBy: Column;
  private isFalling = true;
  private first = 0;

  constructor(
    private readonly tree: PatternTree,
    zoom: (step: Step) => void,
  ) {
    const { sequences, rows } = tree;
    const stats = (
      heading: string,
      figure: (row: Row) => number | undefined,
      spell: (value: number) => string,
    ): Column[] => {
      const cell = (row: Row): string[] => [figure(row) === undefined ? '' : spell(figure(row) as number)];
      return rows.some((row) => figure(row) !== undefined) ? [{ heading, figure, cell }] : [];
    };
    const steps = ({ step }: Row): Node[] => [
      button('steps', () => zoom(step), ...withArrows(abridged(pathTo(step), ({ items }) => itemsetChip(tree, items)))),
    ];
    this.sortedBy = {
      heading: 'Support',
      figure: (row) => row.support,
      cell: (row) => [this.gauge(row), element('span', 'support', count(row.support))],
    };
    this.columns = [
      { heading: 'Pattern', cell: steps },
      ...stats('Items', (row) => row.steps.length, count),
      this.sortedBy,
      ...stats('Share', (row) => (sequences ? row.support / sequences : undefined), percent),
      ...stats('Confidence', (row) => row.confidence, percent),
      ...stats(
        'Lift',
        (row) => row.lift,
        (lift) => lift.toFixed(2),
      ),
    ];
    this.headers = this.columns.map((column) =>
      element(
        'th',
        '',
        button('', () => this.sortBy(column), column.heading),
      ),
    );
    byId('rows').style.setProperty('--digits', `${count(rows[0]?.support ?? 0).length}ch`);
    byId('columns').append(...this.headers);
    byId('previous').addEventListener('click', () => this.turnTo(this.first - PAGE_ROWS));
    byId('next').addEventListener('click', () => this.turnTo(this.first + PAGE_ROWS));
  }

  /** Takes rows that are most frequent first, which stays the order among equals. */
  show(rows: Row[]): void {
    const { figure } = this.sortedBy;
    const sign = this.isFalling ? -1 : 1;
    this.given = rows;
    this.rows = figure
      ? [
          ...rows
            .filter((row) => figure(row) !== undefined)
            .sort((a, b) => sign * ((figure(a) as number) - (figure(b) as number))),
          ...rows.filter((row) => figure(row) === undefined),
        ]
      : [...rows].sort((a, b) => sign * this.comparePatterns(a.steps, b.steps));
    for (const [index, header] of this.headers.entries()) {
      if (this.columns[index] !== this.sortedBy) header.removeAttribute('aria-sort');
      else header.setAttribute('aria-sort', this.isFalling ? 'descending' : 'ascending');
    }
    this.turnTo(0);
  }

  private sortBy(column: Column): void {
    this.isFalling = column === this.sortedBy ? !this.isFalling : column.figure !== undefined;
    this.sortedBy = column;
    this.show(this.given);
  }

  private comparePatterns(a: number[], b: number[]): number {
    this.rank ??= naturalRanks(this.tree.names);
    for (let at = 0; at < a.length && at < b.length; at++) {
      if (a[at] !== b[at]) return (a[at] & 1) - (b[at] & 1) || this.rank[a[at] >> 1] - this.rank[b[at] >> 1];
    }
    return a.length - b.length;
  }

  private gauge({ support }: Row): HTMLElement {
    const filled = element('span', '');
    filled.style.width = `${(100 * support) / (this.given[0].support || 1)}%`;
    return element('span', 'gauge', filled);
  }

  private turnTo(first: number): void {
    const { rows, columns } = this;
    const page = rows.slice(first, first + PAGE_ROWS);
    this.first = first;
    byId('rows').replaceChildren(
      ...page.map((row) => element('tr', '', ...columns.map(({ cell }) => element('td', '', ...cell(row))))),
    );
    const range = rows.length > PAGE_ROWS ? `${count(first + 1)}–${count(first + page.length)} of ` : '';
    const all = this.tree.rows.length;
    byId('count').textContent =
      range + counted(rows.length, 'pattern') + (rows.length < all ? `, picked from ${count(all)}` : '');
    byId<HTMLButtonElement>('previous').disabled = first === 0;
    byId<HTMLButtonElement>('next').disabled = first + PAGE_ROWS >= rows.length;
  }
}

function naturalRanks(names: string[]): Int32Array {
  const rank = new Int32Array(names.length);
  const inOrder = [...names.keys()].sort((a, b) => compareItems(names[a], names[b]));
  for (const [index, item] of inOrder.entries()) rank[item] = index;
  return rank;
}
