import { spellBetweenArrows } from '../../encoders/notation.js';
import type { Column } from './columns.js';
import { element } from './dom.js';
import { itemsetsOf, type PatternList, type Row } from './patterns.js';

/** Without it, Excel takes a CSV file to be in a local code page. */
const BYTE_ORDER_MARK = '\ufeff';
const DOWNLOAD_MS = 60_000;

/**
 * A line of keys and one for each row, with figures unrounded. A pattern is spelled as by `--to csv`: it starts with a
 * brace and has its tabs and line ends escaped, so that no item can become a formula or start a cell.
 */
export function delimited(list: PatternList, columns: Column[], rows: Row[], separator: ',' | '\t'): string {
  const spelled = list.data.items.map(spellBetweenArrows);
  const cellOf = ({ figure }: Column, row: Row): string => {
    if (figure) return Number.isFinite(figure(row)) ? String(figure(row)) : '';
    const text = itemsetsOf(row.steps)
      .map((items) => `{${items.map((item) => spelled[item]).join(', ')}}`)
      .join(' -> ');
    return separator === ',' ? `"${text.replaceAll('"', '""')}"` : text;
  };
  const lines = [columns.map(({ key }) => key), ...rows.map((row) => columns.map((column) => cellOf(column, row)))];
  return lines.map((cells) => `${cells.join(separator)}\n`).join('');
}

export function downloadCsv(text: string, name: string): void {
  const href = URL.createObjectURL(new Blob([BYTE_ORDER_MARK, text], { type: 'text/csv' }));
  Object.assign(element('a', ''), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), DOWNLOAD_MS);
}

/** Tells whether the browser allowed it. `navigator.clipboard` would not do: a page served by plain HTTP has none. */
export function copyText(text: string): boolean {
  const fill = (event: ClipboardEvent): void => {
    event.clipboardData?.setData('text/plain', text);
    event.preventDefault();
  };
  document.addEventListener('copy', fill);
  const isCopied = document.execCommand('copy');
  document.removeEventListener('copy', fill);
  return isCopied;
}
