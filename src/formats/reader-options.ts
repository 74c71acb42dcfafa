import type { ByteRange } from '../io/sources/source.js';
import { SeqmineError } from '../runtime/errors.js';
import type { Findings } from './findings.js';
import type { TimeOptions } from './time/time-limits.js';
import { TIME_FLAGS } from './time/time-limits.js';

export interface ReaderOptions extends TimeOptions {
  /** A key of `FORMATS`. That table imports the readers, so they cannot import its type. */
  format?: string;
  field?: string;
  itemSeparator?: string;
  encoding?: string;
  columns?: string;
  translate?: boolean;
  sample?: number;
  seed?: number;
  maxBadRecords?: number;
  limit?: number;
  rewrite?: string[];
  drop?: string[];
  collapseRepeats?: boolean;
  id?: string;
  item?: string;
  time?: string;
  timeFormat?: string;
  weight?: string;
  itemsetWindow?: string;
  itemsetBreak?: string;
  sessionGap?: string;
  keepOrder?: boolean;
  where?: string[];
  null?: string[];
  separator?: string;
  quote?: string;
  escape?: string;
  header?: boolean;
  /** Set if only these items matter, so that an event table may pass over other rows. Sequences may then be missing. */
  neededItems?: string[];
  /**
   * Set if the inputs are only some of a job's: the index of the first among all, the `bytes` to read if not all, and
   * what takes the findings.
   */
  part?: { firstInput: number; bytes?: ByteRange; report(findings: Findings): void };
}

const TABLES = 'tables, which need --id and --item, or --field';
const WITH_COLUMNS = 'inputs with columns: criteo, and tables read with --field or with --id and --item';
const EVENT_TABLES = 'event tables, which need --id and --item';

/** The options that only some inputs take, and which those are. */
export const SCOPES = {
  format: 'files and streams of bytes',
  encoding: 'text',
  field: 'csv, tsv, ndjson, json and parquet with a sequence a row',
  itemSeparator: 'lines, and cells named by --field or --item',
  columns: 'criteo',
  translate: 'fastq and fasta',
  id: 'tables, with --item or --field',
  item: 'csv, tsv, ndjson, json, parquet and logs',
  time: EVENT_TABLES,
  timeFormat: 'inputs with times, such as event tables with --time',
  weight: 'lines, and tables read with --field or with --id and --item',
  itemsetWindow: EVENT_TABLES,
  itemsetBreak: EVENT_TABLES,
  sessionGap: EVENT_TABLES,
  keepOrder: EVENT_TABLES,
  where: WITH_COLUMNS,
  group: WITH_COLUMNS,
  whereAny: WITH_COLUMNS,
  attribute: WITH_COLUMNS,
  null: TABLES,
  separator: TABLES,
  quote: TABLES,
  escape: TABLES,
  header: TABLES,
};

export type ScopedOption = keyof typeof SCOPES;

export const SCOPED_OPTIONS = Object.keys(SCOPES) as ScopedOption[];

const CHOICES = ['pattern', 'having', 'lacking', 'groupPattern', 'outcome', 'first'];
const UNSCOPED = ['sample', 'seed', 'maxBadRecords', 'limit', 'neededItems', ...CHOICES, ...Object.keys(TIME_FLAGS)];

/** What another thread needs of the options to read with, as plain data. */
export function plainOptions(options: ReaderOptions): ReaderOptions {
  const names = [...SCOPED_OPTIONS, ...UNSCOPED] as (keyof ReaderOptions)[];
  return Object.fromEntries(names.filter((name) => options[name] !== undefined).map((name) => [name, options[name]]));
}

/** What rows with a sequence each take, in any format. */
export const FIELD_ROWS: ScopedOption[] = ['field', 'id', 'weight', 'itemSeparator', 'where', 'null', 'timeFormat'];

/** Refuses any option that is set and is not one that `subject` takes: ignoring it would hide a mistake. */
export function refuseOthers(options: ReaderOptions, taken: readonly ScopedOption[], subject: string): void {
  for (const option of SCOPED_OPTIONS) {
    const value = options[option];
    if (Array.isArray(value) && value.length === 0) continue;
    if (
      value === undefined ||
      (option === 'translate' && !value) ||
      taken.includes(SCOPES[option] === WITH_COLUMNS ? 'where' : option)
    )
      continue;
    const flag = `--${value === false ? 'no-' : ''}${option.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;
    throw new SeqmineError('usage', `${flag} does not apply to ${subject}; it is for ${SCOPES[option]}`);
  }
}
