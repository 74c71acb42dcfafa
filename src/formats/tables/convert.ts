import type { Source } from '../../io/sources/source.js';
import type { JobContext } from '../../memory/job-context.js';
import { ExternalSorter } from '../../memory/sort.js';
import { SeqmineError } from '../../runtime/errors.js';
import { FORMATS, PARQUET } from '../formats.js';
import { groupConditions } from '../groups/grouping.js';
import { SCOPES } from '../reader-options.js';
import type { RecordWriter } from '../records/records.js';
import { mergeTimeFacts, settledReading } from '../time/time-facts.js';
import { needsTimes, type Timing } from '../time/time-limits.js';
import { parseSpan, TimeSpan } from '../time/time-span.js';
import { timeWarnings } from '../time/time-warnings.js';
import { noTimes } from '../time/timing.js';
import { parseCondition } from '../where/condition.js';
import { checkColumns, mergeColumnFacts } from './column-facts.js';
import { dialectOf } from './csv-dialect.js';
import { hasSequenceRows, listsEvents, type TableOptions } from './row.js';
import { batchesOf } from './row-batches.js';
import { type RecordSink, RowEncoder, type RowFacts } from './row-encoder.js';
import { SequenceBuilder } from './sequence-builder.js';
import { TableReader } from './table-reader.js';

export type { TableOptions };

export interface ConvertedTables {
  formats: string[];
  incompleteRows: number;
  timing?: Timing;
}

/** Hands an input's rows to the encoder, and returns their formats. */
type RowReader = (encoder: RowEncoder) => Promise<string[]>;

/** Starts the phase, and returns what is told of each step through the inputs' bytes. */
function progressThrough(inputs: Source[], job: JobContext): (bytes: number) => void {
  const total = inputs.every(({ size }) => size !== undefined)
    ? inputs.reduce((sum, { size = 0 }) => sum + size, 0)
    : undefined;
  let done = 0;
  job.progress('prepare', done, total);
  return (bytes) => {
    done = Math.min(done + bytes, total ?? Number.POSITIVE_INFINITY);
    job.progress('prepare', done, total);
  };
}

/**
 * Reads event tables, or Parquet with a row a sequence, once, and writes their sequences to `writer`, with `--sample`
 * and `--limit` applied. `skip` takes `file:line: cause` for each bad record, and throws once there are too many.
 */
export async function convertTables(
  inputs: Source[],
  options: TableOptions,
  job: JobContext,
  writer: RecordWriter,
  skip: (fault: string) => void,
): Promise<ConvertedTables> {
  if (!hasSequenceRows(options)) return sortRows(options, job, writer, skip, readTables(inputs, options, job));
  await PARQUET.readSequences(inputs, options, writer, skip, job, progressThrough(inputs, job));
  writer.flush();
  return { formats: ['parquet'], incompleteRows: 0 };
}

export function readTables(inputs: Source[], options: TableOptions, job: JobContext): RowReader {
  const reader = new TableReader(options, job, progressThrough(inputs, job));
  return async (encoder) => {
    const formats = new Set<string | undefined>();
    for (const [input, source] of inputs.entries()) formats.add(await reader.read(source, input, encoder));
    return [...formats].filter((format) => format !== undefined);
  };
}

/** Hands all the rows to `sink` as records and checks them. The builder is ready for those records, once they are sorted. */
export async function encodeRows(
  options: TableOptions,
  job: JobContext,
  sink: RecordSink,
  writer: RecordWriter,
  skip: (fault: string) => void,
  read: RowReader,
): Promise<{ formats: string[]; facts: RowFacts; builder: SequenceBuilder }> {
  checkTableOptions(options);
  const encoder = new RowEncoder(options, job, sink, skip);
  const formats = await read(encoder);
  const { facts } = encoder;
  const warnings = checkRows(facts, options);
  const builder = new SequenceBuilder(options, facts.time, writer, job);
  for (const warning of warnings) job.warn(warning);
  return { formats, facts, builder };
}

