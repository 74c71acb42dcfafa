import { choosing } from './categories/choosing.js';
import { comparing, grouping } from './categories/comparing.js';
import { eventTables } from './categories/event-tables.js';
import { questions } from './categories/questions.js';
import { reading } from './categories/reading.js';
import { resources } from './categories/resources.js';
import { searching } from './categories/searching.js';
import { storage } from './categories/storage.js';
import { times } from './categories/times.js';
import { unattended } from './categories/unattended.js';
import { writing } from './categories/writing.js';
import type { Category, Declaration } from './declaration.js';

export { COMMANDS, type Command, type Declaration } from './declaration.js';

/** The options under their headings in the help. */
export const OPTION_CATEGORIES: Record<string, Category> = {
  Groups: { ...grouping, ...comparing },
  Patterns: { ...searching, ...questions },
  'Choosing and cutting sequences': choosing,
  Time: times,
  Output: writing,
  Input: reading,
  'Event tables': eventTables,
  'Memory, threads and storage': { ...resources, ...storage },
  'Unattended runs': unattended,
};

const deciding = {
  ...searching,
  ...grouping,
  ...comparing,
  ...times,
  ...questions,
  ...writing,
  ...reading,
  ...eventTables,
  ...choosing,
};
const table = { ...deciding, ...resources, ...storage, ...unattended };

export type OptionTable = typeof table;
export type OptionName = keyof OptionTable;

export const OPTIONS: Record<OptionName, Declaration> = table;
export const OPTION_NAMES = Object.keys(table) as OptionName[];

export function isOptionName(name: string): name is OptionName {
  return Object.hasOwn(table, name);
}

export function flagOf(name: string): string {
  return `--${name.replace(/[A-Z]/g, '-$&').toLowerCase()}`;
}

export function variableOf(name: string): string {
  return `SEQMINE_${name.replace(/[A-Z]/g, '_$&').toUpperCase()}`;
}

/** These can change the bytes of a result. The others only change how it is reached, or where it goes. */
export function decidesResult(name: OptionName): boolean {
  return name in deciding && name !== 'input' && name !== 'output';
}
