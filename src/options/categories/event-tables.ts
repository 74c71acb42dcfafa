import { type Category, READERS } from '../declaration.js';
import * as value from '../values.js';

export const conditions = { ...value.items, expects: 'a condition such as status=200, or a list of them' };
const texts = { ...value.items, expects: 'some text, or a list of texts' };

/** How the rows of an event table become sequences. */
// biome-ignore format: a table
export const eventTables = {
  id: { kind: value.column, commands: READERS, word: 'COL', help: "the column that tells a row's sequence, or several, as in user,session" },
  item: { kind: value.column, commands: READERS, word: 'COL', help: "the column with a row's item, or several, which are joined with +" },
  time: { kind: value.column, commands: READERS, word: 'COL', help: 'the column to order rows by, or several, as in date,time; equal times make one itemset (default: file order)' },
  keepOrder: { kind: value.onOff, commands: READERS, help: 'rows of equal time stay in file order, each its own itemset' },
  where: { kind: conditions, commands: READERS, word: 'COND', help: 'keep only rows that meet this, such as status=200; also != < <= > >=, as in dt>=today-30d, and ~ or !~ for a regular expression' },
  null: { kind: texts, commands: READERS, word: 'TEXT', help: 'a value that stands for an empty one, such as \\N' },
  timeFormat: { kind: value.text, commands: READERS, word: 'FORM', help: 'how times are spelled, where that cannot be told: dmy, mdy, a unit such as ms, or a pattern such as "DD/MM/YYYY HH:mm"' },
  itemsetWindow: { kind: value.timeSpan, commands: READERS, word: 'TIME', help: 'a row at most this much later than the row before joins its itemset' },
  itemsetBreak: { kind: value.column, commands: READERS, word: 'COL', help: 'start an itemset only at rows where this column is 1 or true' },
  sessionGap: { kind: value.timeSpan, commands: READERS, word: 'TIME', help: 'a longer pause starts a new sequence' },
  weight: { kind: value.text, commands: READERS, word: 'COL', help: 'the column that says how many times a sequence counts; for lines, 1 takes the first word' },
  separator: { kind: value.text, commands: READERS, word: 'TEXT', help: 'what parts the columns (default: told from the content)' },
  quote: { kind: value.text, commands: READERS, word: 'CHAR', help: 'what a field may be quoted with, or none (default: ")' },
  escape: { kind: value.text, commands: READERS, word: 'CHAR', help: "what stands before a quote inside quotes, such as Spark's backslash (default: another quote)" },
  header: { kind: value.onOff, commands: READERS, help: 'whether a row names the columns (default: told from the content)' },
} satisfies Category;
