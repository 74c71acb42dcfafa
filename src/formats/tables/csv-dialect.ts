import { SeqmineError } from '../../runtime/errors.js';
import { excerpt } from '../excerpt.js';
import { parseSeparator } from '../text/separator.js';
import { CsvScanner, type Dialect } from './csv-scanner.js';
import { GeneralScanner } from './general-scanner.js';
import type { TableOptions } from './row.js';

const NAMES = new Map([
  ['backslash', '\\'],
  ['\\\\', '\\'],
  ['single', "'"],
  ['double', '"'],
]);

function parseMark(flag: string, text: string): string | undefined {
  if (text.toLowerCase() === 'none') return undefined;
  const mark = NAMES.get(text.toLowerCase()) ?? text;
  if (/^[!-~]$/.test(mark)) return mark;
  throw new SeqmineError('usage', `${flag} ${excerpt(text)} is not one ASCII character, or none`);
}

/** What the options say of a delimited file. Its content tells the separator if they do not. */
export function dialectOf(options: TableOptions): Omit<Dialect, 'separator'> & { separator?: string } {
  const separator = options.separator === undefined ? undefined : parseSeparator(options.separator);
  const quote = parseMark('--quote', options.quote ?? '"');
  const escaper = parseMark('--escape', options.escape ?? 'none');
  for (const [mark, name] of [
    [quote, 'quote'],
    [escaper, 'escape'],
  ]) {
    if (mark && separator?.includes(mark))
      throw new SeqmineError(
        'usage',
        `--separator ${excerpt(separator)} holds the ${name} character; give --${name} none`,
      );
  }
  // A quote that escapes itself is the usual doubling.
  return { separator, quote, escape: escaper === quote ? undefined : escaper };
}

export function scannerOf(dialect: Dialect): CsvScanner {
  const isPlain = Buffer.byteLength(dialect.separator) === 1 && dialect.escape === undefined;
  return isPlain ? new CsvScanner(dialect) : new GeneralScanner(dialect);
}
