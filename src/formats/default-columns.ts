import type { Source } from '../io/sources/source.js';
import type { Workspace } from '../memory/workspace.js';
import { SeqmineError } from '../runtime/errors.js';
import { EVENT_FORMATS } from './formats.js';
import { formatWithDefaults, type KnownStart, peekStart } from './input-start.js';
import { refuseOthers, SCOPED_OPTIONS } from './reader-options.js';
import type { TableOptions } from './tables/row.js';
import { isFilteredOut } from './where/folders.js';

/** Whether a format has columns of its own to use where `--id`, `--item` and `--time` are not given. */
export function hasDefaults(format: string | undefined): format is string {
  return format !== undefined && EVENT_FORMATS.get(format)?.defaults !== undefined;
}

export function withDefaults<Options extends TableOptions>(format: string | undefined, options: Options): Options {
  const defaults = EVENT_FORMATS.get(format ?? '')?.defaults;
  if (!defaults) return options;
  // A W3C log does have a separator, which is told from each entry.
  const unsuited = ['header', 'quote', 'escape', 'field', format === 'w3c' ? '' : 'separator'];
  const taken = SCOPED_OPTIONS.filter((option) => !unsuited.includes(option));
  refuseOthers(options, taken, `a log (${format})`);
  return defaults(options);
}

export function logAmongSequences(file: string, format: string): SeqmineError {
  return new SeqmineError(
    'input',
    `${file} is a log (${format}), whose rows are events; give it without --field and without inputs of sequences`,
  );
}

/** Among inputs with a sequence a record, a log would be misread as lines. */
export function refuseLog(head: string, file: string): void {
  const format = formatWithDefaults(head, {});
  if (format) throw logAmongSequences(file, format);
}

export interface ToldInputs {
  /** The job's format, if it has default columns. */
  format?: string;
  /** The inputs, to be read in place of those given. There are none if `--where` rules out all their folders. */
  sources: Source[];
  /** Ends the read that was begun, for a caller that reads none of `sources`. */
  close(): Promise<void>;
}

/** Tells from `--format`, or from the first input that is not blank, whether a job's format has default columns. */
export async function tellDefaults(
  inputs: Source[],
  options: TableOptions,
  job: Workspace,
  knownStart?: KnownStart,
): Promise<ToldInputs> {
  const { format, field, item } = options;
  const told: ToldInputs = { format: hasDefaults(format) ? format : undefined, sources: [...inputs], async close() {} };
  const isDelimited = (format === 'csv' || format === 'tsv') && item !== undefined;
  if (field !== undefined || (format !== undefined && !isDelimited)) return told;
  let filteredOut = 0;
  for (const [index, input] of inputs.entries()) {
    if (await isFilteredOut(input.name, options, job.signal)) {
      filteredOut++;
      continue;
    }
    const known = await knownStart?.(input, index);
    const { start, source, close } = known
      ? { start: known, source: input, close: told.close }
      : await peekStart(input, options, job.signal);
    told.sources[index] = source;
    if (start.isBlank) continue;
    const found = start.format;
    if (!isDelimited) return { ...told, format: found, close };
    if (found === 'w3c') {
      job.warn(`${input.name} is a W3C log, whose names --format ${format} shifts by a column; give --format w3c`);
    }
    return { ...told, close };
  }
  return filteredOut === inputs.length && item === undefined ? { ...told, sources: [] } : told;
}
