import { isUtf8 } from 'node:buffer';
import type { SchemaElement } from 'hyparquet';
import { parseFloat16 } from 'hyparquet/src/convert.js';
import type { Cell, TimeType } from '../tables/row.js';
import { writeDigits } from '../time/decimal.js';
import { Damage } from './damage.js';
import { wordAt } from './values.js';

/** Points a cell that holds a stored value at its exact text. The text is valid until the next call. */
export type Spell = (cell: Cell) => void;

const TIME_UNITS: Record<string, TimeType> = { MILLIS: 'ms', MICROS: 'us', NANOS: 'ns' };
const FRACTION_DIGITS: Record<string, number> = { ms: 3, us: 6, ns: 9 };
const JULIAN_DAY_OF_1970 = 2_440_588n;
const LONGEST_DECIMAL = 32;
const scratch = new DataView(new ArrayBuffer(8));

function isDecimal({ logical_type, converted_type }: SchemaElement): boolean {
  return logical_type?.type === 'DECIMAL' || converted_type === 'DECIMAL';
}

/** What a column's values are, if they are used as times. */
export function timeTypeOf(element: SchemaElement): TimeType {
  const { type, logical_type: logical, converted_type: converted } = element;
  if (type === 'INT96') return 'ns';
  if (type !== 'INT32' && type !== 'INT64') {
    return type === 'FLOAT' || type === 'DOUBLE' || isDecimal(element) || logical?.type === 'FLOAT16'
      ? 'number'
      : 'text';
  }
  if (logical?.type === 'TIMESTAMP' || logical?.type === 'TIME') return TIME_UNITS[logical.unit];
  if (logical?.type === 'DATE' || converted === 'DATE') return 'days';
  return TIME_UNITS[/^TIME(?:STAMP)?_(\w+)/.exec(converted ?? '')?.[1] ?? ''] ?? 'number';
}

