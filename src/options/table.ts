import { FORMAT_NAMES } from '../formats/names.js';
import * as value from './values.js';

export const COMMANDS = ['mine', 'inspect', 'match', 'rules', 'view', 'worker'] as const;
export type Command = (typeof COMMANDS)[number];

/** An option, declared once: its flag, variable, job-file key, type, help and JSON Schema all come from this. */
export interface Declaration {
  kind: value.ValueKind<unknown, unknown>;
  commands: readonly Command[];
  /** Stands for the flag's word in the help. */
  word?: string;
  short?: string;
  help: string;
  /** The checked value when the option is not given. */
  otherwise?: unknown;
  /** In a job file, a relative value starts at that file. */
  isPath?: true;
}

const ALL = COMMANDS;
const JOBS = ['mine', 'inspect', 'match', 'rules', 'view'] as const;
const READERS = ['mine', 'inspect', 'match'] as const;
const MINE = ['mine'] as const;
const NONE: string[] = [];

// biome-ignore format: a table
const reading = {
  input: { kind: value.paths, commands: JOBS, word: 'PATH', otherwise: NONE, isPath: true, help: 'a file, folder, glob, s3:// or http(s):// URL, or - for standard input; usually given without the flag' },
  format: { kind: value.oneOf(...FORMAT_NAMES), commands: READERS, word: 'NAME', help: `${FORMAT_NAMES.join(', ')} (default: told from the content)` },
  field: { kind: value.text, commands: READERS, word: 'NAME', help: 'the JSON field or Parquet column that holds each sequence' },
  columns: { kind: value.text, commands: READERS, word: 'LIST', help: 'the Criteo columns to keep, such as label,I1-I13,C5' },
  translate: { kind: value.onOff, commands: READERS, otherwise: false, help: 'read FASTQ or FASTA bases as amino acids' },
  encoding: { kind: value.text, commands: READERS, word: 'NAME', help: 'utf-8, utf-16le, utf-16be or windows-1252 (default: told from the content)' },
  limit: { kind: value.wholeNumber(1), commands: READERS, word: 'N', help: 'take only the first N sequences' },
  sample: { kind: value.share, commands: READERS, word: 'SHARE', otherwise: 1, help: 'take this share of the sequences, the same ones on every run' },
  seed: { kind: value.wholeNumber(0), commands: READERS, word: 'N', otherwise: 0, help: 'picks another sample (default: 0)' },
  maxBadRecords: { kind: value.wholeNumber(0), commands: READERS, word: 'N', otherwise: 0, help: 'skip up to N damaged records, with a warning (default: 0)' },
} satisfies Record<string, Declaration>;

// biome-ignore format: a table
const eventTables = {
  id: { kind: value.column, commands: READERS, word: 'COL', help: "the column that tells a row's sequence" },
  item: { kind: value.column, commands: READERS, word: 'COL', help: "the column with a row's item" },
  time: { kind: value.column, commands: READERS, word: 'COL', help: 'the column to order rows by; equal times make one itemset (default: file order)' },
  timeFormat: { kind: value.text, commands: READERS, word: 'FORM', help: 'how times are spelled, where that cannot be told: dmy, mdy, a unit such as ms, or a pattern such as "DD/MM/YYYY HH:mm"' },
  itemsetWindow: { kind: value.timeSpan, commands: READERS, word: 'TIME', help: 'a row at most this much later than the row before joins its itemset' },
  itemsetBreak: { kind: value.column, commands: READERS, word: 'COL', help: 'start an itemset only at rows where this column is 1 or true' },
  sessionGap: { kind: value.timeSpan, commands: READERS, word: 'TIME', help: 'a longer pause starts a new sequence' },
  separator: { kind: value.text, commands: READERS, word: 'CHAR', help: 'what parts the columns (default: told from the content)' },
  header: { kind: value.onOff, commands: READERS, help: 'whether a row names the columns (default: told from the content)' },
} satisfies Record<string, Declaration>;

// biome-ignore format: a table
const searching = {
  minSupport: { kind: value.exactShare, commands: ['mine', 'inspect'], word: 'SHARE', help: 'the share of sequences that must hold a pattern: 0.01 or 1%' },
  minCount: { kind: value.wholeNumber(1), commands: ['mine', 'inspect'], word: 'N', help: 'the number of sequences that must hold a pattern' },
  top: { kind: value.wholeNumber(1), commands: MINE, word: 'K', help: 'the K most frequent patterns and those tied with the last; needs no threshold' },
  minLength: { kind: value.wholeNumber(1), commands: MINE, word: 'N', otherwise: 1, help: 'only patterns of at least N items' },
  maxLength: { kind: value.wholeNumber(1), commands: MINE, word: 'N', help: 'only patterns of at most N items' },
  maxGap: { kind: value.wholeNumber(1), commands: ['mine', 'match'], word: 'G', help: 'neighbouring itemsets match at most G positions apart, so 1 means adjacent (default: a pattern may skip any number of events)' },
  closed: { kind: value.onOff, commands: MINE, otherwise: false, help: 'leave out a pattern if a longer one that contains it has the same support' },
  maximal: { kind: value.onOff, commands: MINE, otherwise: false, help: 'leave out a pattern if a longer one that contains it is frequent' },
  startsWith: { kind: value.items, commands: MINE, word: 'ITEM', otherwise: NONE, help: 'only patterns whose first itemset holds this item' },
  endsWith: { kind: value.items, commands: MINE, word: 'ITEM', otherwise: NONE, help: 'only patterns whose last itemset holds this item' },
  contains: { kind: value.items, commands: MINE, word: 'ITEM', otherwise: NONE, help: 'only patterns that hold this item' },
  exclude: { kind: value.items, commands: MINE, word: 'ITEM', otherwise: NONE, help: 'only patterns without this item' },
  patterns: { kind: value.text, commands: ['match'], word: 'FILE', isPath: true, help: 'the patterns to look for, as NDJSON: a file, a URL, or - for standard input' },
  count: { kind: value.onOff, commands: ['match'], otherwise: false, help: "give each pattern's support in this data, in place of each sequence's patterns" },
  minConfidence: { kind: value.exactShareOrZero, commands: ['rules'], word: 'SHARE', help: 'only rules with at least this confidence: 0.6 or 60%' },
  sequences: { kind: value.wholeNumber(1), commands: ['rules', 'view'], word: 'N', help: 'the number of sequences that were mined, for lift and shares' },
  fromReport: { kind: value.text, commands: ['rules', 'view'], word: 'FILE', isPath: true, help: "take the number of sequences from the mining run's report" },
} satisfies Record<string, Declaration>;

