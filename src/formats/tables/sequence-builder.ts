import { loopsIn } from '../../memory/loops.js';
import type { Workspace } from '../../memory/workspace.js';
import { SeqmineError } from '../../runtime/errors.js';
import { excerpt, textOf } from '../excerpt.js';
import { clearHeader, combineHeaders, MIXED_WEIGHTS, newHeader, readHeader, WEIGHT } from '../header.js';
import { HEADER_BYTES } from '../header-layout.js';
import { type RecordWriter, wordAt } from '../records/records.js';
import { trimmedEnd, trimmedStart } from '../text/tokens.js';
import { keyEnd, MOST_KEY_BYTES } from '../time/decimal.js';
import type { SequenceClock } from '../time/sequence-clock.js';
import { needsTimes, type Timing } from '../time/time-limits.js';
import { TimeSpan } from '../time/time-span.js';
import { settledInterpretation, TIME_KINDS } from '../time/time-summary.js';
import { clockFor, timingOf } from '../time/timing.js';
import { listsEvents, type TableOptions } from './row.js';
import { BATCH_BYTES, batchScratch, type RowBatches } from './row-batches.js';
import {
  HAS_HEADER,
  KIND_SHIFT,
  LENGTH_BYTES,
  RANGE_MARK,
  SAME_ROW,
  STARTS_ITEMSET,
  TRACE_ID_HEADER,
} from './row-layout.js';
import { copy, idEnd, idHeaderBytes, joinsTies, keepsFileOrder } from './row-record.js';
import type { Settlement } from './row-summary.js';

/** ../assembly/sequences.ts documents it. */
interface SequenceLoops {
  buildSequences(
    rows: number,
    end: number,
    out: number,
    interpretation: number,
    kind: number,
    hasTime: boolean,
    hasOrder: boolean,
    joinsTies: boolean,
    hasBreaks: boolean,
  ): number;
}

const COMMA = 0x2c;
const LEAST_ROW_BYTES = 8;
const ROUNDED = 'some times have more than 15 decimals; limits in time and durations take them rounded to 15';

/** From the records of whole ids, in order, to sequences. */
export class SequenceBuilder {
  readonly timing: Timing;
  private readonly clock: SequenceClock | undefined;
  /** The interpretation and the kind of the times that count, as a record's flags have them. */
  private readonly interpretation: number;
  private readonly kind: number;
  private readonly ranges: Settlement['ranges'];
  private readonly window: TimeSpan | undefined;
  private readonly sessionGap: TimeSpan | undefined;
  private readonly hasTime: boolean;
  private readonly hasOrder: boolean;
  private readonly joinsTies: boolean;
  private readonly hasBreaks: boolean;
  /** Rows that hold lists need no id, and one without it goes by its number. */
  private readonly mayLackIds: boolean;
  private sequencesLeft: number;
  /** The row before: its id with the length in front, and its time's key. */
  private readonly id: Uint8Array;
  private idBytes = 0;
  private readonly time = new Uint8Array(MOST_KEY_BYTES);
  private timeBytes = 0;
  private hasEvents = false;
  private readonly header = newHeader();
  private readonly rowHeader = newHeader();

  /** `summary` is that of the whole table, even if only some ids come here. */
  constructor(
    options: TableOptions,
    summary: Settlement,
    private readonly writer: RecordWriter,
    private readonly workspace: Pick<Workspace, 'limits' | 'warn'>,
  ) {
    const span = (flag: string, text: string | undefined): TimeSpan | undefined =>
      text === undefined ? undefined : new TimeSpan(flag, text, summary, options.timeFormat);
    this.interpretation = settledInterpretation(summary);
    this.kind = summary.first ? 1 + TIME_KINDS.indexOf(summary.first.kind) : 0;
    this.ranges = summary.ranges;
    this.window = span('--itemset-window', options.itemsetWindow);
    this.sessionGap = span('--session-gap', options.sessionGap);
    this.timing = needsTimes(options) ? timingOf(options, summary) : {};
    this.clock = needsTimes(options) ? clockFor(options, summary) : undefined;
    this.hasTime = options.time !== undefined;
    this.hasOrder = keepsFileOrder(options);
    this.joinsTies = joinsTies(options);
    this.hasBreaks = options.itemsetBreak !== undefined;
    this.mayLackIds = listsEvents(options);
    this.sequencesLeft = options.limit ?? Number.POSITIVE_INFINITY;
    this.id = new Uint8Array(workspace.limits.itemBytes + TRACE_ID_HEADER);
    writer.place = () => (this.lacksId ? 'a row' : `the id ${excerpt(textOf(this.id, this.idStart, this.idBytes))}`);
  }

  /** `memory` is the thread's that the batches lie in. */
  async build(
    batches: RowBatches,
    memory: WebAssembly.Memory,
    pause = (): Promise<void> => new Promise(setImmediate),
  ): Promise<void> {
    const isPlain =
      !this.ranges && !this.clock && !this.window && !this.sessionGap && !Number.isFinite(this.sequencesLeft);
    for (const batch of batches) {
      if (batch.length === 0) await pause();
      else if (!this.addRows(batch, isPlain ? this.addWholeIds(batch, memory) : 0)) return;
    }
    this.end();
  }

  /** False once `--limit` is reached. */
  private addRows(batch: Uint8Array, first: number): boolean {
    for (let at = first, end = 0; at < batch.length; at = end) {
      end = at + LENGTH_BYTES + wordAt(batch, at);
      if (!this.add(batch, at + LENGTH_BYTES, end)) return false;
    }
    return true;
  }

