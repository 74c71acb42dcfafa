import type { Arena } from '../../memory/arena.js';
import { LONG } from '../../memory/record-layout.js';
import type { SortedRecords } from '../../memory/sort.js';
import { headerBytes, lengthAt } from '../../memory/sort-keys.js';
import { noteGarbage } from '../../runtime/garbage.js';
import { KiB } from '../../runtime/sizes.js';
import type { Page, PageStore } from './store.js';

/** A page is no larger, unless it has one record. */
export const PAGE_BYTES = 256 * KiB;

/** Writes what stands before a record of `length` bytes, as the external sort does. Returns where the record goes. */
export function putHeader(bytes: Uint8Array, at: number, length: number): number {
  bytes[at] = Math.min(length, LONG);
  if (length >= LONG) for (let byte = 0; byte < 4; byte++) bytes[at + 1 + byte] = length >>> (8 * byte);
  return at + headerBytes(length);
}

/** Gathers records into pages, in order. */
export class PageWriter {
  private readonly pages: Page[] = [];
  private used = 0;
  private records = 0;

  constructor(
    private readonly store: PageStore,
    private readonly buffer: Uint8Array,
  ) {}

  add(source: Uint8Array, start: number, end: number): void {
    const size = headerBytes(end - start) + end - start;
    if (this.used + size > this.buffer.length) this.flush();
    const bytes = size > this.buffer.length ? new Uint8Array(size) : this.buffer;
    let at = putHeader(bytes, this.used, end - start);
    if (size > 64) bytes.set(source.subarray(start, end), at);
    else for (let from = start; from < end; ) bytes[at++] = source[from++];
    if (bytes === this.buffer) {
      this.used += size;
      this.records++;
    } else {
      this.pages.push(this.store.put(bytes, 1));
      noteGarbage(size);
    }
  }

  /** Adds records that have their headers. */
  addAll(bytes: Uint8Array, records: number): void {
    if (this.used + bytes.length > this.buffer.length) this.flush();
    if (2 * bytes.length > this.buffer.length && this.used === 0) this.pages.push(this.store.put(bytes, records));
    else {
      this.buffer.set(bytes, this.used);
      this.used += bytes.length;
      this.records += records;
    }
  }

  /** The pages since the last call. */
  finish(): Page[] {
    this.flush();
    return this.pages.splice(0);
  }

  private flush(): void {
    if (this.used > 0) this.pages.push(this.store.put(this.buffer.subarray(0, this.used), this.records));
    this.used = this.records = 0;
  }
}

/** Goes through the records of one page at a time. */
export class PageReader implements SortedRecords {
  bytes: Uint8Array;
  start = 0;
  end = 0;
  private view: DataView;
  private limit = 0;

  constructor(
    private readonly store: PageStore,
    buffer: Uint8Array,
  ) {
    this.bytes = buffer;
    this.view = new DataView(buffer.buffer, buffer.byteOffset);
  }

  static bufferIn(arena: Arena): Uint8Array {
    return arena.bytes(Math.min(PAGE_BYTES + 128, arena.free >> 3));
  }

  open(page: Page): this {
    // Records are copied out a word at a time.
    if (page.bytes + 16 > this.bytes.length) {
      this.bytes = new Uint8Array(page.bytes + 16);
      this.view = new DataView(this.bytes.buffer);
      noteGarbage(page.bytes);
    }
    this.store.read(page, this.bytes);
    this.end = 0;
    this.limit = page.bytes;
    return this;
  }

  next(): boolean {
    if (this.end === this.limit) return false;
    const length = lengthAt(this.view, this.end);
    this.start = this.end + headerBytes(length);
    this.end = this.start + length;
    return true;
  }
}