// biome-ignore format: a table
const writing = {
  output: { kind: value.text, commands: JOBS, word: 'FILE', short: 'o', isPath: true, help: 'a file, s3:// or http(s):// URL; gzipped if it ends in .gz; appears whole or not at all (default: standard output)' },
  to: { kind: value.oneOf('ndjson', 'csv', 'spmf', 'table'), commands: ['mine', 'inspect', 'match', 'rules'], word: 'NAME', otherwise: 'ndjson', help: 'ndjson, csv, spmf, or table for a person (default: ndjson)' },
  sort: { kind: value.onOff, commands: MINE, otherwise: false, help: 'by falling support, then by pattern: the same bytes on every run' },
  countOnly: { kind: value.onOff, commands: MINE, otherwise: false, help: 'write {"patterns":N} in place of the patterns' },
  title: { kind: value.text, commands: ['view'], word: 'TEXT', help: "the page's heading" },
} satisfies Record<string, Declaration>;

// biome-ignore format: a table
const resources = {
  memory: { kind: value.size, commands: ALL, word: 'SIZE', help: "the most memory for the whole process, 128MiB or more (default: 1GiB, or half of the container's or machine's if that is less)" },
  threads: { kind: value.wholeNumber(1), commands: ALL, word: 'N', help: 'the most threads to use (default: the available cores, as far as --memory allows)' },
  tempDir: { kind: value.text, commands: ALL, word: 'DIR', isPath: true, help: "where to spill what does not fit in memory (default: the system's temporary folder)" },
  maxTemp: { kind: value.size, commands: ALL, word: 'SIZE', help: 'stop with exit 5 rather than keep more spill than this' },
  trieDepth: { kind: value.trieDepth, commands: ['mine', 'inspect'], word: 'DEPTH', otherwise: 'auto', help: 'where the trie turns into vectors: auto, 0, a number or full; never changes the result (default: auto)' },
  endpoint: { kind: value.url('http', 'https'), commands: ALL, word: 'URL', help: "an S3 server other than Amazon's (default: AWS_ENDPOINT_URL)" },
  noSignRequest: { kind: value.onOff, commands: ALL, otherwise: false, help: 'read public buckets without credentials' },
  retries: { kind: value.wholeNumber(0), commands: ALL, word: 'N', help: 'how often in a row a failed S3 or HTTP request is tried again (default: 7)' },
  stallTimeout: { kind: value.duration, commands: ALL, word: 'TIME', help: 'how long a connection may be silent before it counts as cut (default: 15s)' },
  cluster: { kind: value.url('redis', 'rediss'), commands: ['mine', 'worker'], word: 'URL', help: 'the Redis through which a job is spread over workers' },
  workDir: { kind: value.text, commands: MINE, word: 'DIR', isPath: true, help: 'with --cluster: an s3:// prefix or a folder that all workers share' },
} satisfies Record<string, Declaration>;

// biome-ignore format: a table
const unattended = {
  config: { kind: value.text, commands: ALL, word: 'FILE', help: 'a JSON job file with any of these options, in camel case' },
  lock: { kind: value.text, commands: JOBS, word: 'FILE', isPath: true, help: 'exit 6 at once if another run holds this lock' },
  ifChanged: { kind: value.onOff, commands: JOBS, otherwise: false, help: 'do nothing if the inputs, the options and the output are those of the last good run' },
  state: { kind: value.text, commands: JOBS, word: 'FILE', isPath: true, help: 'where --if-changed remembers that run (default: a hidden file beside the output)' },
  timeout: { kind: value.duration, commands: JOBS, word: 'TIME', help: 'stop with exit 5 after this long, such as 90s or 2h' },
  maxPatterns: { kind: value.wholeNumber(0), commands: MINE, word: 'N', help: 'stop with exit 5 on finding more than N patterns' },
  report: { kind: value.text, commands: JOBS, word: 'FILE', isPath: true, help: "write the run's figures as JSON, also when it fails" },
  log: { kind: value.oneOf('text', 'json'), commands: ALL, word: 'NAME', otherwise: 'text', help: 'json writes an event a line to standard error (default: text)' },
  verbose: { kind: value.onOff, commands: ALL, otherwise: false, help: 'tell of each phase, and show the stack trace of an error' },
} satisfies Record<string, Declaration>;

/** The options under their headings in the help. */
export const OPTION_GROUPS: Record<string, Record<string, Declaration>> = {
  Patterns: searching,
  Output: writing,
  Input: reading,
  'Event tables': eventTables,
  'Memory, threads and storage': resources,
  'Unattended runs': unattended,
};

const table = { ...searching, ...writing, ...reading, ...eventTables, ...resources, ...unattended };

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
  return name !== 'input' && name !== 'output' && !(name in resources) && !(name in unattended);
}
