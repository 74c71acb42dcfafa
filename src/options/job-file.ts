import { existsSync, readFileSync, statSync } from 'node:fs';
import { dirname, isAbsolute, join, resolve } from 'node:path';
import { isGlob } from '../io/sources/selection.js';
import { messageOf, SeqmineError } from '../runtime/errors.js';
import { MiB } from '../runtime/sizes.js';
import { checkShared, type SharedLayer } from './settings.js';
import { type Command, isOptionName, OPTIONS } from './table.js';
import { items } from './values.js';

const LARGEST_FILE = 4 * MiB;

const isUrl = (location: string): boolean => /^[a-z][a-z\d+.-]+:\/\//i.test(location);

function readText(file: string): string {
  try {
    if (statSync(file).size > LARGEST_FILE) throw new Error('it is too large to be one');
    const bytes = readFileSync(file);
    return bytes.toString(bytes[0] === 0xff && bytes[1] === 0xfe ? 'utf16le' : 'utf8').replace(/^\uFEFF/, '');
  } catch (error) {
    const cause = (error as NodeJS.ErrnoException).code === 'ENOENT' ? 'there is no such file' : messageOf(error);
    throw new SeqmineError('usage', `cannot read the job file ${file}: ${cause}; check --config`, { cause: error });
  }
}

function parse(file: string, text: string): Record<string, unknown> {
  let values: unknown;
  try {
    values = JSON.parse(text);
  } catch (error) {
    // The parser's own message quotes the file, which may hold a secret.
    const position = /at position (\d+)/.exec(messageOf(error))?.[1];
    const line = position ? `:${text.slice(0, Number(position)).split('\n').length}` : '';
    throw new SeqmineError(
      'usage',
      `${file}${line}: not valid JSON; look for a comment, a stray comma or a missing quote`,
    );
  }
  if (typeof values !== 'object' || values === null || Array.isArray(values)) {
    throw new SeqmineError('usage', `${file}: a job file is one JSON object, such as {"minSupport": "1%"}`);
  }
  return values as Record<string, unknown>;
}

/** Warns of what JSON drops: all but the last of equal keys, and a number's spelling where it names an item. */
function lossesIn(text: string): string[] {
  const losses = new Set<string>();
  const keys: string[] = [];
  // The text is valid, and no option's value has keys of its own.
  for (const [, quoted, colon, number] of text.matchAll(/("(?:[^"\\]|\\.)*")\s*(:?)|(-?\d[\d.eE+-]*)/g)) {
    if (colon && keys.includes(JSON.parse(quoted))) losses.add(`${quoted} is set more than once; the last counts`);
    if (colon) keys.unshift(JSON.parse(quoted));
    const isItem = number !== undefined && isOptionName(keys[0]) && OPTIONS[keys[0]].kind === items;
    if (isItem && String(Number(number)) !== number) {
      losses.add(`${number} under "${keys[0]}" is read as the item "${Number(number)}"; put it in quotes`);
    }
  }
  return [...losses];
}

function anchor(folder: string, path: string): string {
  return path === '-' || isUrl(path) || isAbsolute(path) ? path : join(folder, path);
}

/** In front of a glob, the folder's own name must not be read as one. */
function anchorInput(folder: string, path: string): string {
  const literal = anchor(folder, path);
  return isGlob(path) && isGlob(folder) && !existsSync(literal)
    ? anchor(folder.replace(/[*?[\]{}]/g, '\\$&'), path)
    : literal;
}

/** The options of a job file, with its relative paths made to start at it. */
export function readJobFile(command: Command, file: string): SharedLayer {
  const text = readText(file);
  const { $schema: _, ...values } = parse(file, text);
  if ('config' in values) throw new SeqmineError('usage', `${file}: a job file cannot name another; remove "config"`);
  const folder = resolve(dirname(file));
  const shared = checkShared(command, values, file);
  for (const loss of lossesIn(text)) shared.warnings.push(`${file}: ${loss}`);
  const layer: Record<string, unknown> = shared.layer;
  for (const [name, value] of Object.entries(layer)) {
    if (isOptionName(name) && OPTIONS[name].isPath) {
      layer[name] = Array.isArray(value)
        ? value.map((path) => anchorInput(folder, path))
        : anchor(folder, value as string);
    }
  }
  return shared;
}
