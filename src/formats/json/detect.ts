import type { Detection, Head } from '../text/head.js';
import { LF } from '../text/line-ends.js';
import { keysOf } from './sequence-values.js';

const [QUOTE, COMMA, OPEN_ARRAY, BACKSLASH, CLOSE_ARRAY, OPEN_OBJECT, CLOSE_OBJECT] = Buffer.from('",[\\]{}');
const SPACE = 0x20;

/** What the brackets of the first JSON value show, as far as the text goes. */
interface Outline {
  depth: number;
  /** The outermost array holds a string, a number or a word, which no array of sequences does. */
  holdsItem: boolean;
  holdsObject: boolean;
  spansLines: boolean;
  /** Where the value ends, or -1. */
  end: number;
}

function outline(text: Buffer, start: number): Outline {
  const found: Outline = { depth: 0, holdsItem: false, holdsObject: false, spansLines: false, end: -1 };
  for (let at = start, depth = 0; at < text.length && found.end < 0; at++) {
    const byte = text[at];
    if (byte === OPEN_ARRAY || byte === OPEN_OBJECT) {
      found.holdsObject ||= depth === 1 && byte === OPEN_OBJECT;
      found.depth = Math.max(found.depth, ++depth);
    } else if (byte === CLOSE_ARRAY || byte === CLOSE_OBJECT) {
      if (--depth === 0) found.end = at + 1;
    } else if (byte === LF) found.spansLines = true;
    else if (byte > SPACE && byte !== COMMA) {
      found.holdsItem ||= depth === 1 && (found.depth === 1 || !found.spansLines);
      if (byte !== QUOTE) continue;
      for (at++; at < text.length && text[at] !== QUOTE && text[at + 1] !== LF; at++) if (text[at] === BACKSLASH) at++;
    }
  }
  return found;
}

export function startsLikeJson(firstLine: string): boolean {
  // A log's lines may start with a time in brackets.
  if (/^\[\d+[-/:]\w/.test(firstLine)) return false;
  return /^(\[\s*(["[\]{\d-]|null\b|true\b|false\b|$)|\{\s*(["}]|$))/.test(firstLine);
}

/** `json` or `ndjson`, or nothing where the text is both: `[["a"],["b"]]` is one sequence, or two. */
function jsonFormat({ text, start, lines }: Head): 'json' | 'ndjson' | undefined {
  if (text[start] === OPEN_OBJECT) return 'ndjson';
  const { depth, holdsItem, holdsObject, spansLines, end } = outline(text, start);
  if (holdsItem) return 'ndjson';
  // A first line that was cut short must not make the whole lines below it look like the inside of one array.
  const looksCut =
    lines[0].length > 1 && !lines[0].endsWith(',') && lines[1]?.startsWith('[') && !/^\[+$/.test(lines[0]);
  if (spansLines) return looksCut ? 'ndjson' : 'json';
  if (end >= 0 && text.subarray(end).some((byte) => byte > SPACE)) return 'ndjson';
  return depth > 2 || holdsObject ? 'json' : undefined;
}

export function detectJson(head: Head, format: 'json' | 'ndjson'): Detection {
  if (!startsLikeJson(head.lines[0])) return false;
  const found = jsonFormat(head);
  if (found) return found === format;
  return { reason: 'its one line may be one sequence or an array of sequences; give --format ndjson or json' };
}

/** Why `--field` does not suit the first record, if it does not. */
export function fieldMismatch(head: string, format: 'json' | 'ndjson', field: string | undefined): string | undefined {
  const record = head.replace(format === 'json' ? /^\s*\[\s*/ : /^\s*/, '');
  if (field !== undefined) return record.startsWith('[') ? 'its records are arrays; leave out --field' : undefined;
  if (!record.startsWith('{') || (format === 'json' && !/^\s*\[/.test(head))) return undefined;
  if (/"ocel:(global|events|objects)|"(object|event)Types"/.test(head)) {
    const flags = '--id events.relationships.objectId --item events.type --time events.time';
    const remedy = head.includes('"ocel:')
      ? 'export it as CSV or as OCEL 2.0'
      : `for a sequence an object, give ${flags}`;
    return `it is an object-centric log (OCEL), which has no traces; ${remedy}`;
  }
  const keys = [...record.slice(0, record.indexOf('}')).matchAll(/"([^"\\]{1,80})"\s*:/g)].map(([, key]) => key);
  return `its records are objects; name the sequence with --field, or if each is an event give --id and --item${keysOf([...new Set(keys)])}`;
}
