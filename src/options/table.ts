import type { Declaration, Group } from './declaration.js';
import { choosing } from './groups/choosing.js';
import { comparing, grouping } from './groups/comparing.js';
import { eventTables } from './groups/event-tables.js';
import { questions } from './groups/questions.js';
import { reading } from './groups/reading.js';
import { resources } from './groups/resources.js';
import { searching } from './groups/searching.js';
import { storage } from './groups/storage.js';
import { times } from './groups/times.js';
import { unattended } from './groups/unattended.js';
import { writing } from './groups/writing.js';

export { COMMANDS, type Command, type Declaration } from './declaration.js';

/** The options under their headings in the help. */
export const OPTION_GROUPS: Record<string, Group> = {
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
