import { SeqmineError } from '../runtime/errors.js';
import { looksLikeCriteo } from './criteo/criteo.js';
import { excerpt } from './excerpt.js';
import { jsonFormat, startsLikeJson } from './json/detect.js';
import { pastLimit } from './limits.js';
import { hasMsnbcHeader } from './lines/msnbc.js';
import { startsLikeParquet } from './parquet/peek.js';
import { LF } from './text/line-ends.js';
import { HEAD_BYTES, type TextInput } from './text/text-input.js';
import type { TextFormatName } from './text-formats.js';

/** A format, or why none can be named and what would settle it. */
type Verdict = TextFormatName | { doubt: string };

const SPACE = 0x20;
const OPEN_ARRAY = 0x5b;
const MOST_LINES = 100;
/** Of a longer line, this much of each end is looked at. */
const LINE_ENDS = 1024;

const LAST_WORD = /\s\S{0,40}$/;
const COMMENT = /^[#%@]/;
const INTEGERS = /^-?\d+(\s+-?\d+)*$/;

/** A line, or the whole words at both ends of a long one. */
function clipped(text: Buffer, start: number, end: number): string {
  if (end - start <= 2 * LINE_ENDS) return text.toString('utf8', start, end);
  const first = text.toString('utf8', start, start + LINE_ENDS).replace(LAST_WORD, '');
  return `${first} ${text.toString('utf8', end - LINE_ENDS, end).replace(/^\S{0,40}\s/, '')}`;
}

/** The first lines that are not blank, trimmed. One that the peek cuts short counts only if it is the first, or long. */
function firstLines(text: Buffer): string[] {
  const lines: string[] = [];
  let data = 0;
  for (let at = 0, end = 0; at < text.length && data < MOST_LINES; at = end + 1) {
    const lineEnd = text.indexOf(LF, at);
    end = lineEnd < 0 ? text.length : lineEnd;
    if (lineEnd < 0 && lines.length > 0 && end - at <= LINE_ENDS) break;
    const line = (lineEnd < 0 ? clipped(text, at, end).replace(LAST_WORD, '') : clipped(text, at, end)).trim();
    if (line === '') continue;
    lines.push(line);
    if (!COMMENT.test(line)) data++;
  }
  return lines;
}

const count = (lines: string[], pattern: RegExp): number => lines.filter((line) => pattern.test(line)).length;

function looksLikeFastq(lines: string[]): boolean {
  const plus = lines.findIndex((line) => line.startsWith('+'));
  if (!lines[0].startsWith('@')) return false;
  if (plus > 0) return lines.slice(1, plus).every((line) => /^[A-Za-z*. -]+$/.test(line));
  // A first read that is cut short, or so long that the peek ends before its qualities.
  return lines.length > 1 && lines.slice(1).every((line) => /^[ACGTUN ]+$/i.test(line) && /\S{4}/.test(line));
}

function looksLikeFasta(lines: string[]): boolean {
  const body = lines.filter((line) => !/^[>;]/.test(line));
  const startsRecord = lines.find((line) => !line.startsWith(';'))?.startsWith('>') ?? false;
  return startsRecord && count(body, /^[A-Za-z*. -]+$/) >= body.length / 2;
}

/** `spmf` and `signed` are told apart by lines that only one of them allows. A few damaged lines do not matter. */
function markedFormat(lines: string[]): Verdict | undefined {
  const data = lines.filter((line) => !COMMENT.test(line));
  const ended = data.filter((line) => /(^|\s)-2$/.test(line) && !/(^|\s)-(?![12](\s|$))\d/.test(line));
  const numeric = data.filter((line) => INTEGERS.test(line));
  const signed = numeric.filter((line) => line.startsWith('-'));
  const onlySigned = signed.filter((line) => !ended.includes(line)).length;
  const onlySpmf = ended.length - (signed.length - onlySigned);
  const hasItemsets = count(data, /\s-1(\s|$)/);
  const isDeclared = lines.some((line) => /^@(ITEM=|CONVERTED_FROM)/i.test(line));
  if (isDeclared || (onlySpmf > onlySigned && hasItemsets > 0 && ended.length >= data.length / 3)) return 'spmf';
  if (onlySigned > 0 && signed.length >= 0.9 * numeric.length && signed.length >= data.length / 2) return 'signed';
  const hasMarks = numeric.length >= data.length / 2 && count(numeric, /^-|\s-[12](\s|$)/) > 0;
  if (hasMarks || (ended.length > 0 && ended.length >= data.length / 3) || hasItemsets > data.length / 2) {
    return { doubt: 'its negative numbers may be items or may mark itemsets; give --format spmf, signed or lines' };
  }
  return undefined;
}

function tableDoubt(lines: string[]): Verdict | undefined {
  const widths = new Map<number, number>();
  for (const line of lines) widths.set(line.split('\t').length, (widths.get(line.split('\t').length) ?? 0) + 1);
  const isTabbed = count(lines, /\t/) > lines.length / 2;
  const hasColumns = lines.length > 1 && Math.max(...widths.values()) >= Math.max(2, 0.6 * lines.length);
  const isSeparated = [/,/, /;/, /\|/].some((mark) => count(lines, mark) >= lines.length / 2);
  // With tabs between fields and spaces within them, splitting at white space would break the fields up.
  if (!isSeparated && !(isTabbed && (hasColumns || count(lines, /\t.* | .*\t/) > 0))) return undefined;
  const remedy = 'for a row an event give --id and --item; for items split by white space give --format lines';
  return { doubt: `it looks like a table, starting ${excerpt(lines[0])}; ${remedy}` };
}

function judge(text: Buffer, start: number): Verdict {
  if (hasMsnbcHeader(text)) return 'msnbc';
  const lines = firstLines(text);
  if (lines.length === 0) return { doubt: 'its start is blank; give --format' };
  if (startsLikeJson(lines[0])) {
    const both = 'its one line may be one sequence or an array of sequences; give --format ndjson or json';
    return jsonFormat(text, start, lines) ?? { doubt: both };
  }
  if (looksLikeFastq(lines)) return 'fastq';
  if (looksLikeFasta(lines)) return 'fasta';
  if (looksLikeCriteo(lines)) return 'criteo';
  const verdict = markedFormat(lines);
  if (verdict) return verdict;
  if (
    count(lines, /^\[.*\],?$|^\{.*\},?$/) >= lines.length / 2 ||
    lines.slice(0, 3).some((line) => /^[[{]$/.test(line))
  ) {
    return { doubt: 'it looks like JSON but does not start as JSON; give --format ndjson, json or lines' };
  }
  const isOther = lines.some((line) => /^\+$|^[#%](\s|$)/.test(line)) || /^([#%]+\s|>|<[?!]|```|\/\/ )/.test(lines[0]);
  const isCommented = COMMENT.test(lines[0]) && count(lines, INTEGERS) >= lines.length / 2;
  const comments = 'it has lines like comments or headers, which --format lines would read as items; give --format';
  return tableDoubt(lines) ?? (isOther || isCommented ? { doubt: comments } : 'lines');
}

/** The first byte that is not white space at or after `from`, or -1. */
function nextMark(text: Buffer, from: number): number {
  for (let at = from; at < text.length; at++) if (text[at] > SPACE) return at;
  return -1;
}

/** The format of the text that the window is about to read, or nothing if it is all blank. */
export async function detectFormat({ window, file, limits }: TextInput): Promise<TextFormatName | undefined> {
  for (let bytes = HEAD_BYTES; ; bytes = Math.min(2 * bytes, limits.recordBytes)) {
    const { text, isEnd } = await window.peek(bytes);
    if (startsLikeParquet(text)) {
      const remedy =
        'give --id and --item if a row is an event, or --field if it is a sequence and all inputs are Parquet';
      throw new SeqmineError('usage', `${file} is Parquet; ${remedy}`);
    }
    const start = nextMark(text, 0);
    const lineEnd = start < 0 ? -1 : text.indexOf(LF, start);
    // The verdict may rest on the end of the first line, and on whether another follows.
    const hasSecondLine = lineEnd >= 0 && nextMark(text, lineEnd) >= 0;
    if (!hasSecondLine && !isEnd && text.length === bytes && bytes < limits.recordBytes) continue;
    if (start < 0 && isEnd) return undefined;
    const verdict = judge(text, start);
    if (typeof verdict === 'string') return verdict;
    window.check();
    // Of all formats only json can do without line ends.
    if (lineEnd < 0 && !isEnd && text.length === bytes && text[start] !== OPEN_ARRAY) {
      throw pastLimit(`${file}:1`, 'recordBytes', limits);
    }
    throw new SeqmineError('usage', `cannot tell how to read ${file}: ${verdict.doubt}`);
  }
}
