import { excerpt, excerptOf } from '../excerpt.js';
import { CAUSES } from '../json/sequence-values.js';
import { END, ListReader, NULL, VALUE } from './list-reader.js';
import { type Cell, ID, ITEM, Row, type RowSink, type TableOptions, TIME, VALUES } from './row.js';
import { setTrace } from './traces.js';

const [QUOTE, COMMA, BACKSLASH, OPEN_LIST, CLOSE_LIST] = Buffer.from('",\\[]');

/** Whether what a list has just found is in the inner list of the value before it. */
function continues(list: ListReader, found: number): boolean {
  return (found === VALUE || found === NULL) && list.joins;
}

/** Writes a value in quotes, and returns their end. */
function putString({ bytes, start, end }: Cell, text: Uint8Array, to: number): number {
  let used = to;
  text[used++] = QUOTE;
  for (let at = start; at < end; at++) {
    if (bytes[at] === QUOTE || bytes[at] === BACKSLASH) text[used++] = BACKSLASH;
    text[used++] = bytes[at];
  }
  text[used++] = QUOTE;
  return used;
}

/** The number of an open list's elements, of which an inner list is one. It is left open at its start. */
function countElements(list: ListReader): number {
  let count = 0;
  for (let found = list.next(); found !== END; found = list.next()) if (!continues(list, found)) count++;
  if (!list.fault) list.restart();
  return count;
}

/** Moves past the rest of an inner list, and returns what starts the next element. */
function nextElement(list: ListReader): number {
  let found = list.next();
  while (continues(list, found)) found = list.next();
  return found;
}

/**
 * Makes an event table of rows that hold a list of events under `--field`, and their times under `--time`. Each such
 * row becomes a trace, and each element of its lists a row of that trace.
 */
export class ListedEvents implements RowSink {
  private readonly items: ListReader;
  private readonly times: ListReader;
  private readonly event: Row;

  constructor(
    private readonly options: TableOptions,
    { file, input, noun }: Row,
    private readonly sink: RowSink,
  ) {
    this.items = new ListReader(options.itemSeparator, true);
    this.times = new ListReader(options.itemSeparator, true);
    this.event = new Row(file, input, noun);
  }

  skip(fault: string): void {
    this.sink.skip(fault);
  }

  add(row: Row): void {
    const { items, times, event, sink } = this;
    const { cells } = event;
    const cause = this.open(row);
    if (cause) {
      sink.skip(`${row.place}: ${cause}`);
      return;
    }
    event.line = row.line;
    event.record = row.record;
    event.header.set(row.header);
    for (let cell = VALUES; cell < row.cells.length; cell++) cells[cell] = row.cells[cell];
    const time = row.cells[TIME];
    event.timeType = row.timeType === 'european' && time.bytes[time.start] !== OPEN_LIST ? 'european' : 'text';
    const [number, name] = [row.record || row.line, row.cells[ID].toString()];
    // The row is a sequence even if it has no good event.
    setTrace(cells[ID], number, name, false);
    sink.add(event);
    setTrace(cells[ID], number, name, true);
    for (let found = items.next(); found !== END; ) {
      found = this.takeItemset(found, cells[ITEM], row.cells[ITEM]);
      if (nextElement(times) === VALUE) cells[TIME].point(times.value.bytes, times.value.start, times.value.end);
      else cells[TIME].clear();
      sink.add(event);
    }
  }

  /** Opens both lists. Returns what is wrong with a bad record. */
  private open({ cells }: Row): string | undefined {
    const { items, times } = this;
    const [field, time] = [this.options.field as string, this.options.time as string];
    const cause = openList(items, cells[ITEM], field) ?? openList(times, cells[TIME], time);
    if (cause) return cause;
    const [itemCount, timeCount] = [countElements(items), countElements(times)];
    if (items.fault) return CAUSES.notItem(items.fault);
    if (times.fault) return `a time must be a string or a number, not ${times.fault}`;
    if (itemCount === timeCount) return undefined;
    return `${excerpt(field)} has ${itemCount} elements and ${excerpt(time)} has ${timeCount}; each needs its time`;
  }

  /** Puts the element that starts with `first` in `cell`, as a JSON list. Returns what starts the next. */
  private takeItemset(first: number, cell: Cell, whole: Cell): number {
    const { items } = this;
    const text = cell.room(4 * (whole.end - whole.start) + 2);
    let used = 0;
    let found = first;
    text[used++] = OPEN_LIST;
    do {
      if (found === VALUE) {
        if (used > 1) text[used++] = COMMA;
        used = putString(items.value, text, used);
      }
      found = items.next();
    } while (continues(items, found));
    text[used++] = CLOSE_LIST;
    cell.point(text, 0, used);
    cell.isList = true;
    return found;
  }
}

function openList(list: ListReader, cell: Cell, name: string): string | undefined {
  if (list.open(cell)) return undefined;
  if (cell.isEmpty) return `${excerpt(name)} is missing, null or empty; it must be a list, which may have no elements`;
  const remedy = 'beside --field, --time names a list with a time for each element, and text needs --item-separator';
  return `${excerpt(name)} is ${excerptOf(cell.bytes, cell.start, cell.end)}, not a list; ${remedy}`;
}
