import { type Command, OPTIONS, type OptionName } from '../options/table.js';
import { examples, PAGES, spellFlag, usageOf } from './help.js';

/** Options with a few words for each. The whole description is the option's own. */
type Briefs = Partial<Record<OptionName, string>>;

const COLUMNS: Briefs = {
  id: "in a table: the column of a row's sequence",
  item: "in a table: the column of a row's item",
  time: 'in a table: the column to order rows by',
  sessionGap: 'a longer pause starts a new sequence, such as 30m',
};
const SHAPING: Briefs = {
  where: 'keep only rows that meet this, such as status=200',
  drop: "remove this item's events",
};
const WRITING: Briefs = {
  to: 'ndjson (the default), csv, parquet, or table to read',
  output: 'a file or URL, in place of standard output',
};
const MAX_GAP: Briefs = { maxGap: 'steps at most G positions apart; 1 means adjacent' };
const MEMORY: Briefs = { memory: 'the most memory to use (default: 1GiB)' };

/** The flags that most people need. */
const COMMON: Record<Command, Briefs> = {
  summarize: { top: 'the number of lines (default: 20)', ...MAX_GAP, ...COLUMNS, ...SHAPING, ...WRITING, ...MEMORY },
  mine: {
    minSupport: 'the share of sequences that must hold a pattern: 1%',
    top: 'the K most frequent patterns, in place of a threshold',
    minLength: 'only patterns of at least N items',
    ...MAX_GAP,
    closed: 'leave out patterns that a longer one makes redundant',
    endsWith: 'only patterns that end with this item',
    ...COLUMNS,
    ...WRITING,
    ...MEMORY,
  },
  compare: {
    outcome: 'compare the sequences that reach this item with the rest',
    group: 'or those with a row that meets this, such as plan=pro',
    against: 'or the inputs with this other one',
    minSupport: 'the share of a group that must hold a pattern: 1%',
    top: 'the number of lines (default: 100)',
    ...MAX_GAP,
    ...COLUMNS,
    ...WRITING,
  },
  inspect: {
    show: 'print the first N sequences, as they will be mined',
    minSupport: 'tell what mining at this share would cost, such as 1%',
    format: 'how to read the input, if that cannot be told',
    limit: 'look only at the first N sequences',
    ...COLUMNS,
    ...SHAPING,
  },
  match: {
    patterns: 'the patterns to look for, as mine writes them',
    pattern: "or one that you type, such as 'cart -> !pay'",
    count: "give each pattern's support, not each sequence's patterns",
    fromReport: 'read and match as the run of this report did',
    ...MAX_GAP,
    ...COLUMNS,
    ...WRITING,
  },
  funnel: {
    pattern: "the steps, such as 'product -> cart -> pay'",
    within: 'the most time from the first step to each, such as 1h',
    ...COLUMNS,
    ...SHAPING,
    ...WRITING,
  },
  rules: {
    fromReport: "the mining run's --report, which lift needs",
    minConfidence: 'only rules with at least this confidence: 60%',
    minLift: 'only rules with at least this lift, such as 1.5',
    endsWith: 'only rules that lead to this item',
    sortBy: 'confidence (the default) or lift',
    top: 'only the first K rules',
    ...WRITING,
  },
  view: {
    output: 'the page to write',
    fromReport: "the mining run's --report, for shares and limits",
    title: "the page's heading",
  },
  worker: {
    cluster: 'the Redis that jobs are spread through',
    ...MEMORY,
    threads: 'the most threads to use (default: the cores)',
    tempDir: 'where to spill what does not fit in memory',
  },
};

/** What `-h` prints. It fits a screen of 24 lines. */
export function shortHelp(command: Command): string {
  const rows = Object.entries(COMMON[command]).map(
    ([name, brief]) => `  ${spellFlag(name, OPTIONS[name as OptionName]).padEnd(20)} ${brief}\n`,
  );
  return `${usageOf(command)}
${rows.join('')}
${examples(PAGES[command].examples.slice(0, 1))}
seqmine ${command} --help lists all the flags.
`;
}
