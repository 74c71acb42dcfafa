import { Dictionary } from '../../counts/dictionary.js';
import { BlockPacker, Section } from '../../formats/packed/sections.js';
import type { TableOptions } from '../../formats/tables/row.js';
import { IN_TARGET, idEnd, keepsFileOrder, type RowFacts } from '../../formats/tables/row-encoder.js';
import { TRACE_ID } from '../../formats/tables/traces.js';
import { keyEnd, MOST_KEY_BYTES } from '../../formats/time/decimal.js';
import { Arena } from '../../memory/arena.js';
import type { SortedRecords } from '../../memory/sort.js';
import { type Mark, markOf } from '../../memory/sort-marks.js';
import { KiB, MiB } from '../../runtime/sizes.js';
import type { Draft, Entry } from '../entry.js';

/**
 * The sorted records of an event table's rows (see formats/tables/row-encoder.ts), in blocks (see
 * formats/packed/sections.ts). Their order stands for the numbers of the input and the row. A block's sections are:
 *
 *   IDS    for each id as a record has it: the varint `rest << 2`, plus NEW_LENGTH and MANY_ROWS; with NEW_LENGTH, its
 *          length; the rest of its bytes, after those that it shares with the id before; with MANY_ROWS, their number.
 *          The next block may go on with the last id
 *   NAMES  each item's length and bytes, in the order in which they first occur
 *   ROWS   for each row: with `--time`, a byte `shared << 5 | rest`, and the rest of the time's key, whose first bytes
 *          are those of the row before; the varint `item << 1 | hasFlags`, where the item is NO_ITEM, NEW_ITEM or
 *          `FIRST_ITEM` plus its number; and the record's flags, if they are not those of the row before
 */
export const [IDS, NAMES, ROWS] = [0, 1, 2];
export const [NO_ITEM, NEW_ITEM, FIRST_ITEM] = [0, 1, 2];
export const [MANY_ROWS, NEW_LENGTH, ID_FLAG_BITS] = [1, 2, 2];
export const REST_BITS = 5;
const MOST_SHARED = 7;

/** A merge holds a block of every entry. */
const BLOCK_BYTES = 128 * KiB;
const MOST_ITEMS = 16 * KiB;
const DICTIONARY_BYTES = 1.25 * MiB;
/** The merge has little time for inflating. */
const LEAST_SAVING = 0.25;
export const MOST_MARKS = 64;

/** What a job's records hold beside an id, flags and an item. */
export interface RecordLayout {
  hasTime: boolean;
  hasOrder: boolean;
}

export interface TableFindings {
  format?: string;
  facts: RowFacts;
}

export function layoutOf(options: TableOptions): RecordLayout {
  return { hasTime: options.time !== undefined, hasOrder: keepsFileOrder(options) };
}

/** Writes sorted records to one entry after another. */
export class RowPacker {
  private readonly dictionary = Dictionary.within(new Arena(new ArrayBuffer(DICTIONARY_BYTES)));
  private readonly packer = new BlockPacker(LEAST_SAVING);
  private readonly ids = new Section();
  private readonly names = new Section();
  private readonly rows = new Section();
  /** The id that is not yet in `ids`, how much of it the one before had, and that one's length. */
  private readonly id = new Section();
  private idShared = 0;
  private lengthBefore = 0;
  private longestId = 0;
  /** The start of the block's first id. */
  private firstId = '';
  /** The row before: its id's rows so far, its time's key and its flags. */
  private idRows = 0;
  private readonly key = new Uint8Array(MOST_KEY_BYTES);
  private keyBytes = 0;
  private flags = -1;
  private marks: Mark[] = [];
  private blocks = 0;
  private blocksPerMark = 1;
  private blockBytes = 0;

  constructor(private readonly layout: RecordLayout) {}

  /** Writes the records and finishes the draft. Their buffer must have 8 bytes to spare after each. */
  async write(
    slices: Iterable<SortedRecords>,
    draft: Draft,
    { format, facts }: TableFindings,
    pause = (): Promise<void> => new Promise(setImmediate),
  ): Promise<Entry> {
    this.startBlock();
    [this.marks, this.blocks, this.blocksPerMark, this.blockBytes, this.longestId] = [[], 0, 1, 0, 0];
    let count = 0;
    for (const records of slices) {
      count += this.addSlice(records, draft);
      await pause();
    }
    this.flush(draft);
    return draft.finish(
      { format, rows: { facts, count, blockBytes: this.blockBytes, idBytes: this.longestId } },
      this.marks,
    );
  }

