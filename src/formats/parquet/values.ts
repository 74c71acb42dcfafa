import type { Encoding, SchemaElement } from 'hyparquet';
import { deltaBinaryUnpack } from 'hyparquet/src/delta.js';
import { readVarInt, readZigZagBigInt } from 'hyparquet/src/thrift.js';
import type { Cell } from '../tables/row.js';
import { Damage, decoding } from './damage.js';
import { Runs } from './runs.js';

/**
 * A page's values one at a time, each as the bytes that the PLAIN encoding gives it. hyparquet's own page reader makes
 * an object of every value, some twenty times the page's size, which the budget has no room for.
 */
export interface Values {
  next(cell: Cell): void;
}

/** Told of the bytes that a decoder is about to allocate. Throws if they are too many. */
export type Reserve = (bytes: number) => void;

const WIDTHS: Record<string, number> = {
  BOOLEAN: 1,
  INT32: 4,
  INT64: 8,
  INT96: 12,
  FLOAT: 4,
  DOUBLE: 8,
  BYTE_ARRAY: 0,
};
const BOOLEANS = Uint8Array.of(0, 1);

/** The bytes of each value; 0 where each states its own length. */
export function widthOf({ type, type_length }: SchemaElement): number {
  const width = type === 'FIXED_LEN_BYTE_ARRAY' ? type_length || -1 : WIDTHS[type as string];
  if (!(Number.isInteger(width) && width >= 0)) throw new Damage('a column has no valid type');
  return width;
}

export function wordAt(bytes: Uint8Array, at: number): number {
  return bytes[at] | (bytes[at + 1] << 8) | (bytes[at + 2] << 16) | (bytes[at + 3] << 24);
}

function point(cell: Cell, bytes: Uint8Array, start: number, length: number): number {
  if (!(length >= 0 && start + length <= bytes.length)) throw new Damage('a page ends early');
  cell.point(bytes, start, start + length);
  return start + length;
}

class Plain implements Values {
  private at = 0;

  constructor(
    private readonly bytes: Uint8Array,
    private readonly width: number,
  ) {}

  next(cell: Cell): void {
    const { bytes, width, at } = this;
    this.at = width > 0 ? point(cell, bytes, at, width) : point(cell, bytes, at + 4, wordAt(bytes, at));
  }
}

export class Dictionary {
  /** Where each value's length stands, if they have lengths. */
  private readonly offsets: Int32Array;

  constructor(
    private readonly bytes: Uint8Array,
    private readonly width: number,
    private readonly count: number,
  ) {
    if (!(Number.isInteger(count) && count >= 0 && count * (width || 4) <= bytes.length))
      throw new Damage('a dictionary ends early');
    this.offsets = new Int32Array(width > 0 ? 0 : count);
    for (let index = 0, at = 0; index < this.offsets.length; index++) {
      this.offsets[index] = at;
      at += 4 + (wordAt(bytes, at) >>> 0);
      if (at > bytes.length) throw new Damage('a dictionary ends early');
    }
  }

  get size(): number {
    return this.bytes.length + this.offsets.byteLength;
  }

  read(index: number, cell: Cell): void {
    const { bytes, width, offsets } = this;
    if (index < 0 || index >= this.count) throw new Damage('a value is not in its dictionary');
    if (width > 0) cell.point(bytes, index * width, (index + 1) * width);
    else point(cell, bytes, offsets[index] + 4, wordAt(bytes, offsets[index]));
  }
}

class Indexed implements Values {
  constructor(
    private readonly indexes: Runs,
    private readonly dictionary: Dictionary,
  ) {}

  next(cell: Cell): void {
    this.dictionary.read(this.indexes.next(), cell);
  }
}

