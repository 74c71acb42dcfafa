import { createRequire } from 'node:module';
import type Split from 'split2';
import { compareItems } from '../counts/natural-order.js';
import { excerpt } from '../formats/excerpt.js';
import { isWellFormed } from '../formats/json/sequence-values.js';
import { unlessParquet } from '../formats/parquet/peek.js';
import { LF } from '../formats/text/line-ends.js';
import { afterLines, TextWindow } from '../formats/text/text-window.js';
import type { Source } from '../io/sources/source.js';
import type { Limits, Workspace } from '../memory/workspace.js';
import { SeqmineError } from '../runtime/errors.js';
import { noteGarbage } from '../runtime/garbage.js';
import { Pace } from '../runtime/pace.js';
import { formatSize } from '../runtime/sizes.js';
import type { Pattern } from '../search/output/pattern-batch.js';

/** Patterns as NDJSON or Parquet, or as the objects that `mine` yields. */
export type PatternInput = Source[] | Iterable<unknown> | AsyncIterable<unknown>;

/** Takes a pattern and the record that it came in, and returns a promise only if the reading must wait for it. */
export type PatternConsumer = (pattern: Pattern, record: unknown) => Promise<void> | undefined;

/** About how many bytes of objects each byte of a pattern's text becomes on its way through. */
const GARBAGE_PER_BYTE = 24;
/** The bytes of a line's limit that each of its items stands for, since even a short one becomes an array and a string. */
const BYTES_PER_ITEM = 24;

const EXAMPLE = '{"pattern":[["a"],["b"]],"support":5}';

/** What is wrong with a record, before its place is known. A consumer may throw one too. */
export class Fault extends Error {
  constructor(
    cause: string,
    readonly remedy = `give patterns as seqmine mine writes them: ${EXAMPLE}`,
  ) {
    super(cause);
  }
}

function itemOf(value: unknown, limits: Limits): string {
  if (typeof value === 'string') {
    if (!isWellFormed(value)) throw new Fault('an item holds half of a surrogate pair, which is no character');
    if (3 * value.length <= limits.itemBytes || Buffer.byteLength(value) <= limits.itemBytes) return value;
    throw new Fault('an item is longer than any that a sequence may hold');
  }
  if (Number.isFinite(value) || typeof value === 'bigint') return String(value);
  throw new Fault('an item is neither text nor a number');
}

/** As in a sequence, a bare item stands for an itemset of one, and an itemset may be in any order. */
function itemsetOf(value: unknown, limits: Limits): string[] {
  if (!Array.isArray(value)) return [itemOf(value, limits)];
  if (value.length === 1)
    return typeof value[0] === 'string' && value[0].length < 64 && isWellFormed(value[0])
      ? value
      : [itemOf(value[0], limits)];
  if (value.length === 0) throw new Fault('an itemset of the pattern is empty');
  const items = value.map((item) => itemOf(item, limits)).sort(compareItems);
  return items.filter((item, at) => item !== items[at - 1]);
}

function patternOf(record: unknown, needsSupport: boolean, limits: Limits): Pattern {
  const { pattern, support } = Object(record);
  if (typeof pattern === 'string') {
    throw new Fault(
      'the pattern is text, not a list of itemsets',
      'only match and funnel take that, as --pattern TEXT',
    );
  }
  if (!Array.isArray(pattern) || pattern.length === 0) throw new Fault('there is no "pattern" with itemsets in it');
  if (needsSupport && !(Number.isSafeInteger(support) && support >= 0)) {
    throw new Fault('there is no "support" that is a count');
  }
  return { pattern: pattern.map((itemset) => itemsetOf(itemset, limits)), support: needsSupport ? support : 0 };
}

function withPlace(error: unknown, place: string): unknown {
  if (!(error instanceof Fault)) return error;
  return new SeqmineError('input', `${place}: ${error.message}; ${error.remedy}`);
}

function hasNumber(value: unknown): boolean {
  return (
    Array.isArray(value) && value.some((one) => typeof one === 'number' || (Array.isArray(one) && one.some(isNumber)))
  );
}

const isNumber = (value: unknown): boolean => typeof value === 'number';