  /** Ends the open id, and then takes in one go the ids that end in the batch. Returns the first row that is left. */
  private addWholeIds(batch: Uint8Array, memory: WebAssembly.Memory): number {
    let at = 0;
    while (
      at < batch.length &&
      equals(this.id, this.idBytes, batch, at + LENGTH_BYTES, idEnd(batch, at + LENGTH_BYTES))
    )
      at += LENGTH_BYTES + wordAt(batch, at);
    this.addRows(batch.subarray(0, at), 0);
    if (at === batch.length) return at;
    this.end();
    this.idBytes = 0;
    const { sequenceEvents, recordBytes, itemBytes } = this.workspace.limits;
    // So few rows can be past no limit.
    const most = Math.min(
      2 * BATCH_BYTES,
      LEAST_ROW_BYTES * sequenceEvents,
      recordBytes >> 1,
      itemBytes,
      batch.length - at,
    );
    const rows = batch.byteOffset + at;
    const { rest } = batchScratch(memory);
    const { interpretation, kind, hasTime, hasOrder, hasBreaks } = this;
    const stop = loopsIn<SequenceLoops>(memory).buildSequences(
      rows,
      rows + most,
      rest.byteOffset,
      interpretation,
      kind,
      hasTime,
      hasOrder,
      this.joinsTies,
      hasBreaks,
    );
    const [end, sequences] = new Int32Array(memory.buffer, 0, 2);
    this.writer.addWhole(rest.subarray(0, end - rest.byteOffset), sequences);
    return stop - batch.byteOffset;
  }

  private get idStart(): number {
    return idHeaderBytes(this.id[0]);
  }

  private get lacksId(): boolean {
    return this.mayLackIds && this.idStart === this.idBytes;
  }

  /** False once `--limit` is reached. */
  private add(record: Uint8Array, start: number, end: number): boolean {
    const { id, time, timeBytes, writer } = this;
    const timeStart = idEnd(record, start);
    const timeEnd = this.hasTime ? keyEnd(record, timeStart) : timeStart;
    let at = timeEnd;
    if (this.hasOrder) {
      at += 1 + record[at];
      at += 1 + record[at];
    }
    const flags = record[at++];
    const header = flags & HAS_HEADER ? readHeader(record, at, this.rowHeader) : undefined;
    if (header) at += HEADER_BYTES;
    if (header && at === end) {
      const isOpen = equals(id, this.idBytes, record, start, timeStart) || this.begin(record, start, timeStart);
      combineHeaders(this.header, 0, header);
      return isOpen;
    }
    if (!(flags & this.interpretation) || flags >> KIND_SHIFT !== this.kind) return true;

    const isSameId = equals(id, this.idBytes, record, start, timeStart);
    let joins = false;
    if (!isSameId || (this.hasEvents && this.sessionGap?.isExceeded(time, timeBytes, record, timeStart, timeEnd))) {
      if (!this.begin(record, start, timeStart)) return false;
    } else if (!this.hasEvents) joins = false;
    else if (flags & SAME_ROW) joins = true;
    else if (this.hasBreaks) joins = !(flags & STARTS_ITEMSET);
    else if (this.window) joins = !this.window.isExceeded(time, timeBytes, record, timeStart, timeEnd);
    else joins = this.joinsTies && equals(time, timeBytes, record, timeStart, timeEnd);
    if (this.clock && !joins) this.addTime(this.clock, record, timeStart, timeEnd);
    if (record[at] === RANGE_MARK) this.addRange(record, at + 1, end, joins);
    else writer.add(record, at, end, joins);
    this.timeBytes = copy(record, timeStart, timeEnd, time, 0);
    this.hasEvents = true;
    if (header) combineHeaders(this.header, 0, header);
    return true;
  }

  private addRange(record: Uint8Array, start: number, end: number, joins: boolean): void {
    const { writer } = this;
    if (this.ranges === 'items') writer.add(record, start, end, joins);
    else {
      const comma = record.indexOf(COMMA, start);
      writer.add(record, trimmedStart(record, start + 1, comma), trimmedEnd(record, start + 1, comma), joins);
      writer.add(record, trimmedStart(record, comma + 1, end - 1), trimmedEnd(record, comma + 1, end - 1), true);
    }
  }

  /** Ends the open sequence, and starts one with the id `record[start..end)` unless `--limit` is reached. */
  private begin(record: Uint8Array, start: number, end: number): boolean {
    const { id, writer } = this;
    this.end();
    if (this.sequencesLeft-- === 0) return false;
    this.idBytes = copy(record, start, end, id, 0);
    if (this.lacksId) writer.begin();
    else writer.begin(id, this.idStart, this.idBytes);
    this.clock?.start();
    this.hasEvents = false;
    clearHeader(this.header);
    return true;
  }

  private end(): void {
    if (this.idBytes === 0) return;
    if (this.clock?.header) combineHeaders(this.header, 0, this.clock.header);
    if (this.header[WEIGHT] !== MIXED_WEIGHTS) this.writer.end(this.header);
    else
      this.writer.fault(
        `${this.writer.place()}: its rows have different weights, and --weight is for a whole sequence`,
      );
  }

  private addTime(clock: SequenceClock, record: Uint8Array, start: number, end: number): void {
    const { hasRounded } = clock;
    const cause = clock.readKey(record, start, end);
    if (cause) throw new SeqmineError('input', `${this.writer.place()}: a time ${cause}`);
    if (clock.hasRounded && !hasRounded) this.workspace.warn(ROUNDED);
    this.writer.addTime(clock.whole, clock.fraction);
  }
}

function equals(kept: Uint8Array, length: number, record: Uint8Array, start: number, end: number): boolean {
  if (end - start !== length) return false;
  for (let at = length - 1; at >= 0; at--) if (kept[at] !== record[start + at]) return false;
  return true;
}