/** Undefined for an encoding that we do not know. */
export function valuesOf(
  page: Uint8Array,
  encoding: Encoding,
  element: SchemaElement,
  dictionary: Dictionary | undefined,
  entries: number,
  reserve: Reserve,
): Values | undefined {
  const width = widthOf(element);
  if (element.type === 'BOOLEAN') {
    if (encoding === 'RLE') return new Indexed(new Runs(page.subarray(4), 1), new Dictionary(BOOLEANS, 1, 2));
    return encoding === 'PLAIN' ? bits(page) : undefined;
  }
  const reader = { view: new DataView(page.buffer, page.byteOffset, page.length), offset: 0 };
  const deltas = <Numbers extends Int32Array | BigInt64Array>(kind: new (length: number) => Numbers): Numbers => {
    const header = { ...reader };
    const [, , count] = decoding(() => [readVarInt(header), readVarInt(header), readVarInt(header) >>> 0]);
    if (count > entries) throw new Damage('a page has more values than its header says');
    reserve(count * 8);
    const numbers = new kind(count);
    decoding(() => deltaBinaryUnpack(reader, count, numbers));
    if (numbers instanceof Int32Array && count > 0) {
      // DuckDB writes an unsigned first value in 33 bits, of which hyparquet reads 32. Every other value is relative to it.
      const lost =
        Number(
          BigInt.asIntN(
            32,
            decoding(() => readZigZagBigInt(header)),
          ),
        ) - numbers[0];
      if (lost !== 0) for (let at = 0; at < count; at++) numbers[at] += lost;
    }
    return numbers;
  };
  // A page of nothing but nulls may have no bytes at all.
  switch (page.length === 0 ? 'PLAIN' : encoding) {
    case 'PLAIN':
      return new Plain(page, width);
    case 'PLAIN_DICTIONARY':
    case 'RLE_DICTIONARY':
      return new Indexed(new Runs(page.subarray(1), page[0]), dictionary ?? new Dictionary(page, width, 0));
    case 'DELTA_BINARY_PACKED':
      return new Plain(new Uint8Array((width === 4 ? deltas(Int32Array) : deltas(BigInt64Array)).buffer), width);
    case 'DELTA_LENGTH_BYTE_ARRAY':
      return strings(undefined, deltas(Int32Array), page.subarray(reader.offset), reserve);
    case 'DELTA_BYTE_ARRAY':
      return strings(deltas(Int32Array), deltas(Int32Array), page.subarray(reader.offset), reserve);
    case 'BYTE_STREAM_SPLIT':
      return streams(page, width);
    default:
      return undefined;
  }
}

function bits(page: Uint8Array): Values {
  let bit = 0;
  return {
    next(cell) {
      if (bit >= page.length * 8) throw new Damage('a page ends early');
      point(cell, BOOLEANS, (page[bit >>> 3] >> (bit++ & 7)) & 1, 1);
    },
  };
}

/** Each string is the first `prefixes` bytes of the one before it, and then `lengths` bytes of the page. */
function strings(prefixes: Int32Array | undefined, lengths: Int32Array, page: Uint8Array, reserve: Reserve): Values {
  if (prefixes) reserve(page.length);
  const value = new Uint8Array(prefixes ? page.length : 0);
  let [index, at, length] = [0, 0, 0];
  return {
    next(cell) {
      const start = at;
      at = point(cell, page, start, lengths[index]);
      const prefix = prefixes?.[index];
      index++;
      if (!prefixes) return;
      if (prefix === undefined || prefix < 0 || prefix > length)
        throw new Damage('a string starts with more than the one before it');
      length = prefix;
      for (let from = start; from < at; from++) value[length++] = page[from];
      cell.point(value, 0, length);
    },
  };
}

/** All the first bytes, then all the second ones, and so on. */
function streams(page: Uint8Array, width: number): Values {
  const count = page.length / width;
  if (!Number.isInteger(count)) throw new Damage('a page ends early');
  const value = new Uint8Array(width);
  let index = 0;
  return {
    next(cell) {
      if (index === count) throw new Damage('a page ends early');
      for (let byte = 0; byte < width; byte++) value[byte] = page[byte * count + index];
      index++;
      cell.point(value, 0, width);
    },
  };
}
