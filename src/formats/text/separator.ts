import { SeqmineError } from '../../runtime/errors.js';
import { excerpt } from '../excerpt.js';

const NAMES = new Map([
  ['tab', '\t'],
  ['comma', ','],
  ['semicolon', ';'],
  ['pipe', '|'],
  ['space', ' '],
]);

/** The text that the value of `--separator` or `--item-separator` stands for. */
export function parseSeparator(text: string, flag = '--separator'): string {
  const separator = NAMES.get(text.toLowerCase()) ?? text.replace(/\\t/gi, '\t').replace(/\\(x|u00)01/g, '\x01');
  if (/[\n\r\0]/.test(separator))
    throw new SeqmineError('usage', `${flag} ${excerpt(text)} holds a line end; for a tab, write tab`);
  return separator;
}

/** Under `--item-separator none`, text is one item whatever it holds. */
export const keepsTextWhole = (itemSeparator: string | undefined): boolean => itemSeparator?.toLowerCase() === 'none';

/** For `none` it is a byte that no text has. */
export function parseItemSeparator(text: string): string {
  return keepsTextWhole(text) ? '\0' : parseSeparator(text, '--item-separator');
}
