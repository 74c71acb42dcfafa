import type { Limits } from '../../memory/workspace.js';
import { attributeColumns, putValue } from '../choosing/choosing.js';
import { pastLimit } from '../limits.js';
import { Cell, type Row, type TableOptions, VALUES } from './row.js';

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
