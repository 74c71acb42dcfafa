import type { Chunk, Syntax } from '../dataset.js';
import { MET } from '../header.js';
import { type Cell, Row, type RowSink } from '../tables/row.js';
import { type TableInput, tableInput } from '../tables/table-input.js';
import { LF } from '../text/line-ends.js';
import { cutChunks, type TextInput, writtenChunks } from '../text/text-input.js';
import { afterLines } from '../text/text-window.js';
import { type CriteoLayout, columnNumber, INTEGER_COLUMNS } from './columns.js';

const [SPACE, QUOTE, POINT, ZERO] = Buffer.from(' ".0');

/** Applies `--where` and the other conditions to chunks of Criteo's rows. A row that fails becomes an empty line, so all keep their numbers. */
class CriteoFilter implements RowSink {
  private readonly table: TableInput;
  private readonly reads: { cell: Cell; field: number; isInteger: boolean }[];
  /** Where each field of the row starts, up to the one after the last in use. */
  private readonly starts: Int32Array;
  /** The lines of the chunk that meet the conditions, in order. */
  private kept: number[] = [];
  /** As in `CriteoLayout`. */
  marked: number[] = [];

  constructor(
    private readonly input: TextInput,
    names: string[],
    headerLine: number,
    private readonly separator: number,
  ) {
    const row = new Row(input.file, input.input);
    row.line = headerLine;
    this.table = tableInput(input.options, row, this, input);
    this.reads = this.table.columns
      .locate(names)
      .map((field, cell) => ({
        cell: row.cells[cell],
        field,
        isInteger: field >= 0 && columnNumber(names[field]) <= INTEGER_COLUMNS,
      }))
      .filter(({ field }) => field >= 0);
    this.starts = new Int32Array(Math.max(0, ...this.reads.map(({ field }) => field)) + 2);
  }

  add({ line, header }: Row): void {
    if (header[MET]) this.marked.push(line, header[MET]);
    this.kept.push(line);
  }

  skip(fault: string): void {
    this.input.writer().fault(fault);
  }

  /** Changes the chunk's text in place, and returns what is left of it. */
  async apply(chunk: Chunk): Promise<Uint8Array> {
    const { row, sink } = this.table;
    const text = Buffer.from(chunk.bytes.buffer, chunk.bytes.byteOffset, chunk.bytes.length);
    const bytes = new Uint8Array(text.buffer, text.byteOffset, text.length);
    const ends: number[] = [];
    this.kept = [];
    this.marked = [];
    for (let at = 0; at < text.length; ) {
      row.line = chunk.line + ends.length;
      this.readCells(bytes, at);
      sink.add(row);
      at = text.indexOf(LF, at) + 1;
      ends.push(at);
    }
    await sink.settle?.();
    let [to, next] = [0, 0];
    for (const [index, end] of ends.entries()) {
      const start = index === 0 ? 0 : ends[index - 1];
      if (this.kept[next] !== chunk.line + index) bytes[to++] = LF;
      else {
        if (to < start) bytes.copyWithin(to, start, end);
        to += end - start;
        next++;
      }
    }
    return text.subarray(0, to);
  }

  /** A value is tested as its item would spell it, but before a number is put in its range. */
  private readCells(bytes: Uint8Array, start: number): void {
    const { starts, separator } = this;
    starts[0] = start;
    for (let field = 1, at = start; field < starts.length; field++) {
      while (bytes[at] !== separator && bytes[at] !== LF) at++;
      starts[field] = at + 1;
      if (bytes[at] !== LF) at++;
    }
    for (const { cell, field, isInteger } of this.reads) {
      let from = starts[field];
      let to = Math.max(from, starts[field + 1] - 1);
      while (from < to && (bytes[from] <= SPACE || bytes[from] === QUOTE)) from++;
      while (from < to && (bytes[to - 1] <= SPACE || bytes[to - 1] === QUOTE)) to--;
      let point = to - 1;
      while (point > from && bytes[point] === ZERO) point--;
      cell.point(bytes, from, isInteger && point > from && bytes[point] === POINT ? point : to);
    }
  }
}

/** The rest of the input's chunks, without the rows that fail `--where`. */
export async function* filteredChunks(
  input: TextInput,
  syntax: Syntax & CriteoLayout,
  names: string[],
  headerLine: number,
): AsyncGenerator<Chunk> {
  const filter = new CriteoFilter(input, names, headerLine, syntax.separator);
  for await (const chunk of cutChunks(input, syntax, afterLines)) {
    const bytes = await filter.apply(chunk);
    yield* writtenChunks(input);
    const { marked } = filter;
    yield { ...chunk, bytes, syntax: marked.length > 0 ? { ...syntax, marked } : syntax };
  }
}