/** How to spell a column's values. A timestamp is a count as the time, and ISO 8601 as an id or an item. */
export function spellerOf(element: SchemaElement, isTime: boolean): Spell {
  const { type, logical_type: logical, converted_type: converted } = element;
  const buffer = Buffer.alloc(256);
  const text = new Uint8Array(buffer.buffer, buffer.byteOffset, buffer.length);
  const slowly =
    (spell: (cell: Cell) => string): Spell =>
    (cell) =>
      cell.point(text, 0, buffer.write(spell(cell), 'latin1'));
  const timeType = timeTypeOf(element);
  const isClock = logical?.type === 'TIME' || /^TIME_/.test(converted ?? '');
  if (type === 'INT96')
    return slowly((cell) => (isTime ? String(nanoseconds(cell)) : isoText(nanoseconds(cell), 'ns')));
  if (!isTime && timeType !== 'text' && timeType !== 'number') {
    return slowly((cell) => isoText(littleEndian(cell), timeType).slice(isClock ? 11 : 0));
  }
  if (isDecimal(element)) {
    const scale = (logical?.type === 'DECIMAL' ? logical.scale : element.scale) ?? 0;
    if (!(Number.isInteger(scale) && scale >= 0 && scale <= 100)) throw new Damage('a decimal has no valid scale');
    return slowly((cell) =>
      decimalText(type === 'INT32' || type === 'INT64' ? littleEndian(cell) : bigEndian(cell), scale),
    );
  }
  if (type === 'INT32' || type === 'INT64') {
    const isUnsigned = logical?.type === 'INTEGER' ? !logical.isSigned : /^UINT/.test(converted ?? '');
    return (cell) => cell.point(text, 0, writeInteger(cell, isUnsigned, text));
  }
  if (type === 'BOOLEAN') return slowly(({ bytes, start }) => String(bytes[start] === 1));
  if (timeType === 'number') return slowly(floatText);
  if (type === 'BYTE_ARRAY' || logical?.type === 'STRING' || converted === 'UTF8') return checkUtf8;
  return (cell) => {
    const hex = Buffer.from(cell.bytes.subarray(cell.start, cell.end)).toString('hex');
    const spelled = Buffer.from(
      logical?.type === 'UUID' ? hex.replace(/(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-') : hex,
    );
    cell.point(spelled, 0, spelled.length);
  };
}

function checkUtf8({ bytes, start, end }: Cell): void {
  let bits = 0;
  for (let at = start; at < end; at++) bits |= bytes[at];
  if (bits >= 0x80 && !isUtf8(bytes.subarray(start, end)))
    throw new Damage('a value is not UTF-8 text; if it is binary, store it as hex');
}

/** An integer of 32 or 64 bits, with no BigInt made. */
function writeInteger({ bytes, start, end }: Cell, isUnsigned: boolean, text: Uint8Array): number {
  let low = wordAt(bytes, start);
  let high = end - start === 8 ? wordAt(bytes, start + 4) : isUnsigned ? 0 : low >> 31;
  let at = 0;
  if (high < 0 && !isUnsigned) {
    text[at++] = 0x2d;
    high = ~high + (low === 0 ? 1 : 0);
    low = -low;
  }
  // Long division by a million keeps every step below 2^53.
  const rest = ((high >>> 0) % 1e6) * 2 ** 32 + (low >>> 0);
  const millions = Math.floor((high >>> 0) / 1e6) * 2 ** 32 + Math.floor(rest / 1e6);
  if (millions === 0) return writeDigits(rest, 1, text, at);
  return writeDigits(rest - Math.floor(rest / 1e6) * 1e6, 6, text, writeDigits(millions, 1, text, at));
}

function load(bytes: Uint8Array, start: number): DataView {
  scratch.setInt32(0, wordAt(bytes, start), true);
  scratch.setInt32(4, wordAt(bytes, start + 4), true);
  return scratch;
}

function littleEndian({ bytes, start, end }: Cell): bigint {
  return end - start === 4 ? BigInt(wordAt(bytes, start)) : load(bytes, start).getBigInt64(0, true);
}

function bigEndian({ bytes, start, end }: Cell): bigint {
  if (end - start > LONGEST_DECIMAL) throw new Damage('a decimal is too long');
  let value = 0n;
  for (let at = start; at < end; at++) value = (value << 8n) | BigInt(bytes[at]);
  return BigInt.asIntN(8 * (end - start), value);
}

/** Spark's and Impala's timestamp: nanoseconds of the day, and a Julian day. */
function nanoseconds(cell: Cell): bigint {
  return (BigInt(wordAt(cell.bytes, cell.start + 8)) - JULIAN_DAY_OF_1970) * 86_400_000_000_000n + littleEndian(cell);
}

function decimalText(value: bigint, scale: number): string {
  const digits = String(value < 0n ? -value : value).padStart(scale + 1, '0');
  return (value < 0n ? '-' : '') + (scale === 0 ? digits : `${digits.slice(0, -scale)}.${digits.slice(-scale)}`);
}

/** The shortest decimal that stands for the float. NaN, which data frames store for a missing value, is empty. */
function floatText({ bytes, start, end }: Cell): string {
  const view = load(bytes, start);
  const width = end - start;
  const value =
    width === 8
      ? view.getFloat64(0, true)
      : width === 4
        ? view.getFloat32(0, true)
        : parseFloat16(bytes.subarray(start, end));
  if (value === undefined || Number.isNaN(value)) return '';
  for (let digits = 1; width === 4 && !Number.isInteger(value) && digits < 10; digits++) {
    const short = Number(value.toPrecision(digits));
    if (Math.fround(short) === value) return String(short);
  }
  return String(value);
}

function isoText(count: bigint, type: TimeType): string {
  const digits = FRACTION_DIGITS[type] ?? 0;
  const perSecond = 10n ** BigInt(digits);
  const fraction = ((count % perSecond) + perSecond) % perSecond;
  const date = new Date(Number(type === 'days' ? count * 86_400n : (count - fraction) / perSecond) * 1000);
  if (Number.isNaN(date.getTime())) return String(count);
  if (type === 'days') return date.toISOString().slice(0, -14);
  return date.toISOString().slice(0, -5) + `.${String(fraction).padStart(digits, '0')}`.replace(/\.?0*$/, '');
}
