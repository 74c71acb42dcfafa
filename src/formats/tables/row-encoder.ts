import type { Limits } from '../../memory/workspace.js';
import { WantedItems } from '../choosing/wanted-items.js';
import type { Position } from '../dataset.js';
import { excerpt } from '../excerpt.js';
import type { Findings } from '../findings.js';
import { faultFound, warningFound } from '../findings.js';
import { isBlank, writeHeader } from '../header.js';
import { pastLimit } from '../limits.js';
import { Sampler } from '../sample.js';
import { boundAlike } from '../time/alike.js';
import { ANY_INTERPRETATION, isNoTime } from '../time/spellings.js';
import { TimeReader } from '../time/time-reader.js';
import { ListReader } from './list-reader.js';
import { isRange, OddValues } from './odd-values.js';
import { BREAK, Cell, ID, ITEM, type Row, type RowSink, type TableOptions, TIME } from './row.js';
import { HAS_HEADER, KIND_SHIFT, RANGE_MARK, SAME_ROW, STARTS_ITEMSET } from './row-layout.js';
import type { RecordSink } from './row-record.js';
import { copy, keepsFileOrder, mostRecordBytes, writeCount, writeId } from './row-record.js';
import type { RowSkipper } from './row-skipper.js';
import type { RowSummary } from './row-summary.js';
import { noRowSummary } from './row-summary.js';
import { RowValues } from './row-values.js';
import { isEmptyTrace, isTrace, TIME_IN_TRACE, TraceOrder, traceNumber, writeTraceId } from './traces.js';

/** The key of the time 0. */
const NO_TIME = 0x80;
/** So many rows are kept though they are not needed, to suggest an item for one that is misspelled. */
const SPARE_ROWS = 2048;
const [OPEN_LIST, OPEN_SET] = Buffer.from('[{');

/** Turns the rows of event tables into records. */
export class RowEncoder implements RowSink {
  /** That of the last row. The rows of a split are numbered in rising order, not always one after another. */
  readonly position: Position = { split: 0, row: 0 };
  private summary: RowSummary = noRowSummary();
  private report: (findings: Findings) => void = () => {};
  private readonly times: TimeReader;
  private readonly sampler: Sampler;
  private readonly record: Uint8Array;
  private readonly hasTime: boolean;
  private readonly hasOrder: boolean;
  private readonly list: ListReader;
  private readonly ids: ListReader;
  private readonly odd = new OddValues();
  private readonly range = new Cell();
  private readonly values: RowValues;
  private readonly needed: WantedItems | undefined;
  private spareRows = SPARE_ROWS;
  private traceOrder: TraceOrder | undefined;
  private hasWarnedOfBreak = false;

  constructor(
    private readonly options: TableOptions,
    private readonly limits: Limits,
    private readonly sink: RecordSink,
    /** For a job with `neededItems`, whose cells are not split. */
    readonly skipper?: RowSkipper,
  ) {
    this.times = new TimeReader(options.timeFormat);
    this.sampler = new Sampler(options.sample, options.seed);
    this.record = new Uint8Array(mostRecordBytes(limits));
    this.hasTime = options.time !== undefined;
    this.hasOrder = keepsFileOrder(options);
    this.needed = options.neededItems && new WantedItems(options.neededItems);
    if (this.needed) skipper?.keep(this.needed.lengths);
    this.values = new RowValues(options, limits);
    this.list = new ListReader(options.itemSeparator);
    this.ids = new ListReader(options.itemSeparator, options.itemSeparator !== undefined);
  }

  /** Readies it for the rows that follow a position, whose warnings and bad records go to `report`. */
  start(position: Position, report: (findings: Findings) => void): void {
    // An interpretation that one row rules out needs no records from the rest of its split. Another split may be cached alone.
    this.times.restart(position.split === this.position.split && position.row > 0);
    Object.assign(this.position, position);
    this.report = report;
    this.summary = noRowSummary();
    this.odd.examples = this.summary.examples;
    this.traceOrder = this.options.time === TIME_IN_TRACE ? new TraceOrder() : undefined;
    this.hasWarnedOfBreak = false;
  }

  /** What the rows since `start` tell. */
  summarize(): RowSummary {
    return { ...this.summary, times: this.times.summaries.filter(({ first }) => first) };
  }

  skip(fault: string): void {
    this.report(faultFound(fault));
  }

  add(row: Row): void {
    const id = row.cells[ID];
    const first = id.bytes[id.start];
    if (isEmptyTrace(id)) this.countTrace(row);
    else if ((first !== OPEN_LIST && first !== OPEN_SET) || !this.listsIds(row, id)) this.addRow(row);
    else this.addForEachId(row, id);
  }

