import type { TableSample } from '../../formats/tables/table-sample.js';
import type { JobContext } from '../../memory/job-context.js';
import type { Options } from '../../options/resolve.js';
import { guessRoles } from './column-roles.js';
import { suggestCommand } from './suggestion.js';

const SHOWN_VALUES = 3;

/** What `inspect` tells of a table whose columns are not named. */
export interface ColumnListing {
  formats: string[];
  columns: { name: string; values: string[] }[];
  /** Guesses at the commands that mine it and summarize it, for a POSIX shell. */
  command?: string;
  summarize?: string;
}

export async function listColumns(sample: TableSample, options: Options, job: JobContext): Promise<ColumnListing> {
  const columns = sample.columns.map(({ name, values }) => ({
    name,
    values: [...new Set(values)].filter((value) => value !== '').slice(0, SHOWN_VALUES),
  }));
  const roles = await guessRoles(sample, job);
  if (!roles) return { formats: [sample.format], columns };
  const isByNumber = [roles.id, roles.item, roles.field].every((flag) => /^\d*$/.test(flag ?? ''));
  const isDelimited = sample.format === 'csv' || sample.format === 'tsv';
  const guessed = { ...(isDelimited && isByNumber && { header: sample.hasHeader }), ...roles };
  const [command, summarize] = (['mine', 'summarize'] as const).map((name) => suggestCommand(name, options, guessed));
  return { formats: [sample.format], columns, command, summarize };
}
