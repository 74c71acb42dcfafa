import { excerpt } from '../excerpt.js';
import type { Example } from '../time/time-summary.js';
import { ListReader } from './list-reader.js';
import type { Cell, Row, TableOptions } from './row.js';
import type { OddExamples, Oddity } from './row-summary.js';

const [QUOTE, APOSTROPHE, OPEN_TUPLE, CLOSE_TUPLE, PLUS, COMMA, OPEN_LIST, CLOSE_LIST, OPEN_SET] =
  Buffer.from('"\'()+,[]{');
const [DIGIT_0, DIGIT_9, LETTER_E, POINT, MINUS] = Buffer.from('09e.-');
/** A spreadsheet keeps so many digits of a number. */
const KEPT_DIGITS = 15;
const LONGEST_NUMBER = 64;
const SCIENTIFIC = /^-?\d(?:[.,](\d+))?e\+(\d\d)$/i;
const BOUND = String.raw`\s*([-+]?(?:[\d.]+(?:e[-+]?\d+)?|inf))\s*`;
const RANGE = new RegExp(`^[[(]${BOUND},${BOUND}[\\])]$`, 'i');

const NULL_IDS = [
  'N/A',
  'n/a',
  '#N/A',
  '<NA>',
  'NaN',
  'nan',
  'None',
  'null',
  'nil',
  'undefined',
  '(null)',
  '(not set)',
];
const NULL_WORDS = [
  ...['\\N', 'NULL'].map((word) => [word, 'null'] as const),
  ...[...NULL_IDS, '[object Object]'].map((word) => [word, 'nullId'] as const),
  ['NA', 'naId'] as const,
].map(([word, kind]) => ({ text: new TextEncoder().encode(word), kind }));
/** By first byte, a bit for the length of each of those words. */
const NULL_LENGTHS = new Int32Array(256);
for (const { text } of NULL_WORDS) NULL_LENGTHS[text[0]] |= 1 << text.length;

function nullKindOf(cell: Cell): Oddity | undefined {
  const length = cell.end - cell.start;
  if (length > 30 || !(NULL_LENGTHS[cell.bytes[cell.start]] & (1 << length))) return undefined;
  for (const { text, kind } of NULL_WORDS) if (cell.equals(text)) return kind;
  return undefined;
}

const isDigit = (byte: number): boolean => byte >= DIGIT_0 && byte <= DIGIT_9;
const isCapital = (byte: number): boolean => byte >= 0x41 && byte <= 0x5a;

/** The digits after the point of a number such as `4.61169E+18`, of a billion or more. Else -1. */
function scientificDigits(cell: Cell): number {
  const { bytes, start, end } = cell;
  if (end - start < 5 || bytes[end - 3] !== PLUS || (bytes[end - 4] | 0x20) !== LETTER_E) return -1;
  const [, decimals = '', power] = SCIENTIFIC.exec(cell.toString()) ?? [];
  return Number(power) >= 9 ? decimals.length : -1;
}

/** Whether the cell is two rising numbers in brackets, as R and pandas name a bin. */
export function isRange(cell: Cell): boolean {
  const { bytes, start, end } = cell;
  if (end - start > LONGEST_NUMBER) return false;
  let commas = 0;
  for (let at = start; at < end; at++) {
    if (bytes[at] === QUOTE || bytes[at] === APOSTROPHE) return false;
    if (bytes[at] === COMMA) commas++;
  }
  const bounds = commas === 1 ? RANGE.exec(cell.toString())?.slice(1) : undefined;
  const [low, high] = bounds?.map((bound) => Number(bound.replace(/inf/i, 'Infinity'))) ?? [];
  return low < high;
}

/** Keeps an example of each odd kind of value in an event table's rows. */
export class OddValues {
  examples: OddExamples = {};
  private readonly bare = new ListReader(undefined, true);

  note(kind: Oddity, row: Row, cell: Cell): void {
    this.examples[kind] ??= { place: row.place, text: excerpt(cell.toString()) };
  }

  checkId(row: Row, id: Cell): void {
    const { bytes, start, end } = id;
    const kind = nullKindOf(id);
    if (kind) this.note(kind, row, id);
    else if (end - start === 2 && isCapital(bytes[start]) && isCapital(bytes[end - 1]))
      this.note('capitalsId', row, id);
    else if (scientificDigits(id) >= 0) this.note('rounded', row, id);
    else if (end - start > KEPT_DIGITS + 1 && !this.examples.longId) this.checkLongId(row, id);
  }

  private checkLongId(row: Row, id: Cell): void {
    const { bytes, start, end } = id;
    let digits = 0;
    for (let at = start; at < end; at++) {
      if (!isDigit(bytes[at])) return;
      if (bytes[at] !== DIGIT_0) digits = at + 1 - start;
    }
    if (digits >= KEPT_DIGITS) this.note(digits > KEPT_DIGITS ? 'longId' : 'zeroedId', row, id);
  }

