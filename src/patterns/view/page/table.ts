import { compareItems } from '../../../counts/natural-order.js';
import type { Column } from './columns.js';
import { button, byId, element } from './dom.js';
import { patternChips } from './labels.js';
import { itemsetsOf, type PatternList, type Row } from './patterns.js';
import { count, counted } from './wording.js';

const PAGE_ROWS = 20;

export interface TableActions {
  pick(row: Row): void;
  /** Told of the rows in sight whenever they change. */
  turned?(page: Row[]): void;
}

/** The patterns a page at a time, so that its cost does not grow with their number. */
export class PatternTable {
  private readonly columns: Column[];
  private readonly headers: HTMLElement[];
  private rank: Int32Array | undefined;
  private given: Row[] = [];
  private rows: Row[] = [];
  private sortedBy: Column;
  private isFalling: boolean;
  private marked: Row | undefined;
  private first = 0;

  /** Of `figures`, the columns that are empty in every row are left out. */
  constructor(
    private readonly list: PatternList,
    figures: Column[],
    private readonly actions: TableActions,
  ) {
    const pattern = (row: Row): Node[] => [
      button('pattern', () => actions.pick(row), ...patternChips(list, itemsetsOf(row.steps))),
    ];
    this.columns = [
      { heading: 'Pattern', cell: pattern, rises: true },
      ...figures.filter(({ figure, isOrder }) => isOrder || list.rows.some((row) => figure?.(row) !== undefined)),
    ];
    this.sortedBy = figures.find(({ isOrder }) => isOrder) as Column;
    this.isFalling = !this.sortedBy.rises;
    this.headers = this.columns.map((column) =>
      element(
        'th',
        column.className ?? '',
        button('', () => this.sortBy(column), column.heading),
      ),
    );
    byId('columns').append(...this.headers);
    byId('previous').addEventListener('click', () => this.turnBy(-PAGE_ROWS));
    byId('next').addEventListener('click', () => this.turnBy(PAGE_ROWS));
  }

  /** Takes rows in the order of the page's data, which stays the order among equals. */
  show(rows: Row[]): void {
    const { figure } = this.sortedBy;
    const sign = this.isFalling ? -1 : 1;
    this.given = rows;
    this.rows = figure
      ? [
          ...rows
            .filter((row) => figure(row) !== undefined)
            .sort((a, b) => sign * ((figure(a) as number) - (figure(b) as number) || 0)),
          ...rows.filter((row) => figure(row) === undefined),
        ]
      : [...rows].sort((a, b) => sign * this.comparePatterns(a.steps, b.steps));
    for (const [index, header] of this.headers.entries()) {
      if (this.columns[index] !== this.sortedBy) header.removeAttribute('aria-sort');
      else header.setAttribute('aria-sort', this.isFalling ? 'descending' : 'ascending');
    }
    this.turnTo(0);
  }

  /** Marks a row, and turns to its page. */
  mark(row: Row): void {
    this.marked = row;
    this.turnTo(PAGE_ROWS * Math.floor(Math.max(0, this.rows.indexOf(row)) / PAGE_ROWS));
  }

  private sortBy(column: Column): void {
    this.isFalling = column === this.sortedBy ? !this.isFalling : !column.rises;
    this.sortedBy = column;
    this.show(this.given);
  }

  private comparePatterns(a: number[], b: number[]): number {
    this.rank ??= naturalRanks(this.list.names);
    for (let at = 0; at < a.length && at < b.length; at++) {
      if (a[at] !== b[at]) return (a[at] & 1) - (b[at] & 1) || this.rank[a[at] >> 1] - this.rank[b[at] >> 1];
    }
    return a.length - b.length;
  }

  private drawRow(row: Row): HTMLElement {
    const cells = this.columns.map(({ cell, heading, className = '' }) => {
      const made = element('td', className, ...cell(row, this.given));
      // On a phone, each cell shows its own heading.
      made.dataset.heading = heading;
      return made;
    });
    return element('tr', row === this.marked ? 'marked' : '', ...cells);
  }

  private turnBy(rows: number): void {
    this.turnTo(this.first + rows);
    if (byId('rows').getBoundingClientRect().top < 0) byId('table-section').scrollIntoView();
  }

  private turnTo(first: number): void {
    const { rows } = this;
    const page = rows.slice(first, first + PAGE_ROWS);
    this.first = first;
    byId('rows').replaceChildren(...page.map((row) => this.drawRow(row)));
    const range = rows.length > PAGE_ROWS ? `${count(first + 1)}–${count(first + page.length)} of ` : '';
    const all = this.list.rows.length;
    byId('count').textContent =
      range + counted(rows.length, 'pattern') + (rows.length < all ? `, picked from ${count(all)}` : '');
    byId('pages').hidden = rows.length <= PAGE_ROWS;
    byId<HTMLButtonElement>('previous').disabled = first === 0;
    byId<HTMLButtonElement>('next').disabled = first + PAGE_ROWS >= rows.length;
    this.actions.turned?.(page);
  }
}

function naturalRanks(names: string[]): Int32Array {
  const rank = new Int32Array(names.length);
  const inOrder = [...names.keys()].sort((a, b) => compareItems(names[a], names[b]));
  for (const [index, item] of inOrder.entries()) rank[item] = index;
  return rank;
}
