import { type Group, READERS } from '../declaration.js';
import * as value from '../values.js';

/** How the rows of an event table become sequences. */
// biome-ignore format: a table
export const eventTables = {
  id: { kind: value.column, commands: READERS, word: 'COL', help: "the column that tells a row's sequence" },
  item: { kind: value.column, commands: READERS, word: 'COL', help: "the column with a row's item" },
  time: { kind: value.column, commands: READERS, word: 'COL', help: 'the column to order rows by; equal times make one itemset (default: file order)' },
  timeFormat: { kind: value.text, commands: READERS, word: 'FORM', help: 'how times are spelled, where that cannot be told: dmy, mdy, a unit such as ms, or a pattern such as "DD/MM/YYYY HH:mm"' },
  itemsetWindow: { kind: value.timeSpan, commands: READERS, word: 'TIME', help: 'a row at most this much later than the row before joins its itemset' },
  itemsetBreak: { kind: value.column, commands: READERS, word: 'COL', help: 'start an itemset only at rows where this column is 1 or true' },
  sessionGap: { kind: value.timeSpan, commands: READERS, word: 'TIME', help: 'a longer pause starts a new sequence' },
  separator: { kind: value.text, commands: READERS, word: 'CHAR', help: 'what parts the columns (default: told from the content)' },
  header: { kind: value.onOff, commands: READERS, help: 'whether a row names the columns (default: told from the content)' },
} satisfies Group;
