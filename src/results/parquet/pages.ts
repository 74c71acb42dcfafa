import { createRequire } from 'node:module';
import type { Writer } from 'hyparquet-writer';
import { textOf } from '../../formats/excerpt.js';
import { noteGarbage } from '../../runtime/garbage.js';
import { getterOf, holdsItems, itemsetsOf, type Layout, type PatternCell, type SpelledPattern } from '../layout.js';
import { BRACES, spellItemsets } from '../notation.js';
import { library } from './library.js';
import { type Leaf, leavesOf } from './schema.js';

const [QUOTE, BACKSLASH, COMMA, CLOSE] = Buffer.from('"\\,}');
const AFTER_ITEM = BRACES.betweenItems.length;
const AFTER_ITEMSET = `}${BRACES.betweenItemsets}{`.length;

/** A page of each column, for the same rows. Any thread can make one, since a page refers to nothing outside itself. */
export interface PageSet {
  rows: number;
  /** `entries` counts values and nulls, and `unpackedBytes` is the page's size without compression. */
  pages: { bytes: Uint8Array; entries: number; unpackedBytes: number }[];
}

/** A page set travels as words, its rows and then three for each page, followed by the pages. */
export function readPageSet(bytes: Uint8Array, columns: number): PageSet {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const word = (index: number): number => view.getUint32(4 * index, true);
  let end = 4 + 12 * columns;
  const pages = Array.from({ length: columns }, (_, column) => {
    const start = end;
    end += word(3 * column + 1);
    return { bytes: bytes.subarray(start, end), entries: word(3 * column + 2), unpackedBytes: word(3 * column + 3) };
  });
  return { rows: word(0), pages };
}

class Bytes {
  bytes = Buffer.allocUnsafeSlow(1024);
  view = new DataView(this.bytes.buffer);
  used = 0;

  /** Where the next `length` bytes go. `bytes` and `view` may be new afterwards. */
  claim(length: number): number {
    const at = this.used;
    this.used += length;
    if (this.used > this.bytes.length) {
      const longer = Buffer.allocUnsafeSlow(Math.ceil(1.5 * this.used));
      this.bytes.copy(longer, 0, 0, at);
      noteGarbage(this.bytes.length);
      this.bytes = longer;
      this.view = new DataView(longer.buffer);
    }
    return at;
  }

  push(byte: number): void {
    const at = this.claim(1);
    this.bytes[at] = byte;
  }

  take(): Uint8Array {
    const { used } = this;
    this.used = 0;
    return this.bytes.subarray(0, used);
  }
}

/** One column's next page, in the encoding PLAIN. The library's own encoder makes several objects for each value. */
class Page {
  readonly values = new Bytes();
  private readonly repetitions = new Bytes();
  private readonly definitions = new Bytes();
  private entries = 0;
  /** The definition level of a value. */
  private readonly defined: number;

  constructor(private readonly leaf: Leaf<never>) {
    this.defined = leaf.lists + Number(leaf.isOptional);
  }

  putValue(value: unknown): void {
    const { values, leaf } = this;
    if (value === null || value === undefined) this.addEntry(0, 0);
    else if (leaf.type === 'BYTE_ARRAY') this.putText(String(value), 0);
    else {
      this.addEntry(0, this.defined);
      const at = values.claim(8);
      if (leaf.type === 'DOUBLE') values.view.setFloat64(at, value as number, true);
      else {
        values.view.setUint32(at, (value as number) >>> 0, true);
        values.view.setUint32(at + 4, Math.floor((value as number) / 2 ** 32), true);
      }
    }
  }

  putBytes(source: Uint8Array, start: number, end: number, repetition: number): void {
    const at = this.addText(end - start, repetition);
    const { bytes } = this.values;
    if (end - start > 64) bytes.set(source.subarray(start, end), at);
    else for (let from = start, to = at; from < end; ) bytes[to++] = source[from++];
  }

  /** The items of a pattern in `BRACES`, where one with a comma, a brace or a quote is a JSON string. */
  putItems({ bytes, start, end }: SpelledPattern): void {
    for (let from = start + 1, repetition = 0; from < end; ) {
      let to = from + 1;
      if (bytes[from] === QUOTE) {
        while (bytes[to] !== QUOTE) to += bytes[to] === BACKSLASH ? 2 : 1;
        this.putText(JSON.parse(textOf(bytes, from, ++to)), repetition);
        noteGarbage(4 * (to - from));
      } else {
        while (bytes[to] !== COMMA && bytes[to] !== CLOSE) to++;
        this.putBytes(bytes, from, to, repetition);
      }
      repetition = bytes[to] === COMMA ? this.leaf.lists : 1;
      from = to + (bytes[to] === COMMA ? AFTER_ITEM : AFTER_ITEMSET);
    }
  }

