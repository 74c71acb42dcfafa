import type { SortedRecords } from '../../memory/sort.js';
import type { PageReader } from './records.js';
import { type Page, recordsIn } from './store.js';

/** A key of a sample is cut to this length. */
const KEY_BYTES = 96;
const KEYS_PER_RANGE = 48;
const KEYS_PER_PAGE = 16;

/** Some bytes as Latin-1, which orders as they do. */
export function keyOf(bytes: Uint8Array, start: number, end: number): string {
  return Buffer.from(bytes.buffer, bytes.byteOffset + start, Math.min(end - start, KEY_BYTES)).toString('latin1');
}

/** The keys of records from all over the pages, in order: enough to cut them into so many ranges. */
export function sampleKeys(
  reader: PageReader,
  pages: Page[],
  ranges: number,
  key: (record: SortedRecords) => string,
): string[] {
  const keys: string[] = [];
  const wanted = KEYS_PER_RANGE * ranges;
  const stride = Math.ceil((pages.length * KEYS_PER_PAGE) / wanted);
  const read = pages.filter((_, index) => index % stride === 0);
  const step = Math.ceil(recordsIn(read) / wanted);
  let seen = 0;
  for (const page of read) for (reader.open(page); reader.next(); ) if (++seen % step === 0) keys.push(key(reader));
  return keys.sort();
}

/** The least key of each range but the first, for ranges with about equally many of the sorted keys. */
export function evenBounds(keys: string[], ranges: number): string[] {
  const cuts = Array.from({ length: ranges - 1 }, (_, cut) => keys[Math.floor(((cut + 1) * keys.length) / ranges)]);
  return [...new Set(cuts)];
}

/** Tells which range a key is in. */
export class RangeFinder {
  private readonly bounds: Uint8Array;
  private readonly starts: Int32Array;

  constructor(bounds: string[]) {
    this.bounds = Uint8Array.from(Buffer.from(bounds.join(''), 'latin1'));
    this.starts = new Int32Array(bounds.length + 1);
    for (const [index, { length }] of bounds.entries()) this.starts[index + 1] = this.starts[index] + length;
  }

  /** The number of bounds that are not above the key `bytes[start..end)`. */
  of(bytes: Uint8Array, start: number, end: number): number {
    const { bounds, starts } = this;
    let low = 0;
    for (let high = starts.length - 1; low < high; ) {
      const middle = (low + high) >> 1;
      const last = starts[middle + 1];
      let bound = starts[middle];
      let at = start;
      while (bound < last && at < end && bounds[bound] === bytes[at]) {
        bound++;
        at++;
      }
      if (bound === last || (at < end && bytes[at] > bounds[bound])) low = middle + 1;
      else high = middle;
    }
    return low;
  }
}
