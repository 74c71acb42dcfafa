import { excerpt, excerptOf } from '../excerpt.js';
import { CAUSES } from '../json/sequence-values.js';
import type { RecordWriter } from '../records/records.js';
import { Sampler } from '../sample.js';
import { EMPTY_ITEMSET, END, ListReader, VALUE } from './list-reader.js';
import { ID, ITEM, type Row, type RowSink, type TableOptions } from './row.js';
import { RowValues } from './row-values.js';

/** Writes a sequence for each row of a table, from the cell that `--field` names. */
export class SequenceRows implements RowSink {
  private readonly list: ListReader;
  private readonly sampler: Sampler;
  private readonly values: RowValues;
  private row: Row | undefined;

  /** Once the writer has had `lastSequence` sequences, rows and bad records are passed over. */
  constructor(
    private readonly options: TableOptions,
    private readonly writer: RecordWriter,
    private readonly onFault: (fault: string) => void,
    private readonly lastSequence = Number.POSITIVE_INFINITY,
  ) {
    this.list = new ListReader(options.itemSeparator, true);
    this.values = new RowValues(options, writer.limits);
    this.sampler = new Sampler(options.sample, options.seed);
  }

  get isDone(): boolean {
    return this.writer.sequences >= this.lastSequence;
  }

  skip(fault: string): void {
    if (!this.isDone) this.onFault(fault);
  }

  add(row: Row): void {
    if (this.isDone) return;
    if (row !== this.row) this.writer.place = () => row.place;
    this.row = row;
    const cause = this.write(row);
    if (cause) this.onFault(`${row.place}: ${cause}`);
    else if (this.sampler.keepsRecord(row.input, row.record || row.line)) this.writer.end(row.header);
  }

  /** Begins the row's sequence and adds its events, but does not end it. Returns what is wrong with a bad record. */
  private write(row: Row): string | undefined {
    const { cells } = row;
    const { list, writer } = this;
    const id = cells[ID];
    const cell = cells[ITEM];
    if (!list.open(cell)) {
      const field = excerpt(this.options.field as string);
      if (cell.isEmpty) return `${field} is null or empty; an empty sequence is an empty list`;
      return `${field} is ${excerptOf(cell.bytes, cell.start, cell.end)}, not a list; if it is text that holds items, give --item-separator`;
    }
    writer.begin(id.isEmpty ? undefined : id.bytes, id.start, id.end);
    for (let found = list.next(); found !== END; found = list.next()) {
      if (found === VALUE) writer.add(list.value.bytes, list.value.start, list.value.end, list.joins);
      else if (found === EMPTY_ITEMSET) writer.addEmptyItemset();
      else return CAUSES.notItem('null');
    }
    for (let column = 0; column < this.values.columns; column++) {
      const event = this.values.eventOf(row, column);
      if (event) writer.add(event.bytes, event.start, event.end, false);
    }
    return list.fault && CAUSES.notItem(list.fault);
  }
}