  /** Appends the page with its header, and starts the next. */
  finish(output: Writer, page: Writer): { entries: number; unpackedBytes: number } {
    const { snappyCompress, writePageHeader, writeRleBitPackedHybrid } = library();
    const { crc32 }: typeof import('node:zlib') = createRequire(import.meta.url)('node:zlib');
    const { entries } = this;
    const putLevels = (levels: Bytes, most: number): void => {
      if (most === 0) return;
      const at = page.offset;
      page.appendUint32(0);
      const length = writeRleBitPackedHybrid(page, levels.take(), 32 - Math.clz32(most));
      page.view.setUint32(at, length, true);
    };
    putLevels(this.repetitions, this.leaf.lists);
    putLevels(this.definitions, this.defined);
    page.appendBytes(this.values.take());
    const packed = snappyCompress(page.getBytes());
    const start = output.offset;
    writePageHeader(output, {
      type: 'DATA_PAGE',
      uncompressed_page_size: page.offset,
      compressed_page_size: packed.length,
      crc: crc32(packed) | 0,
      data_page_header: {
        num_values: entries,
        encoding: 'PLAIN',
        definition_level_encoding: 'RLE',
        repetition_level_encoding: 'RLE',
      },
    });
    const unpackedBytes = output.offset - start + page.offset;
    output.appendBytes(packed);
    noteGarbage(2 * packed.buffer.byteLength);
    this.entries = 0;
    return { entries, unpackedBytes };
  }

  private putText(text: string, repetition: number): void {
    const at = this.addText(Buffer.byteLength(text), repetition);
    this.values.bytes.write(text, at);
  }

  /** Returns where the text's bytes go. */
  private addText(length: number, repetition: number): number {
    this.addEntry(repetition, this.defined);
    const at = this.values.claim(4 + length);
    this.values.view.setUint32(at, length, true);
    return at + 4;
  }

  private addEntry(repetition: number, definition: number): void {
    this.entries++;
    if (this.leaf.lists > 0) this.repetitions.push(repetition);
    if (this.defined > 0) this.definitions.push(definition);
  }
}

function inBraces(cell: PatternCell): SpelledPattern {
  if (!Array.isArray(cell) && cell.notation === BRACES) return cell;
  const bytes = Buffer.from(spellItemsets(BRACES, itemsetsOf(cell)));
  noteGarbage(16 * bytes.length);
  return { notation: BRACES, bytes, start: 0, end: bytes.length };
}

/** Gathers rows into a `PageSet`. Their patterns are best spelled in `BRACES`. */
export class PageEncoder<Row> {
  rows = 0;
  private readonly pages: Page[];
  private readonly cells: ((row: Row, listed: PatternCell | undefined) => void)[] = [];
  private readonly output = new (library().ByteWriter)();
  private readonly scratch = new (library().ByteWriter)();

  constructor(layout: Layout<Row>) {
    const leaves = leavesOf(layout);
    this.pages = leaves.map((leaf) => new Page(leaf));
    for (const [index, { column, lists }] of leaves.entries()) {
      const [get, page] = [getterOf(column), this.pages[index]];
      if (!holdsItems(column)) this.cells.push((row) => page.putValue(get(row)));
      // The column of text is filled along with that of the items.
      if (!holdsItems(column) || leaves[index - 1]?.column === column) continue;
      const [items, text] = lists > 0 ? [page, this.pages[index + 1]] : [undefined, page];
      this.cells.push((row, listed) => {
        const cell = column.type === 'patterns' ? listed : (get(row) as PatternCell);
        if (cell) {
          const spelled = inBraces(cell);
          items?.putItems(spelled);
          text.putBytes(spelled.bytes, spelled.start, spelled.end, 0);
        } else for (const empty of [items, text]) empty?.putValue(null);
      });
    }
  }

  /** The size of the values that wait. */
  get bytes(): number {
    let bytes = 0;
    for (const { values } of this.pages) bytes += values.used;
    return bytes;
  }

  /** `listed` is the value of a column of `patterns`. */
  put(row: Row, listed?: PatternCell): void {
    this.rows++;
    for (const cell of this.cells) cell(row, listed);
  }

  /** The rows so far, as `readPageSet` takes them. The bytes are valid until the next call. */
  finish(): Uint8Array {
    const { output, scratch, pages } = this;
    output.index = output.offset = 0;
    output.appendUint32(this.rows);
    output.appendBytes(new Uint8Array(12 * pages.length));
    for (const [column, page] of pages.entries()) {
      const start = output.offset;
      scratch.index = scratch.offset = 0;
      const { entries, unpackedBytes } = page.finish(output, scratch);
      for (const [index, word] of [output.offset - start, entries, unpackedBytes].entries()) {
        output.view.setUint32(4 * (3 * column + 1 + index), word, true);
      }
    }
    this.rows = 0;
    return output.getBytes();
  }
}