  /** Text is a list of ids only under `--item-separator`, since `[1, 2]` may be one key. */
  private listsIds(row: Row, id: Cell): boolean {
    if (id.isList || this.options.itemSeparator !== undefined) return this.ids.openBracketed(id);
    const { odd } = this;
    if (!odd.examples.listId && (this.ids.openBracketed(id) || odd.isBareList(id))) odd.note('listId', row, id);
    return false;
  }

  /** The row is in the sequence of each id of the open list, as an event of several objects is. */
  private addForEachId(row: Row, id: Cell): void {
    const { ids } = this;
    let count = 0;
    while (ids.nextValue()) count++;
    if (ids.fault) this.skip(`${row.place}: an id must be a string or a number, not ${ids.fault}`);
    else if (count > 1 && id.isList && row.cells[ITEM].isList) {
      this.skip(`${row.place}: both the id and the item are lists; unnest them, so that a row is one event`);
    } else if (count === 0) this.leaveOut(row);
    else {
      for (ids.restart(); ids.nextValue(); ) {
        id.point(ids.value.bytes, ids.value.start, ids.value.end);
        if (!this.addRow(row)) break;
      }
    }
  }

  /** What a row's item is. Nothing for a bad record. A list is left open at its start. */
  private itemOf(row: Row, item: Cell): 'none' | 'value' | 'list' | 'range' | undefined {
    if (item.isEmpty) return 'none';
    const { list, odd } = this;
    const isText = !item.isList && this.options.itemSeparator === undefined;
    if ((isText && item.bytes[item.start] !== OPEN_LIST) || !list.open(item)) {
      if (isText) odd.checkText(row, item);
      return 'value';
    }
    const kind = isText && isRange(item) ? 'range' : 'list';
    if (isText) odd.note(kind === 'range' ? 'closedRange' : 'list', row, item);
    let hasItem = false;
    for (; list.nextValue(); hasItem = true) this.checkItem(row, list.value);
    if (list.fault) {
      this.skip(`${row.place}: an item must be a string or a number, not ${list.fault}`);
      return undefined;
    }
    list.restart();
    return hasItem ? kind : 'none';
  }

  /** False if the row is bad or incomplete. */
  private addRow(row: Row): boolean {
    const { times, hasTime, odd, skipper } = this;
    const id = row.cells[ID];
    const time = row.cells[TIME];
    const kind = this.itemOf(row, row.cells[ITEM]);
    if (kind === undefined) return false;
    if (id.isEmpty || kind === 'none' || (hasTime && time.isEmpty)) {
      this.leaveOut(row);
      return false;
    }
    // Every time is read, even outside the sample, so that the whole column decides how times are spelled.
    const fault = hasTime ? times.read(row) : undefined;
    if (fault) {
      if (isNoTime(time.toString())) this.leaveOut(row);
      else this.skip(`${row.place}: ${fault}`);
      return false;
    }
    if (hasTime) odd.checkTime(row, time);
    if (hasTime && skipper?.wantsTime && this.spareRows === 0)
      skipper.allowTimes(boundAlike(time, times.format, times.summary, skipper), times.summary);
    if (times.oddity) odd.note(times.oddity, row, time);
    this.checkLength(row, id);
    if (!isTrace(id)) odd.checkId(row, id);
    if (kind === 'value') this.checkItem(row, row.cells[ITEM]);
    if (!this.hasFallen(row) && (kind !== 'value' || this.isNeeded(row.cells[ITEM])) && this.isSampled(row))
      this.addEvents(row, kind);
    return true;
  }

  private addEvents(row: Row, kind: 'value' | 'list' | 'range'): void {
    const { list, range } = this;
    const item = row.cells[ITEM];
    this.position.row++;
    const flags =
      (this.startsItemset(row, row.cells[BREAK]) ? STARTS_ITEMSET : 0) | (isBlank(row.header) ? 0 : HAS_HEADER);
    const whole = kind === 'value' && this.values.columns > 0 ? this.values.withItem(row) : undefined;
    if (kind === 'value') this.addEvent(row, whole ?? item, flags);
    else if (kind === 'range') {
      const marked = range.room(1 + item.end - item.start);
      marked[0] = RANGE_MARK;
      range.point(marked, 0, copy(item.bytes, item.start, item.end, marked, 1));
      this.addEvent(row, range, flags);
    } else {
      for (let same = 0; list.nextValue(); same = SAME_ROW) {
        if (same) this.position.row++;
        this.addEvent(row, list.value, flags | same);
      }
    }
    for (let column = 0; !whole && column < this.values.columns; column++) {
      const event = this.values.eventOf(row, column);
      if (!event) continue;
      this.position.row++;
      this.addEvent(row, event, flags | SAME_ROW);
    }
  }

