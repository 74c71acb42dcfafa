import { excerpt } from '../excerpt.js';
import { columnsNamed } from './columns.js';
import type { Layout } from './csv-layout.js';
import { bounds, type CsvScanner, MOST_FIELDS } from './csv-scanner.js';
import type { TableOptions } from './row.js';

const TOTAL = /^(grand )?totals?:?$|^(sum|summe|gesamt|gesamtergebnis|totaal|totale|total général):?$/i;

/** Tells the rows of a delimited file that are no data: a header that comes again, and a last row of totals. */
export class OddRows {
  /** The names of the columns in use, and the first of them in bytes. */
  private readonly names: string[];
  private readonly fields: number[];
  private readonly sought: Uint8Array | undefined;

  constructor(
    private readonly scanner: CsvScanner,
    private readonly layout: Layout,
  ) {
    const { fields, names = [] } = layout;
    this.fields = fields.filter((field) => field >= 0 && names[field]);
    this.names = this.fields.map((field) => names[field]);
    const wordy = this.names.find((name) => /\D/.test(name));
    this.sought = wordy === undefined ? undefined : new TextEncoder().encode(wordy);
  }

  /** Whether the row just scanned names the columns in use, and whether they are in their places. */
  header(text: Uint8Array): 'same' | 'other' | undefined {
    if (!this.holdsSought(text)) return undefined;
    const texts = this.scanner.texts();
    const places = this.names.map((name) => columnsNamed(texts, name));
    if (places.some(({ length }) => length === 0)) return undefined;
    const { names = [], width } = this.layout;
    const known = names.filter((name) => name !== '' && columnsNamed(texts, name).length > 0);
    // A row of data may happen to hold a column's name.
    if (known.length < 2 || texts.some((one) => /^\d/.test(one) && !names.includes(one))) {
      return this.names.every((name, at) => texts[this.fields[at]] === name) ? 'same' : undefined;
    }
    const isInPlace = places.every((found, at) => found.includes(this.fields[at]));
    return isInPlace && this.scanner.isEmptyFrom(width) ? 'same' : 'other';
  }

  /** In any letter case. */
  private holdsSought(text: Uint8Array): boolean {
    const { sought } = this;
    if (!sought) return false;
    const { length } = sought;
    for (let field = Math.min(this.scanner.fields, MOST_FIELDS) - 1; field >= 0; field--) {
      const start = bounds[2 * field] < 0 ? ~bounds[2 * field] : bounds[2 * field];
      if (bounds[2 * field + 1] - start !== length) continue;
      let same = 0;
      while (same < length && ((text[start + same] ^ sought[same]) & ~0x20) === 0) same++;
      if (same === length) return true;
    }
    return false;
  }

  /** A warning if the row just scanned starts with a word such as Total, which no option deals with. */
  totals(names: string[] | undefined, { where = [], null: nulls = [] }: TableOptions): string | undefined {
    const texts = this.scanner.texts();
    const field = texts.findIndex((text) => text !== '');
    const word = texts[field];
    const areFigures = texts.slice(field + 1).every((text) => !/\p{L}/u.test(text));
    if (!TOTAL.test(word) || !areFigures || [...where, ...nulls].some((text) => text.endsWith(word))) return undefined;
    const condition = `${names?.[field] || field + 1}!=${word}`;
    return `this last row starts with ${excerpt(word)}, and is read as data; to leave it out, give --where '${condition}'`;
  }
}
