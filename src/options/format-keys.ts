import type { FormatOptions } from '../formats/format-options.js';
import { choosing } from './categories/choosing.js';
import { grouping } from './categories/comparing.js';
import { eventTables } from './categories/event-tables.js';
import { reading } from './categories/reading.js';
import { times } from './categories/times.js';
import type { Layer } from './resolve.js';

/** Compiles only if there are no `Keys`. The compiler's error names those that there are. */
export type NoKeys<Keys extends never> = Keys;

/** The keys that only one of two types has, or to which they give different types. */
export type DifferingKeys<A, B> =
  | Exclude<keyof A | keyof B, keyof A & keyof B>
  | { [Key in keyof A & keyof B]: [A[Key], B[Key]] extends [B[Key], A[Key]] ? never : Key }[keyof A & keyof B];

const { input: _, ...formatOptions } = { ...reading, ...eventTables, ...choosing, ...grouping, ...times };

export type FormatKey = keyof typeof formatOptions;

/** The options that the formats take. */
export const FORMAT_KEYS = Object.keys(formatOptions) as FormatKey[];

/** Fails to compile until an option of these categories is in `FormatOptions` too, and the other way round. */
export type FormatOptionsCheck = NoKeys<
  DifferingKeys<Pick<Layer, FormatKey>, Omit<FormatOptions, 'part' | 'pattern' | 'neededItems'>>
>;