/** As in a sequence, an item that is a number is named as it is spelled: 1.0 is not 1, and a long one keeps its digits. */
function parseLine(line: string): unknown {
  let record: { pattern?: unknown } | null;
  try {
    record = JSON.parse(line);
  } catch {
    throw new Fault(`${excerpt(line)} is not JSON`);
  }
  if (!hasNumber(record?.pattern)) return record;
  let isQuoted = false;
  const spelled = line.replace(/\\.|"|-?\d[\d.eE+-]*/g, (token) => {
    if (token === '"') isQuoted = !isQuoted;
    return isQuoted || token === '"' ? token : `"${token}"`;
  });
  return { ...record, pattern: JSON.parse(spelled).pattern };
}

/** The commas outside strings: one for each item of a pattern with a support. */
function countCommas(line: string): number {
  let commas = 0;
  let isQuoted = false;
  for (let at = 0; at < line.length; at++) {
    if (line[at] === '\\') at++;
    else if (line[at] === '"') isQuoted = !isQuoted;
    else if (line[at] === ',' && !isQuoted) commas++;
  }
  return commas;
}

/**
 * Parsing a line takes many times its size, so a pattern may have an eighth of a record's bytes. The limits follow from
 * the budget alone: `sequenceEvents` also falls with more threads and a small input, which `--memory` would not undo.
 */
const mostBytes = (limits: Limits): number => Math.floor(limits.recordBytes / 8);
const mostItems = (limits: Limits): number => Math.floor(mostBytes(limits) / BYTES_PER_ITEM);

function sizeCheck(limits: Limits, place: () => string): (bytes: number, items: number) => void {
  return (bytes, items) => {
    if (bytes <= mostBytes(limits) && items <= mostItems(limits)) return;
    const cause = `a pattern has more than ${mostItems(limits)} items or ${formatSize(mostBytes(limits))}, the most that this budget allows`;
    throw new SeqmineError('limit', `${place()}: ${cause}; raise --memory`);
  };
}

export function isSources(input: PatternInput): input is Source[] {
  return Array.isArray(input) && input.every((source) => typeof source?.ranges === 'function');
}

/**
 * Hands `consume` each pattern in turn, with its itemsets in natural order. Without `needsSupport`, supports are 0.
 * `takesOther` sees each record first, and may keep it for itself.
 */
export async function readPatterns(
  input: PatternInput,
  needsSupport: boolean,
  workspace: Workspace,
  consume: PatternConsumer,
  takesOther?: (record: unknown) => boolean,
): Promise<void> {
  const { limits, signal, warn } = workspace;
  const pace = new Pace(signal);
  const take = (record: unknown): Promise<void> | undefined =>
    takesOther?.(record) ? undefined : consume(patternOf(record, needsSupport, limits), record);
  if (!isSources(input)) {
    let number = 0;
    try {
      for await (const record of input) {
        number++;
        await take(record);
        await pace.yieldIfDue();
      }
    } catch (error) {
      throw withPlace(error, `pattern ${number}`);
    }
    return;
  }
  const window = new TextWindow(limits);
  // Importing a CommonJS package starts Node's lexer for its exports, which takes longer than a small job does.
  const split: typeof Split = createRequire(import.meta.url)('split2');
  const lines: string[] = [];
  // The mapper runs during `write`. It returns nothing, so no line waits in the stream.
  const splitter = split('\n', (text: string) => void lines.push(text));
  for (const given of input) {
    const source = await unlessParquet(given, signal);
    let line = 1;
    const place = (): string => (source ? `${given.name}:${line}` : `${given.name}, row ${line}`);
    const checkSize = sizeCheck(limits, place);
    try {
      if (!source) {
        const { readParquetRecords } = await import('./parquet-records.js');
        await readParquetRecords(given, needsSupport, workspace, {
          checkSize,
          async take(record, bytes) {
            await take(record);
            noteGarbage(GARBAGE_PER_BYTE * bytes);
            line++;
          },
        });
        continue;
      }
      window.open(source.read(), { file: source.name, warn });
      for (let text = await window.take(afterLines); text; text = await window.take(afterLines)) {
        // A line that is longer than a chunk comes alone, and is refused before it becomes a string.
        checkSize(text.indexOf(LF), 0);
        await new Promise((resolve) => splitter.write(text, resolve));
        for (const record of lines.splice(0)) {
          checkSize(Buffer.byteLength(record), record.length > mostItems(limits) ? countCommas(record) : 0);
          const waiting = record.trim() !== '' && take(parseLine(record));
          if (waiting) await waiting;
          noteGarbage(GARBAGE_PER_BYTE * record.length);
          line++;
        }
        await pace.yieldIfDue();
      }
    } catch (error) {
      throw withPlace(error, place());
    } finally {
      await window.close();
    }
  }
}
