import type { Limits } from '../../memory/workspace.js';
import { attributeColumns, LEADING_VALUE_MARK, putValue } from '../choosing/choosing.js';
import { pastLimit } from '../limits.js';
import { Cell, ITEM, type Row, type TableOptions, VALUES } from './row.js';
import { copy } from './row-record.js';

const LONGEST_LEADING = 255;

/** Makes events of a row's values for `--attribute`. They are sorted and stored with its items, until choosing takes them out. */
export class RowValues {
  readonly columns: number;
  private readonly event = new Cell();

  constructor(
    options: TableOptions,
    private readonly limits: Limits,
  ) {
    this.columns = attributeColumns(options).length;
  }

  /** The row's one item with all its values in front, or nothing if they are too long. It is valid until the next call. */
  withItem({ cells }: Row): Cell | undefined {
    const item = cells[ITEM];
    let length = item.end - item.start;
    for (let column = 0; column < this.columns; column++) {
      const { start, end } = cells[VALUES + column];
      if (end - start > LONGEST_LEADING) return undefined;
      length += 3 + end - start;
    }
    if (length > this.limits.itemBytes) return undefined;
    const room = this.event.room(length);
    let at = 0;
    for (let column = 0; column < this.columns; column++) {
      const { bytes, start, end } = cells[VALUES + column];
      if (start === end) continue;
      room[at] = LEADING_VALUE_MARK;
      room[at + 1] = column;
      room[at + 2] = end - start;
      at = copy(bytes, start, end, room, at + 3);
    }
    this.event.point(room, 0, copy(item.bytes, item.start, item.end, room, at));
    return this.event;
  }

  /** Nothing if the row has no value there. It is valid until the next call. */
  eventOf(row: Row, column: number): Cell | undefined {
    const { bytes, start, end } = row.cells[VALUES + column];
    if (start === end) return undefined;
    if (2 + end - start > this.limits.itemBytes) throw pastLimit(row.place, 'itemBytes', this.limits);
    const room = this.event.room(2 + end - start);
    this.event.point(room, 0, putValue(column, bytes, start, end, room));
    return this.event;
  }
}
