import { SeqmineError } from '../../runtime/errors.js';
import { attributeColumns, columnOf, marksOf } from '../choosing/choosing.js';
import type { Chunk } from '../dataset.js';
import { excerpt } from '../excerpt.js';
import { startsLikeJson } from '../json/detect.js';
import { columnsNamed } from '../tables/columns.js';
import type { Head } from '../text/head.js';
import { cutChunks, HEAD_BYTES, type TextInput } from '../text/text-input.js';
import { afterLines } from '../text/text-window.js';
import { COLUMNS, type CriteoLayout, chosenColumns, columnNumber, INTEGER_COLUMNS } from './columns.js';

const SEPARATORS = ['\t', ',', ';', '|'];
/** A title, a `sep=` line and empty rows may stand above the header. */
const HEADER_WITHIN = 12;
const LONGEST_HEADER = 2048;

function fieldsOf(line: string, separator: string): string[] {
  return line.split(separator).map((field) => field.trim().replace(/^"(.*)"$/, '$1'));
}

function separatorOf(lines: string[]): string {
  const counts = SEPARATORS.map((separator) => lines.reduce((sum, line) => sum + line.split(separator).length, 0));
  return SEPARATORS[counts.indexOf(Math.max(...counts))];
}

/** The first line that names at least `least` of Criteo's columns, or -1. */
function findHeader(lines: string[], least: number): number {
  return lines.slice(0, HEADER_WITHIN).findIndex((line) => {
    if (line.length > LONGEST_HEADER) return false;
    return fieldsOf(line, separatorOf([line])).filter((name) => columnNumber(name) >= 0).length >= least;
  });
}

function isRow(fields: string[]): boolean {
  const categories = fields.slice(1 + INTEGER_COLUMNS);
  return (
    fields.length <= COLUMNS.length &&
    /^[01](\.0+)?$/.test(fields[0]) &&
    fields.slice(1, 1 + INTEGER_COLUMNS).every((field) => /^[-\d.,\s]*$/.test(field)) &&
    categories.every((field) => /^([\da-f]{8})?$/i.test(field)) &&
    categories.some((field) => /[a-f]/i.test(field))
  );
}

export function looksLikeCriteo({ lines }: Head): boolean {
  // A JSON array of the columns' names would pass for a header.
  if (startsLikeJson(lines[0])) return false;
  if (findHeader(lines, COLUMNS.length - 1) >= 0) return true;
  const separator = separatorOf(lines);
  return lines.filter((line) => isRow(fieldsOf(line, separator))).length >= lines.length / 2;
}

/** For each column its field, by the header's names. `Id` and unnamed fields, such as an index, are passed over. */
function mapHeader(names: string[], place: string, allowsOthers: boolean): number[] {
  const fieldOf = COLUMNS.map(() => -1);
  for (const [field, name] of names.entries()) {
    const column = columnNumber(name);
    if (column < 0 && (allowsOthers || /^(id)?$/i.test(name))) continue;
    if (column < 0 || fieldOf[column] >= 0) {
      const cause =
        column < 0
          ? 'is not one of Id, label, I1 to I13 and C1 to C26; to pass it over, name the others with --columns'
          : 'is in the header twice';
      throw new SeqmineError('input', `${place}: column ${excerpt(name)} ${cause}`);
    }
    fieldOf[column] = field;
  }
  return fieldOf;
}

/** The Terabyte and Kaggle logs, or their CSV form with a header. */
export async function* readCriteo(input: TextInput): AsyncGenerator<Chunk> {
  const { window, file, options } = input;
  const { text } = await window.peek(HEAD_BYTES);
  const lines = text.toString('utf8', 0, text.lastIndexOf('\n') + 1).split('\n', HEADER_WITHIN);
  const header = findHeader(lines, 2);
  const separator = separatorOf(header < 0 ? lines : [lines[header]]);
  const names = header < 0 ? COLUMNS : fieldsOf(lines[header], separator);
  const place = `${file}:${header + 1}`;
  const fieldOf = mapHeader(names, place, options.columns !== undefined);
  const chosen = options.columns
    ? chosenColumns(options.columns)
    : [...COLUMNS.keys()].filter((at) => fieldOf[at] >= 0);
  const fieldNamed = (column: string): number => columnsNamed(names, column)[0] ?? Number(column) - 1;
  // A column that defines the groups would give the answer away, and one of an attribute would be there twice.
  const defining = [...(options.group ?? []), ...(options.attribute ?? [])].map(columnOf).map(fieldNamed);
  const valued = attributeColumns(options).map((column) =>
    fieldNamed(column) < 0 ? -1 : fieldOf.indexOf(fieldNamed(column)),
  );
  const values = [...valued.keys()].filter((number) => valued[number] >= 0);
  const steps = chosen.filter((column) => fieldOf[column] < 0 || !defining.includes(fieldOf[column]));
  const wanted = [...values.map((number) => valued[number]), ...steps];
  const absent = wanted.find((column) => fieldOf[column] < 0);
  if (absent !== undefined) throw new SeqmineError('usage', `${place}: no column ${COLUMNS[absent]}; mend --columns`);

  const preamble = header < 0 && /^"?sep=.{1,2}$/i.test(lines[0]) ? 1 : header + 1;
  for (const line of lines.slice(0, preamble)) window.skip(Buffer.byteLength(line) + 1);
  const layout: CriteoLayout = { separator: separator.charCodeAt(0), fields: names.length, fieldOf, wanted, values };
  const syntax = { parser: 'criteo', ...layout };
  if (options.where?.length || marksOf(options).length > 0 || values.length < valued.length)
    yield* (await import('./where.js')).filteredChunks(input, syntax, names, header + 1);
  else yield* cutChunks(input, syntax, afterLines);
}
