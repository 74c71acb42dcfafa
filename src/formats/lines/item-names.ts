import type { Limits } from '../../memory/workspace.js';
import { SeqmineError } from '../../runtime/errors.js';
import { formatSize } from '../../runtime/sizes.js';
import { TEXT_PADDING } from '../batch.js';
import { type BatchBuilder, paddedText } from '../batch-builder.js';
import { CHUNK_BYTES, type Chunk } from '../dataset.js';
import { excerpt, excerptOf } from '../excerpt.js';
import { pastLimit } from '../limits.js';
import { UnnamedIds } from './unnamed-ids.js';

/**
 * The table is words in shared memory: the number of words in use, the heads of the hash chains, then entries. An
 * entry is these fields, followed by the bytes of the id and of the name. Entries are only added, and each is whole
 * before a chain leads to it, so other threads may parse while the reader still finds names. A `Map` cannot be
 * shared between threads, and would need a string for each event. The second half of the memory is `UnnamedIds`.
 */
const [NEXT, INPUT, LINE, ID_BYTES, NAME_BYTES, FIELDS] = [0, 1, 2, 3, 4, 5];
const USED = 0;
const CHAINS = 1 << 15;
const FIRST_ENTRY = 1 + CHAINS;
const LAST_LINE = 2 ** 31 - 1;

function chainOf(input: number, id: Uint8Array, start: number, end: number): number {
  let hash = input;
  for (let at = start; at < end; at++) hash = Math.imul(hash ^ id[at], 0x9e3779b1);
  return 1 + ((hash >>> 17) & (CHAINS - 1));
}

function namedLate(file: string, usedOn: number, id: string, namedOn: number): SeqmineError {
  const cause = `item ${id} is used before line ${namedOn} names it`;
  return new SeqmineError('input', `${file}:${usedOn}: ${cause}; move the @ITEM lines to the top`);
}

/** The names that inputs give their items, each valid in its own input. */
export class NameTable {
  readonly words: Int32Array;
  readonly bytes: Buffer;
  readonly unnamed: UnnamedIds;

  constructor(memory: SharedArrayBuffer) {
    this.words = new Int32Array(memory, 0, memory.byteLength / 8);
    this.bytes = Buffer.from(memory, 0, memory.byteLength / 2);
    this.unnamed = new UnnamedIds(memory, memory.byteLength / 2);
  }

  static create({ recordBytes }: Limits): NameTable {
    const table = new NameTable(new SharedArrayBuffer(8 * (FIRST_ENTRY + Math.ceil(recordBytes / 4))));
    table.words[USED] = FIRST_ENTRY;
    return table;
  }

  /** The entry for an id, or 0. */
  find(input: number, id: Uint8Array, start: number, end: number): number {
    const { words, bytes } = this;
    let entry = Atomics.load(words, chainOf(input, id, start, end));
    for (; entry !== 0; entry = words[entry + NEXT]) {
      if (words[entry + INPUT] !== input || words[entry + ID_BYTES] !== end - start) continue;
      const shift = 4 * (entry + FIELDS) - start;
      let at = start;
      while (at < end && bytes[at + shift] === id[at]) at++;
      if (at === end) break;
    }
    return entry;
  }

