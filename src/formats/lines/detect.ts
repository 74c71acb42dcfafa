import { excerpt } from '../excerpt.js';
import { unknownLog } from '../logs/detect.js';
import { COMMENT, count, type Detection, type Head } from '../text/head.js';

const INTEGERS = /^-?\d+(\s+-?\d+)*$/;

/** `spmf` and `signed` are told apart by lines that only one of them allows. A few damaged lines do not matter. */
export function detectMarked({ lines }: Head, format: 'spmf' | 'signed'): Detection {
  const data = lines.filter((line) => !COMMENT.test(line)).map((line) => line.replace(/\s+SUtility:.*/i, ''));
  const ended = data.filter((line) => /(^|\s)-2$/.test(line) && !/(^|\s)-(?![12](\s|$))\d/.test(line));
  const numeric = data.filter((line) => INTEGERS.test(line));
  const signed = numeric.filter((line) => line.startsWith('-'));
  const onlySigned = signed.filter((line) => !ended.includes(line)).length;
  const onlySpmf = ended.length - (signed.length - onlySigned);
  const hasItemsets = count(data, /\s-1(\s|$)/);
  const isDeclared = lines.some((line) => /^@(ITEM=|CONVERTED_FROM)/i.test(line));
  if (isDeclared || (onlySpmf > onlySigned && hasItemsets > 0 && ended.length >= data.length / 3))
    return format === 'spmf';
  if (onlySigned > 0 && signed.length >= 0.9 * numeric.length && signed.length >= data.length / 2)
    return format === 'signed';
  const hasMarks = numeric.length >= data.length / 2 && count(numeric, /^-|\s-[12](\s|$)/) > 0;
  if (hasMarks || (ended.length > 0 && ended.length >= data.length / 3) || hasItemsets > data.length / 2) {
    return { reason: 'its negative numbers may be items or may mark itemsets; give --format spmf, signed or lines' };
  }
  return false;
}

function tableRefusal(lines: string[]): Detection | undefined {
  const widths = new Map<number, number>();
  for (const line of lines) widths.set(line.split('\t').length, (widths.get(line.split('\t').length) ?? 0) + 1);
  const isTabbed = count(lines, /\t/) > lines.length / 2;
  const hasColumns = lines.length > 1 && Math.max(...widths.values()) >= Math.max(2, 0.6 * lines.length);
  const mark = [',', ';', '|'].find((one) => lines.filter((line) => line.includes(one)).length >= lines.length / 2);
  // With tabs between fields and spaces within them, splitting at white space would break the fields up.
  if (!mark && !(isTabbed && (hasColumns || count(lines, /\t.* | .*\t/) > 0))) return undefined;
  const hasSeparator = isTabbed || lines.some((line) => /[,;|]/.test(line.replace(/ "[^"]*"/g, '')));
  const log = hasSeparator ? undefined : unknownLog(lines);
  if (log) return { reason: log };
  const remedy = [
    'for a row an event give --id and --item (seqmine inspect suggests them)',
    `for a line a sequence give --item-separator ${isTabbed ? 'tab' : `'${mark}'`}`,
    'for items split by white space give --format lines',
  ].join('; ');
  return { reason: `it looks like a table, starting ${excerpt(lines[0])}; ${remedy}`, isTable: true };
}

/** Any text is `lines`, unless it resembles something that would be misread that way. */
export function detectLines({ lines, hasItemSeparator }: Head): Detection {
  if (
    count(lines, /^\[.*\],?$|^\{.*\},?$/) >= lines.length / 2 ||
    lines.slice(0, 3).some((line) => /^[[{]$/.test(line))
  ) {
    return { reason: 'it looks like JSON but does not start as JSON; give --format ndjson, json or lines' };
  }
  const isOther = lines.some((line) => /^\+$|^[#%](\s|$)/.test(line)) || /^([#%]+\s|>|<[?!]|```|\/\/ )/.test(lines[0]);
  const isCommented = COMMENT.test(lines[0]) && count(lines, INTEGERS) >= lines.length / 2;
  const comments = 'it has lines like comments or headers, which --format lines would read as items; give --format';
  return (hasItemSeparator ? undefined : tableRefusal(lines)) ?? (isOther || isCommented ? { reason: comments } : true);
}
