import { type Category, READERS } from '../declaration.js';
import * as value from '../values.js';
import { conditions } from './event-tables.js';

export const item = { ...value.column, expects: 'an item' };
const attributes = { ...value.items, expects: 'a column or a condition, or a list of them' };

/** Which sequences count, and which part of each. The formats take these. */
// biome-ignore format: a table
export const choosing = {
  having: { kind: value.typedPatterns, commands: READERS, word: 'PATTERN', help: "keep the sequences that hold this, such as 'cart -> !pay'; the job's own limits on gaps and time do not apply to it" },
  lacking: { kind: value.typedPatterns, commands: READERS, word: 'PATTERN', help: 'keep the sequences that do not hold this' },
  whereAny: { kind: conditions, commands: READERS, word: 'COND', help: 'keep whole sequences with a row that meets this, spelled as for --where' },
  from: { kind: item, commands: READERS, word: 'ITEM', help: "start each sequence at this item's first itemset, and leave out those without it" },
  until: { kind: item, commands: READERS, word: 'ITEM', help: "end each sequence before this item's first itemset, if it has one" },
  first: { kind: value.timeSpan, commands: READERS, word: 'TIME', help: 'keep what is at most this long after the first itemset that is left' },
  markEnds: { kind: value.onOff, commands: READERS, otherwise: false, help: 'add the itemsets ^ and $, so that entries, exits and whole paths can be mined' },
  attribute: { kind: attributes, commands: READERS, word: 'COL', help: 'put COL=value, from the first row that has one, in an itemset before all others; or give a condition such as age>=70, which is put there if a row meets it' },
} satisfies Category;