  /** Names an item from `line` on. Giving the same name again, as the second pass does, changes nothing. */
  define(
    origin: { file: string; input: number; limits: Limits },
    line: number,
    id: string,
    name: string,
    mayBeUsed = false,
  ): void {
    const { words, bytes } = this;
    const { input, limits } = origin;
    const place = `${origin.file}:${line}`;
    const key = Buffer.from(id);
    const nameBytes = Buffer.byteLength(name);
    if (nameBytes > limits.itemBytes) throw pastLimit(place, 'itemBytes', limits);
    const known = this.find(input, key, 0, key.length);
    if (known !== 0) {
      const start = 4 * (known + FIELDS) + key.length;
      if (bytes.toString('utf8', start, start + words[known + NAME_BYTES]) === name) return;
      const cause = `item ${excerpt(id)} has another name on line ${words[known + LINE]}`;
      throw new SeqmineError('input', `${place}: ${cause}; if files were joined, give them as separate inputs`);
    }
    const entry = words[USED];
    const end = entry + FIELDS + Math.ceil((key.length + nameBytes) / 4);
    if (end > words.length) {
      const cause = `the items' names take more than ${formatSize(limits.recordBytes)}`;
      throw new SeqmineError('limit', `${place}: ${cause}, the most that this budget allows; raise --memory`);
    }
    const chain = chainOf(input, key, 0, key.length);
    words.set([words[chain], input, Math.min(line, LAST_LINE), key.length, nameBytes], entry);
    bytes.write(id + name, 4 * (entry + FIELDS));
    Atomics.store(words, USED, end);
    Atomics.store(words, chain, entry);
    const usedOn = this.unnamed.lineOf(input, key);
    if (usedOn > 0) throw namedLate(origin.file, usedOn, excerpt(id), line);
    if (this.unnamed.isFull && mayBeUsed) {
      const cause = `so many items have no name that it cannot be told whether ${excerpt(id)} was used before`;
      throw new SeqmineError('limit', `${place}: ${cause}; move the @ITEM lines to the top, or raise --memory`);
    }
  }
}

/** The settings of a `Syntax` that give items names. */
export interface Naming {
  names?: SharedArrayBuffer;
  /** An item with no name is damage. Otherwise it keeps its id. */
  namesAll?: boolean;
}

/** Puts names in place of ids. The batch's text is a copy of the chunk, and behind it a copy of the table. */
export class NameLookup {
  private table: NameTable | undefined;
  private text = new Uint8Array(0);
  private tableStart = 0;
  private copied = 0;
  private input = 0;
  private file = '';
  private namesAll = false;

  /** Sets the batch's text for this chunk, and the batch's names if the chunk's syntax has any. */
  attach(chunk: Chunk, batch: BatchBuilder): Uint8Array {
    const { names, namesAll = false } = chunk.syntax as Naming;
    batch.text = names ? this.copy(chunk, names) : paddedText(chunk);
    batch.names = names && this;
    this.input = chunk.input;
    this.file = chunk.file;
    this.namesAll = namesAll;
    return batch.text;
  }

  /** Names the items of the open sequence. False if it is a bad record. */
  substitute(batch: BatchBuilder, events: number, line: number): boolean {
    const table = this.table as NameTable;
    const { words } = table;
    const { start, shape, text } = batch;
    for (let event = batch.events; event < events; event++) {
      if (shape[event] < 0) continue;
      const end = start[event] + (shape[event] >> 1);
      let entry = table.find(this.input, text, start[event], end);
      // A later chunk may name it. Either the reader then sees this use, or the name is there by now.
      if (
        entry === 0 &&
        !this.namesAll &&
        table.unnamed.add(this.input, text, start[event], end, Math.min(line, LAST_LINE))
      ) {
        entry = table.find(this.input, text, start[event], end);
      }
      if (entry === 0) {
        if (!this.namesAll) continue;
        batch.fault(line, `the header names no item ${excerptOf(text, start[event], end)}`);
        return false;
      }
      if (words[entry + LINE] > line) {
        throw namedLate(this.file, line, excerptOf(text, start[event], end), words[entry + LINE]);
      }
      start[event] = this.tableStart + 4 * (entry + FIELDS) + words[entry + ID_BYTES];
      shape[event] = (words[entry + NAME_BYTES] << 1) | (shape[event] & 1);
    }
    return true;
  }

  private copy({ bytes }: Chunk, names: SharedArrayBuffer): Uint8Array {
    if (this.table?.words.buffer !== names) {
      this.table = new NameTable(names);
      this.copied = 4 * FIRST_ENTRY;
    }
    if (bytes.length > this.tableStart || this.tableStart + this.table.bytes.length > this.text.length) {
      this.tableStart = Math.max(CHUNK_BYTES, 2 * bytes.length);
      this.text = new Uint8Array(this.tableStart + this.table.bytes.length + TEXT_PADDING);
      this.copied = 4 * FIRST_ENTRY;
    }
    const used = 4 * Atomics.load(this.table.words, USED);
    this.text.set(this.table.bytes.subarray(this.copied, used), this.tableStart + this.copied);
    this.copied = used;
    this.text.set(bytes);
    return this.text;
  }
}
