import { ByteWriter } from '../../io/destinations/byte-writer.js';
import type { Destination } from '../../io/destinations/destination.js';
import { noteGarbage } from '../../runtime/garbage.js';
import { getterOf, itemsetsOf, type Layout, type PatternCell } from '../layout.js';
import { type Notation, spellItemsets } from '../notation.js';
import type { FileWriter } from '../writer.js';
import { type Field, joined, type ListFrame, type TextFormat } from './format.js';

/** About how many bytes of objects and strings become garbage for each character that is made for a row. */
const GARBAGE_PER_CHARACTER = 16;

/** Writes rows as the lines of a text format. */
export class TextWriter<Row> implements FileWriter<Row> {
  readonly notation: Notation;
  private readonly output: ByteWriter;
  private readonly fields: ((row: Row) => void)[] = [];
  private readonly frameOf: ((row: Row) => ListFrame) | undefined;
  private empty: string | undefined;
  /** The list that is open, and what stands between its patterns once it has one. */
  private frame: ListFrame | undefined;
  private between: Buffer | undefined;
  private lastBetween = { text: '', bytes: Buffer.alloc(0) };

  constructor(
    format: TextFormat,
    layout: Layout<Row>,
    private readonly destination: Pick<Destination, 'write'>,
  ) {
    this.notation = format.notation;
    this.output = new ByteWriter(destination);
    this.empty = format.empty?.(layout);
    if (layout.columns.some(({ type }) => type === 'patterns')) this.frameOf = format.list?.(layout);
    else this.fields = joined(format.line(layout)).map((field) => this.compile(field));
    this.output.putText(format.header(layout));
  }

  get isFull(): boolean {
    return this.output.isFull;
  }

  put(row: Row): void {
    this.empty = undefined;
    this.closeList();
    this.frame = this.frameOf?.(row);
    for (const field of this.fields) field(row);
  }

  putListed(pattern: PatternCell): void {
    if (this.between) this.output.put(this.between);
    else {
      const { open, between: text } = this.frame as ListFrame;
      this.putText(open);
      if (text !== this.lastBetween.text) this.lastBetween = { text, bytes: Buffer.from(text) };
      this.between = this.lastBetween.bytes;
    }
    this.putPattern(pattern);
  }

  async writeEncoded(bytes: Uint8Array): Promise<void> {
    this.empty = undefined;
    await this.output.flush();
    await this.destination.write(bytes);
  }

  flush(): Promise<void> {
    return this.output.flush();
  }

  end(): Promise<void> {
    this.closeList();
    this.output.putText(this.empty ?? '');
    return this.output.flush();
  }

  private compile(field: Field<Row>): (row: Row) => void {
    const { output } = this;
    if (typeof field === 'function') return (row) => this.putText(field(row));
    if (typeof field === 'string') {
      const bytes = Buffer.from(field);
      return () => output.put(bytes);
    }
    const get = getterOf(field.column);
    if (field.column.type === 'count') return (row) => output.putCount(get(row) as number, field.width);
    return (row) => this.putPattern(get(row) as PatternCell);
  }

  private putPattern(cell: PatternCell): void {
    if (!Array.isArray(cell) && cell.notation === this.notation) this.output.put(cell.bytes, cell.start, cell.end);
    else this.putText(spellItemsets(this.notation, itemsetsOf(cell)));
  }

  private putText(text: string): void {
    this.output.putText(text);
    noteGarbage(GARBAGE_PER_CHARACTER * text.length);
  }

  private closeList(): void {
    if (this.frame) this.putText(this.between ? this.frame.close : this.frame.none);
    this.frame = this.between = undefined;
  }
}