  private leaveOut(row: Row): void {
    if (this.summary.incompleteRows++ === 0) this.summary.firstIncomplete = row.place;
    if (isTrace(row.cells[ID])) this.countTrace(row);
  }

  /** A trace is a sequence even if it has no events. */
  private countTrace(row: Row): void {
    this.checkLength(row, row.cells[ID]);
    if (!this.isSampled(row)) return;
    let end = writeTraceId(row.cells[ID], row.input, this.record);
    if (this.hasTime) this.record[end++] = NO_TIME;
    this.finish(row, undefined, end, HAS_HEADER);
  }

  private isNeeded({ bytes, start, end }: Cell): boolean {
    const { needed } = this;
    if (!needed) return true;
    if (this.spareRows > 0) return this.spareRows-- > 0;
    return needed.has(bytes, start, end);
  }

  private isSampled({ cells, input }: Row): boolean {
    const { sampler } = this;
    if (sampler.keepsAll) return true;
    const id = cells[ID];
    return isTrace(id) ? sampler.keepsRecord(input, traceNumber(id)) : sampler.keepsId(id.bytes, id.start, id.end);
  }

  /** Whether the row is a bad record, because its time is before that of the one above it in its trace. */
  private hasFallen(row: Row): boolean {
    const { traceOrder, times } = this;
    const id = row.cells[ID];
    if (
      !traceOrder ||
      !isTrace(id) ||
      traceOrder.admits(row.input, id, times.kind, times.keys.subarray(0, times.ends[0]))
    )
      return false;
    const time = excerpt(row.cells[TIME].toString());
    this.skip(
      `${row.place}: the time ${time} is earlier than that of the event before it (--time time:timestamp orders a trace by time)`,
    );
    return true;
  }

  private checkLength(row: Row, { start, end }: Cell): void {
    if (end - start > this.limits.itemBytes) throw pastLimit(row.place, 'itemBytes', this.limits);
  }

  private checkItem(row: Row, item: Cell): void {
    this.checkLength(row, item);
    this.odd.checkItem(row, item);
  }

  /** Writes a record for each interpretation of the time that was read last. */
  private addEvent(row: Row, item: Cell, flags: number): void {
    const { record, times } = this;
    const id = row.cells[ID];
    const afterId = isTrace(id) ? writeTraceId(id, row.input, record) : writeId(id, record);
    if (!this.hasTime) this.finish(row, item, afterId, ANY_INTERPRETATION | flags);
    for (let key = 0; key < times.count; key++) {
      if (times.interpretations[key] === 0) continue;
      const afterTime = copy(times.keys, key === 0 ? 0 : times.ends[key - 1], times.ends[key], record, afterId);
      this.finish(row, item, afterTime, times.interpretations[key] | ((1 + times.kind) << KIND_SHIFT) | flags);
    }
  }

  private finish(row: Row, item: Cell | undefined, start: number, flags: number): void {
    const { record, position } = this;
    let at = this.hasOrder ? writeCount(position.row, record, writeCount(position.split, record, start)) : start;
    record[at++] = flags;
    if (flags & HAS_HEADER) at = writeHeader(row.header, 0, record, at);
    this.sink.add(record, 0, item ? copy(item.bytes, item.start, item.end, record, at) : at);
  }

  private startsItemset(row: Row, cell: Cell): boolean {
    if (cell.isEmpty) return false;
    if (spells(cell, '1') || spells(cell, 'true')) return true;
    if (spells(cell, '0') || spells(cell, 'false')) return false;
    const text = cell.toString();
    const number = /^([01])[.,]0*$/.exec(text);
    if (!number && !this.hasWarnedOfBreak) {
      const column = excerpt(this.options.itemsetBreak as string);
      const cause = `${column} is ${excerpt(text)}; only 1 and true start an itemset, and any other value does not`;
      this.report(warningFound(`${row.place}: ${cause}`, '--itemset-break'));
      this.hasWarnedOfBreak = true;
    }
    return number?.[1] === '1';
  }
}

/** Whether a cell is this word, in any letter case. */
function spells({ bytes, start, end }: Cell, word: string): boolean {
  if (end - start !== word.length) return false;
  for (let at = 0; at < word.length; at++) if ((bytes[start + at] | 0x20) !== word.charCodeAt(at)) return false;
  return true;
}
