import type { TableSample } from '../../formats/tables/table-sample.js';
import type { JobContext } from '../../memory/job-context.js';
import type { Options } from '../../options/resolve.js';
import { flagOf } from '../../options/table.js';
import { guessRoles } from './column-roles.js';

const SHOWN_VALUES = 3;
/** The options that were needed to look at the table, and so are needed to mine it. */
const KEPT_OPTIONS = ['format', 'encoding', 'separator', 'quote', 'escape', 'endpoint'] as const;

/** What `inspect` tells of a table whose columns are not named. */
export interface ColumnListing {
  formats: string[];
  columns: { name: string; values: string[] }[];
  /** A guess at the command that mines it, for a POSIX shell. */
  command?: string;
}

function shellWord(word: string): string {
  return /^[\w%+,./:@-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;
}

/** A URL may hold a password or a signature. */
const withoutSecrets = (place: string): string => (/^https?:.*[?@]/i.test(place) ? 'URL' : place);

function flagsOf(values: object): string[] {
  return Object.entries(values).flatMap(([name, value]: [string, string | undefined]) => {
    if (value === undefined) return [];
    return `${flagOf(name)}${value.startsWith('-') ? '=' : ' '}${shellWord(withoutSecrets(value))}`;
  });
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
  const words = [
    'seqmine mine',
    ...options.input.map((place) => shellWord(withoutSecrets(place).replace(/^-(?=.)/, './-'))),
    ...flagsOf(Object.fromEntries(KEPT_OPTIONS.map((name) => [name, options[name]]))),
    ...(['noSignRequest', 'requesterPays'] as const).filter((name) => options[name]).map(flagOf),
    ...(isDelimited && isByNumber ? [sample.hasHeader ? '--header' : '--no-header'] : []),
    ...flagsOf(roles),
    '--min-length 2 --max-length 4 --top 20 --to table',
  ];
  return { formats: [sample.format], columns, command: words.join(' ') };
}