  checkItem(row: Row, item: Cell): void {
    if (nullKindOf(item) === 'null') this.note('null', row, item);
    else if (scientificDigits(item) >= 0) this.note('rounded', row, item);
  }

  checkTime(row: Row, time: Cell): void {
    const digits = scientificDigits(time);
    if (digits >= 0) this.note(digits < 7 ? 'roundedTime' : 'preciseTime', row, time);
  }

  /** For text under `--item` that is no list. */
  checkText(row: Row, item: Cell): void {
    const { examples } = this;
    const first = item.bytes[item.start];
    const last = item.bytes[item.end - 1];
    if (first === OPEN_TUPLE || first === OPEN_LIST) {
      const isHalfOpen = first === OPEN_TUPLE ? last === CLOSE_LIST : last === CLOSE_TUPLE;
      if (isHalfOpen && !examples.openRange && isRange(item)) this.note('openRange', row, item);
    }
    const mayBeList = (first === OPEN_LIST || first === OPEN_SET) && !examples.bareList;
    if (mayBeList && this.isBareList(item)) this.note('bareList', row, item);
    else if (!examples.word && !nullKindOf(item) && !isNumber(item)) this.note('word', row, item);
  }

  /** Whether the cell is a list of several values, with or without quotes. */
  isBareList(cell: Cell): boolean {
    const { bare } = this;
    return bare.openBracketed(cell) && bare.nextValue() && bare.nextValue() && !isRange(cell);
  }
}

function isNumber({ bytes, start, end }: Cell): boolean {
  for (let at = start; at < end; at++)
    if (!isDigit(bytes[at]) && bytes[at] !== POINT && bytes[at] !== MINUS) return false;
  return true;
}

/** How a column's cells such as `[0,10]` are read. Nothing if it has none. */
export function rangesAs({ closedRange, openRange, word, list }: OddExamples): 'items' | 'lists' | undefined {
  return closedRange && (openRange || (word && !list) ? 'items' : 'lists');
}

export const LIST_REMEDY = 'give --item-separator none to keep each cell whole, or --item-separator , to read lists';

function listWarning(examples: OddExamples): string | undefined {
  const { closedRange, openRange, word, list, bareList } = examples;
  const other = openRange ?? word ?? bareList;
  if (list && other) {
    return `${list.place}: ${list.text} is read as a list, while ${other.text} at ${other.place} is one item; ${LIST_REMEDY}`;
  }
  if (bareList) return `${bareList.place}: ${bareList.text} is read as one item, but may be a list; ${LIST_REMEDY}`;
  if (!closedRange || openRange || list) return undefined;
  const cause = word ? 'one item, but may be a list' : 'a list, but may be a range';
  return `${closedRange.place}: ${closedRange.text} is read as ${cause}; ${LIST_REMEDY}`;
}

/** What the user should know, once all rows have been seen. */
export function oddValueWarnings(examples: OddExamples, options: TableOptions): string[] {
  const about = (example: Example | undefined | false, cause: (text: string) => string): string | undefined =>
    example ? `${example.place}: ${cause(example.text)}` : undefined;
  const nulls = options.null?.length ? [] : [examples.null, examples.nullId, !examples.capitalsId && examples.naId];
  const asText = 'export the column again, as text';
  const { yearlessJanuary: january, yearlessDecember: december } = examples;
  return [
    ...nulls.map((example) =>
      about(example, (quoted) => {
        const text = JSON.parse(quoted);
        return `${text} is read as an id or an item; if it stands for no value, give --null '${text}'`;
      }),
    ),
    about(
      examples.rounded ?? (!examples.longId && examples.zeroedId),
      (text) => `${text} looks rounded by a spreadsheet, which merges different ids or items; ${asText}`,
    ),
    about(
      !examples.preciseTime && examples.roundedTime,
      (text) => `the time ${text} looks rounded by a spreadsheet, which merges different times; ${asText}`,
    ),
    listWarning(examples),
    about(
      examples.listId,
      (text) =>
        `the id ${text} is read as one id, but may be a list; give --item-separator , to put the row in each id's sequence, or --item-separator none to keep it whole`,
    ),
    about(
      examples.shortFraction,
      (text) =>
        `the last digits of ${text} are read as a decimal fraction; if they count milliseconds, pad them to three digits, and if not, write .S in --time-format`,
    ),
    about(
      december && january,
      (text) =>
        `times with no year are all taken to be of one, so ${text} comes before ${december?.text}; if they span New Year, add the year`,
    ),
  ].filter((warning) => warning !== undefined);
}
