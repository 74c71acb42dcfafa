import type { Category } from '../declaration.js';
import * as value from '../values.js';
import { item } from './choosing.js';
import { conditions } from './event-tables.js';

/** What parts one input into the target and the rest. The formats take these. */
// biome-ignore format: a table
export const grouping = {
  group: { kind: conditions, commands: ['compare'], word: 'COND', help: 'the target is the sequences with a row that meets this, spelled as for --where' },
  groupPattern: { kind: { ...value.text, expects: 'a pattern such as a -> b' }, commands: ['compare'], word: 'PATTERN', help: "the target is the sequences that hold this, such as 'cart -> pay [within 1h]'" },
  outcome: { kind: item, commands: ['compare'], word: 'ITEM', help: 'the target is the sequences that hold this item, cut before its first itemset' },
  splitAt: { kind: value.time, commands: ['compare'], word: 'TIME', help: 'the target is the sequences that start at or after this time' },
} satisfies Category;

/** The rest of what `compare` takes. */
// biome-ignore format: a table
export const comparing = {
  against: { kind: value.paths, commands: ['compare'], word: 'INPUT', isPath: true, help: 'the inputs are the target, and this is the rest' },
  all: { kind: value.onOff, commands: ['compare'], otherwise: false, help: 'write every pattern that reaches the threshold in either group, in place of a short list' },
  alpha: { kind: value.share, commands: ['compare'], word: 'SHARE', otherwise: 0.05, help: 'the most chance that the short list has any line when the groups do not differ (default: 0.05)' },
} satisfies Category;