/** Writes the sequences of some events, on this thread alone. */
export async function sortRows(
  options: TableOptions,
  job: JobContext,
  writer: RecordWriter,
  skip: (fault: string) => void,
  read: RowReader,
): Promise<ConvertedTables> {
  using arena = job.budget.thread.region.hold('the sort of rows');
  const sorter = new ExternalSorter(arena, job);
  try {
    const { formats, facts, builder } = await encodeRows(options, job, sorter, writer, skip, read);
    const { memory } = job.budget.thread;
    await builder.build(batchesOf(sorter.sorted(), memory), memory);
    writer.flush();
    return { formats, incompleteRows: facts.incompleteRows, timing: builder.timing };
  } finally {
    sorter.clear();
  }
}

/** Refuses, before any reading, what no table could satisfy. */
export function checkTableOptions(options: TableOptions): void {
  const { id, item, time, field, format, itemsetWindow, itemsetBreak, sessionGap, timeFormat } = options;
  const refuse = (message: string): never => {
    throw new SeqmineError('usage', message);
  };
  if (!listsEvents(options)) {
    if (id === undefined || item === undefined) refuse('an event table needs both --id and --item');
    if (field !== undefined) refuse('--field is for a row a sequence, and --item for a row an event; give one of them');
  } else if (itemsetBreak !== undefined)
    refuse('--itemset-break is for a row an event, and --field for a row a sequence');
  if (format && !FORMATS[format].events && !FORMATS[format].binary)
    refuse(
      field ? `--field reads ${SCOPES.field}, not ${format}` : `--id and --item read ${SCOPES.item}, not ${format}`,
    );
  if (itemsetWindow !== undefined && itemsetBreak !== undefined) {
    refuse('--itemset-window and --itemset-break are two rules for one thing; give one of them');
  }
  if (itemsetWindow !== undefined && options.keepOrder) {
    refuse('--itemset-window joins rows that --keep-order keeps apart; give one of them, or --no-keep-order');
  }
  dialectOf(options);
  const compares = [...(options.where ?? []).map((text) => parseCondition(text)), ...groupConditions(options)].some(
    ({ operator }) => /[<>]/.test(operator),
  );
  if (time === undefined && needsTimes(options)) throw noTimes(options, 'an event table without --time');
  const timed = { '--itemset-window': itemsetWindow, '--session-gap': sessionGap, '--time-format': timeFormat };
  for (const [flag, text] of Object.entries(timed)) {
    if (text === undefined) continue;
    if (time === undefined && !(compares && flag === '--time-format')) refuse(`${flag} needs --time`);
    if (flag !== '--time-format') parseSpan(flag, text);
  }
}

/** The facts of two runs of rows together, for tables whose files are read separately. */
export function mergeRowFacts(earlier: RowFacts, later: RowFacts): RowFacts {
  return {
    time: mergeTimeFacts(earlier.time, later.time),
    incompleteRows: earlier.incompleteRows + later.incompleteRows,
    firstIncomplete: earlier.firstIncomplete ?? later.firstIncomplete,
    nullMarker: earlier.nullMarker ?? later.nullMarker,
    columns: mergeColumnFacts(earlier.columns, later.columns),
  };
}

/** Checks what only all the rows can tell, and returns the warnings. */
export function checkRows(facts: RowFacts, options: TableOptions): string[] {
  const { time, incompleteRows: count, firstIncomplete, nullMarker } = facts;
  const columnWarnings = checkColumns(facts.columns);
  settledReading(time);
  for (const [flag, text] of [
    ['--itemset-window', options.itemsetWindow],
    ['--session-gap', options.sessionGap],
  ] as const)
    if (text !== undefined) new TimeSpan(flag, text, time, options.timeFormat);
  const rows =
    count === 1
      ? `1 row with an empty id, item or time is left out, at`
      : `${count} rows with an empty id, item or time are left out, the first at`;
  return [
    ...columnWarnings,
    count > 0 ? `${rows} ${firstIncomplete}` : undefined,
    nullMarker &&
      `${nullMarker.place}: ${nullMarker.text} is read as an id or an item; if it stands for no value, give --null '${nullMarker.text}'`,
    ...timeWarnings(time, options),
  ].filter((warning) => warning !== undefined);
}
