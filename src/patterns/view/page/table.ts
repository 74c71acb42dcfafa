import { compareItems } from '../../../counts/natural-order.js';
import type { Column } from './columns.js';
import { button, byId, element, keyed, onPress, setEnabled } from './dom.js';
import { copyText, delimited, downloadCsv } from './export.js';
import { patternChips } from './labels.js';
import { type Navigation, reveal } from './navigation.js';
import { itemsetsOf, type PatternList, type Row } from './patterns.js';
import { count, counted } from './wording.js';

const PAGE_ROWS = 20;

/** The patterns a page at a time, so that its cost does not grow with their number. */
export class PatternTable {
  /** All the rows in view, in the reader's order, and those of them on the current page. */
  rows: Row[] = [];
  pageRows: Row[] = [];
  private readonly columns: Column[];
  private readonly headers: HTMLElement[];
  private rank: Int32Array | undefined;
  private highestSupport = 0;
  private page = 1;

  /** Of `figures`, the columns that are empty in every row are left out. */
  constructor(
    private readonly list: PatternList,
    figures: Column[],
    private readonly navigation: Navigation,
    pick: (row: Row) => void,
  ) {
    const pattern = (row: Row): Node[] => [
      keyed(
        `row-${row.index}`,
        button('pattern', () => pick(row), ...patternChips(list, itemsetsOf(row.steps))),
      ),
    ];
    this.columns = [
      { key: 'pattern', heading: 'Pattern', cell: pattern, rises: true },
      ...figures.filter(({ figure, isOrder }) => isOrder || list.rows.some((row) => figure?.(row) !== undefined)),
    ];
    this.headers = this.columns.map((column) =>
      element(
        'th',
        column.className ?? '',
        button('', () => this.sortBy(column), column.heading),
        ...(column.meaning ? [element('small', '', column.meaning)] : []),
      ),
    );
    byId('columns').append(...this.headers);
    byId('notes').append(
      ...this.columns.flatMap(({ heading, note }) =>
        note ? element('p', '', element('b', '', heading), ` ${note}`) : [],
      ),
    );
    onPress('previous', () => this.turnTo(this.page - 1));
    onPress('next', () => this.turnTo(this.page + 1));
    onPress('download', () => downloadCsv(delimited(list, this.columns, this.rows, ','), 'patterns.csv'));
    onPress('copy', () => {
      const isCopied = copyText(delimited(list, this.columns, this.rows, '\t'));
      byId('copied').textContent = isCopied
        ? `Copied ${counted(this.rows.length, 'row')}.`
        : 'The browser refused to copy.';
    });
  }

  /** The order, in words. */
  get order(): string {
    const { column, isFalling } = this.sorting();
    return `sorted by ${column.heading}, ${isFalling ? 'descending' : 'ascending'}`;
  }

  /** Takes rows in the order of the page's data, which stays the order among equals. */
  sort(rows: Row[]): void {
    const { column, isFalling } = this.sorting();
    const { figure } = column;
    const sign = isFalling ? -1 : 1;
    this.highestSupport = rows.reduce((most, { support }) => Math.max(most, support), 0);
    this.rows = figure
      ? [
          ...rows
            .filter((row) => figure(row) !== undefined)
            .sort((a, b) => sign * ((figure(a) as number) - (figure(b) as number) || 0)),
          ...rows.filter((row) => figure(row) === undefined),
        ]
      : [...rows].sort((a, b) => sign * this.comparePatterns(a.steps, b.steps));
    for (const [index, header] of this.headers.entries()) {
      if (this.columns[index] !== column) header.removeAttribute('aria-sort');
      else header.setAttribute('aria-sort', isFalling ? 'descending' : 'ascending');
    }
  }

  draw(marked: Row | undefined): void {
    const { rows } = this;
    const pages = Math.max(1, Math.ceil(rows.length / PAGE_ROWS));
    this.page = Math.min(pages, this.navigation.state.page ?? 1);
    const first = PAGE_ROWS * (this.page - 1);
    this.pageRows = rows.slice(first, first + PAGE_ROWS);
    byId('rows').replaceChildren(...this.pageRows.map((row) => this.drawRow(row, row === marked)));
    const range = pages > 1 ? `${count(first + 1)}–${count(first + this.pageRows.length)} of ` : '';
    const all = this.list.rows.length;
    byId('count').textContent =
      range + counted(rows.length, 'pattern') + (rows.length < all ? `, picked from ${count(all)}` : '');
    byId('copied').textContent = '';
    byId('pages').hidden = pages === 1;
    setEnabled('previous', this.page > 1);
    setEnabled('next', this.page < pages);
    for (const id of ['copy', 'download']) setEnabled(id, rows.length > 0);
  }

  /** As the address has it, where the first page goes without saying. */
  pageOf(row: Row): number | undefined {
    const index = this.rows.indexOf(row);
    return index < PAGE_ROWS ? undefined : 1 + Math.floor(index / PAGE_ROWS);
  }

  private sorting(): { column: Column; isFalling: boolean } {
    const { sort, order } = this.navigation.state;
    const named = this.columns.find(({ key }) => key === sort);
    const column = named ?? (this.columns.find(({ isOrder }) => isOrder) as Column);
    return { column, isFalling: named && order ? order === 'descending' : !column.rises };
  }

  private sortBy(column: Column): void {
    const now = this.sorting();
    const isFalling = column === now.column ? !now.isFalling : !column.rises;
    this.navigation.go({ sort: column.key, order: isFalling ? 'descending' : 'ascending', page: undefined });
  }

  private comparePatterns(a: number[], b: number[]): number {
    this.rank ??= naturalRanks(this.list.names);
    for (let at = 0; at < a.length && at < b.length; at++) {
      if (a[at] !== b[at]) return (a[at] & 1) - (b[at] & 1) || this.rank[a[at] >> 1] - this.rank[b[at] >> 1];
    }
    return a.length - b.length;
  }

  private drawRow(row: Row, isMarked: boolean): HTMLElement {
    const cells = this.columns.map(({ cell, heading, className = '' }) => {
      const made = element('td', className, ...cell(row, this.highestSupport));
      // On a phone, each cell shows its own heading.
      made.dataset.heading = heading;
      return made;
    });
    return element('tr', isMarked ? 'marked' : '', ...cells);
  }

  private turnTo(page: number): void {
    this.navigation.go({ page: page > 1 ? page : undefined });
    // On a phone the buttons are below the rows.
    if (byId('rows').getBoundingClientRect().top < 0) reveal(byId('table-section'));
  }
}

function naturalRanks(names: string[]): Int32Array {
  const rank = new Int32Array(names.length);
  const inOrder = [...names.keys()].sort((a, b) => compareItems(names[a], names[b]));
  for (const [index, item] of inOrder.entries()) rank[item] = index;
  return rank;
}
