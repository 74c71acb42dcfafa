import { textOf } from '../../formats/excerpt.js';
import type { Arena } from '../../memory/arena.js';
import { ExternalSorter } from '../../memory/sort.js';
import type { Workspace } from '../../memory/workspace.js';
import type { SpelledPattern } from '../../results/layout.js';
import type { ResultWriter } from '../../results/writer.js';
import { noteGarbage } from '../../runtime/garbage.js';
import { Pace } from '../../runtime/pace.js';
import { COUNT_BYTES, countAt, putCount, withRoom } from '../key.js';
import type { SequenceRow } from './match-layouts.js';

const GARBAGE_PER_SEQUENCE = 400;

/** Takes each sequence in turn, numbered from 1, and then the text of each pattern that it holds. */
export interface Listing {
  /** One that `isLeftOut` only takes its number and its session. */
  sequence(number: number, id: string | undefined, isLeftOut: boolean): void;
  pattern(text: Uint8Array, start: number, end: number): void;
}

/** Writes the listing as it comes. */
export class WrittenListing implements Listing {
  private readonly cell: SpelledPattern;
  private lastId: string | undefined;
  private session = 0;

  constructor(private readonly writer: ResultWriter<SequenceRow>) {
    this.cell = { notation: writer.notation, bytes: new Uint8Array(0), start: 0, end: 0 };
  }

  sequence(number: number, id: string | undefined, isLeftOut: boolean): void {
    // The sessions of an id come one after another, in order of time.
    this.session = id !== undefined && id === this.lastId ? this.session + 1 : 1;
    this.lastId = id;
    if (!isLeftOut) this.writer.put({ id: id ?? number, session: this.session });
    noteGarbage(GARBAGE_PER_SEQUENCE);
  }

  pattern(text: Uint8Array, start: number, end: number): void {
    const { cell } = this;
    cell.bytes = text;
    cell.start = start;
    cell.end = end;
    this.writer.putListed(cell);
  }
}

const KEY_BYTES = 2 * COUNT_BYTES;
/** In place of a pattern's serial number, which starts above these. */
const [WITHOUT_ID, LEFT_OUT, WITH_ID] = [0, 1, 2];

/**
 * Gathers the listings of several passes, one for each pattern set, and puts each sequence's together again.
 * A record is the sequence's number, a serial number, and the text of an id or a pattern.
 */
export class SortedListing implements Listing {
  private readonly sorter: ExternalSorter;
  private readonly pace: Pace;
  private record: Uint8Array = new Uint8Array(0);
  private number = 0;
  private lastNumber = 0;
  private serial = WITH_ID;

  constructor(arena: Arena, workspace: Workspace) {
    this.sorter = new ExternalSorter(arena, workspace);
    this.pace = new Pace(workspace.signal);
  }

  sequence(number: number, id: string | undefined, isLeftOut: boolean): void {
    this.number = number;
    if (number <= this.lastNumber) return;
    this.lastNumber = number;
    const bytes = Buffer.from(id ?? '');
    noteGarbage(GARBAGE_PER_SEQUENCE + bytes.length);
    this.add(isLeftOut ? LEFT_OUT : id === undefined ? WITHOUT_ID : WITH_ID, bytes, 0, bytes.length);
  }

  pattern(text: Uint8Array, start: number, end: number): void {
    this.add(++this.serial, text, start, end);
  }

  async replay(listing: Listing, output: ResultWriter<SequenceRow>): Promise<void> {
    for (const records of this.sorter.sorted()) {
      while (records.next()) {
        const { bytes, start, end } = records;
        const serial = countAt(bytes, start + COUNT_BYTES);
        if (serial > WITH_ID) listing.pattern(bytes, start + KEY_BYTES, end);
        else
          listing.sequence(
            countAt(bytes, start),
            serial === WITHOUT_ID ? undefined : textOf(bytes, start + KEY_BYTES, end),
            serial === LEFT_OUT,
          );
        if (output.isFull) await output.flush();
      }
      await this.pace.yieldIfDue();
    }
    this.sorter.clear();
  }

  private add(serial: number, text: Uint8Array, start: number, end: number): void {
    this.record = withRoom(this.record, KEY_BYTES + end - start);
    const { record } = this;
    let at = putCount(record, putCount(record, 0, this.number), serial);
    for (let from = start; from < end; ) record[at++] = text[from++];
    this.sorter.add(record, 0, at);
  }
}
