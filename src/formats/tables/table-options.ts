import { SeqmineError } from '../../runtime/errors.js';
import { marksOf } from '../choosing/choosing.js';
import type { FormatOptions } from '../format-options.js';
import { FORMATS, PARQUET } from '../formats.js';
import { refuseOthers, SCOPED_OPTIONS, SCOPES } from '../reader-options.js';
import { needsTimes } from '../time/time-limits.js';
import { parseSpan } from '../time/time-span.js';
import { noTimes } from '../time/timing.js';
import { parseCondition } from '../where/condition.js';
import { dialectOf } from './csv-dialect.js';
import { isEventTable, listsEvents, type TableOptions } from './row.js';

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
  const compares = [
    ...(options.where ?? []).map((text) => parseCondition(text)),
    ...marksOf(options).flatMap(({ conditions }) => conditions),
  ].some(({ operator }) => /[<>]/.test(operator));
  if (time === undefined && needsTimes(options)) throw noTimes(options, 'an event table without --time');
  const timed = { '--itemset-window': itemsetWindow, '--session-gap': sessionGap, '--time-format': timeFormat };
  for (const [flag, text] of Object.entries(timed)) {
    if (text === undefined) continue;
    if (time === undefined && !(compares && flag === '--time-format')) refuse(`${flag} needs --time`);
    if (flag !== '--time-format') parseSpan(flag, text);
  }
}

/** Refuses, before any reading, the options that neither an event table nor Parquet with a row a sequence could satisfy. */
export function checkForTables(options: FormatOptions): void {
  const { format, id, field } = options;
  const isParquetRows = !isEventTable(options) && (field !== undefined || (format === 'parquet' && id === undefined));
  const taken = SCOPED_OPTIONS.filter((option) => option !== 'columns' && option !== 'translate');
  if (isParquetRows) refuseOthers(options, ['format', ...PARQUET.takes], 'Parquet with a row a sequence');
  else refuseOthers(options, taken, 'an event table');
  if (!isParquetRows || (format && format !== 'parquet')) checkTableOptions(options);
}
