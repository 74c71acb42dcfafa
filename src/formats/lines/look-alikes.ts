import { excerpt } from '../excerpt.js';
import { unknownLog } from '../logs/detect.js';
import { count } from '../text/head.js';
import { resemblesBaskets } from './cspade-detect.js';

/** Says what else some lines may be, and the flag that reads them so. */
type LookAlike = (lines: string[]) => string | undefined;

/** A mark comes before any that is a part of it. */
const PATH_MARKS = ['-->', '->', '=>', '>>', '>', '→', '»', ',', ';', '|', '\t'];
const TABLE_MARKS = ['::', '\x01', '^', '~'];
const TIME = /^(\d{4}-\d\d-\d\d|\d\d?:\d\d:\d\d|1\d{9}(\d{3})?(\.\d+)?$)/;

const flagValue = (mark: string): string => (mark === '\t' ? 'tab' : `'${mark.replace('\x01', '\\x01')}'`);
const wordsOf = (line: string): string[] => line.split(/\s+/);

const baskets: LookAlike = (lines) =>
  resemblesBaskets(lines) ? 'it looks like the baskets of cSPADE; if it is, give --format cspade' : undefined;

const titledLetters: LookAlike = (lines) => {
  const first = lines.findIndex((line, at) => /^[>@]\s?\S/.test(line) && /^[A-Za-z*.-]+$/.test(lines[at + 1] ?? ''));
  if (first < 0 || first > 10) return undefined;
  const rest = lines.slice(first);
  if (rest[0].startsWith('@')) {
    if (!rest[2]?.startsWith('+')) return undefined;
    return 'it looks like FASTQ under a title; if it is, remove the title, or give --format fastq --max-bad-records 1';
  }
  if (count(rest, /^[>;]|^[A-Za-z*.-]+$/) < 0.9 * rest.length) return undefined;
  return 'it looks like FASTA under a title; if it is, give --format fasta, and --max-bad-records 1 to skip the title';
};

/** The separator of the table that the lines seem to be, if it is none that detection refuses. */
function oddSeparator(lines: string[]): string | undefined {
  const sharesWidth = (split: (line: string) => string[], least: number): boolean => {
    const { length } = split(lines.at(-1) as string);
    return length >= least && lines.filter((line) => split(line).length === length).length >= 0.9 * lines.length - 1;
  };
  if (lines.length < 2) return undefined;
  const holds = (mark: string): boolean => lines.filter((line) => line.includes(mark)).length >= 0.75 * lines.length;
  const mark = TABLE_MARKS.find(
    (one) => holds(one) && sharesWidth((line) => line.split(one), one === '\x01' || !/\s/.test(lines[1]) ? 2 : 3),
  );
  if (mark !== undefined || lines.length < 3 || !sharesWidth(wordsOf, 3)) return mark;
  const rows = lines.slice(1).map(wordsOf);
  const times = rows[0].filter((_, column) => rows.every((words) => TIME.test(words[column] ?? '')));
  return times.length > 0 && times.length <= rows[0].length - 2 ? ' ' : undefined;
}

const table: LookAlike = (lines) => {
  const separator = oddSeparator(lines);
  if (separator === undefined) return undefined;
  const remedy = `for a row an event give --separator ${flagValue(separator)} with --id and --item`;
  return `it looks like a table, starting ${excerpt(lines[0])}; ${remedy}`;
};

/** Many paths have one step and so no mark. In those that have one, it parts the line more than spaces do, or about as much. */
const paths: LookAlike = (lines) => {
  for (const mark of PATH_MARKS) {
    const isArrow = !',;|\t'.includes(mark);
    const isPath = (line: string): boolean => {
      const steps = line.split(mark).map((step) => step.trim());
      const spaces = steps.join('').split(' ').length - 1;
      if (steps.length < 2 || steps.includes('') || (isArrow && line.includes('<'))) return false;
      return isArrow || (mark === '\t' ? spaces > 0 : spaces < steps.length);
    };
    const found = lines.filter(isPath);
    if (found.length < Math.max(1, lines.length / 5)) continue;
    return `its items seem to be parted by ${excerpt(mark)}, as in ${excerpt(found[0])}; if so, give --item-separator ${flagValue(mark)}`;
  }
  return undefined;
};

const utilities: LookAlike = (lines) =>
  count(lines, /^\d+( \d+)*:[\d.]+:[\d.]+( [\d.]+)*$/) > lines.length / 2
    ? "it looks like SPMF's transactions with utilities, which are no sequences; cut each line at its first colon"
    : undefined;

/** Why text that was taken for `lines` may be misread so, and what to do. */
export function lookAlikeOf(lines: string[]): string | undefined {
  for (const lookAlike of lines.length > 0 ? [unknownLog, titledLetters, baskets, utilities, table, paths] : []) {
    const cause = lookAlike(lines);
    if (cause) return cause;
  }
  return undefined;
}

/** Whether the first line names the columns of the others: their items repeat, and none is among its own. */
export function startsWithHeader(lines: string[], separator: string): boolean {
  const [names = [], ...rows] = lines.map((line) =>
    line.split(separator).map((item) => item.trim().replaceAll('"', '')),
  );
  const items = rows.flat().filter((item) => item !== '');
  const distinct = new Set(items);
  if (names.length < 3 || new Set(names).size < names.length || names.some((name) => distinct.has(name))) return false;
  const isAsWide = rows.filter(({ length }) => length === names.length).length >= 0.9 * rows.length;
  const isNumbered = names
    .slice(-2)
    .every((name, at) => name.endsWith(`${Number(/\d+$/.exec(names.at(-2) as string)) + at}`));
  const isWidest = rows.every(({ length }) => length <= names.length);
  return rows.length >= 2 && distinct.size < items.length && (isAsWide || (isNumbered && isWidest));
}