  private addSlice(records: SortedRecords, draft: Draft): number {
    const { ids, names, rows, dictionary } = this;
    const { bytes } = records;
    const view = new DataView(bytes.buffer, bytes.byteOffset);
    let count = 0;
    for (; records.next(); count++) {
      this.add(bytes, view, records.start, records.end);
      if (ids.length + names.length + rows.length > BLOCK_BYTES || dictionary.size === MOST_ITEMS) this.flush(draft);
    }
    return count;
  }

  private add(record: Uint8Array, view: DataView, start: number, end: number): void {
    const { rows, dictionary, layout } = this;
    let at = idEnd(record, start);
    this.addId(record, start, at);
    const hasEvent = end - at > 1;
    if (layout.hasTime) {
      const timeEnd = hasEvent ? keyEnd(record, at) : at;
      this.addKey(record, at, timeEnd);
      at = timeEnd;
    }
    let item = NO_ITEM;
    let flags = end > at ? IN_TARGET : 0;
    if (hasEvent) {
      if (layout.hasOrder) {
        at += 1 + record[at];
        at += 1 + record[at];
      }
      flags = record[at++];
      item = FIRST_ITEM + dictionary.find(view, at, end - at);
      if (item < FIRST_ITEM) {
        if (dictionary.insert(view, at, end - at) < 0) throw new RangeError("a block's items outgrew its dictionary");
        this.names.putText(record, at, end - at);
        item = NEW_ITEM;
      }
    }
    const bytes = rows.reserve(4);
    let code = (item << 1) | (flags === this.flags ? 0 : 1);
    for (; code >= 128; code >>= 7) bytes[rows.length++] = code | 128;
    bytes[rows.length++] = code;
    if (flags !== this.flags) bytes[rows.length++] = flags;
    this.flags = flags;
  }

  private addId(record: Uint8Array, start: number, end: number): void {
    const { id } = this;
    const { bytes } = id;
    const most = Math.min(id.length, end - start);
    let shared = 0;
    while (shared < most && bytes[shared] === record[start + shared]) shared++;
    // An id starts with its length, so none is the start of another.
    if (shared < end - start) {
      if (this.idRows > 0) this.closeId();
      else this.firstId = markOf(record, start, end);
      id.length = this.idShared = shared;
      id.put(record, start + shared, end);
    }
    this.idRows++;
  }

  private closeId(): void {
    const { ids, id, idShared, idRows } = this;
    const flags = (id.length === this.lengthBefore ? 0 : NEW_LENGTH) | (idRows > 1 ? MANY_ROWS : 0);
    ids.putNumber(((id.length - idShared) << ID_FLAG_BITS) | flags);
    if (flags & NEW_LENGTH) ids.putNumber(id.length);
    ids.put(id.bytes, idShared, id.length);
    if (flags & MANY_ROWS) ids.putNumber(idRows);
    this.lengthBefore = id.length;
    this.longestId = Math.max(this.longestId, id.length);
    this.idRows = 0;
  }

  private addKey(record: Uint8Array, start: number, end: number): void {
    const { rows, key } = this;
    const bytes = rows.reserve(1 + MOST_KEY_BYTES);
    const most = Math.min(MOST_SHARED, this.keyBytes, end - start);
    let shared = 0;
    while (shared < most && key[shared] === record[start + shared]) shared++;
    let to = rows.length;
    bytes[to++] = (shared << REST_BITS) | (end - start - shared);
    for (let at = shared; at < end - start; at++) bytes[to++] = key[at] = record[start + at];
    rows.length = to;
    this.keyBytes = end - start;
  }

  private flush(draft: Draft): void {
    const { ids, names, rows } = this;
    if (this.idRows === 0) return;
    this.closeId();
    // Each name's start and end take a word.
    this.blockBytes = Math.max(this.blockBytes, ids.length + names.length + rows.length + 8 * this.dictionary.size);
    const id = this.firstId;
    const offset = draft.addBlock(this.packer.pack([ids, names, rows]));
    // A trace's id holds its input's number, which differs from job to job.
    if (id.charCodeAt(0) !== TRACE_ID && this.blocks++ % this.blocksPerMark === 0) this.marks.push([id, offset]);
    if (this.marks.length > MOST_MARKS) {
      this.marks = this.marks.filter((_, index) => index % 2 === 0);
      this.blocksPerMark *= 2;
    }
    this.startBlock();
  }

  private startBlock(): void {
    this.dictionary.clear();
    this.ids.length = this.names.length = this.rows.length = 0;
    this.id.length = this.lengthBefore = this.idRows = this.keyBytes = 0;
    this.flags = -1;
  }
}
