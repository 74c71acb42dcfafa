import { SeqmineError } from '../../runtime/errors.js';

/** A column that an input does not have. If no input has it, the flag is wrong. */
export interface Lack {
  name: string;
  /** `file:line: cause`; none for an input without rows. */
  message?: string;
  /**
   * What it means if another input has the column. A `field` is simply empty, and so is a `flag`, which may even be
   * absent from all. A `column` is empty too, with a warning. An input whose `header` lacks it is damaged.
   */
  kind: 'field' | 'flag' | 'column' | 'header';
}

/** Which of the columns in use some input has, and which some input lacks. Plain data. */
export interface ColumnSummary {
  found: string[];
  lacks: Lack[];
  /** How many inputs were passed over, because their headers lack a column. */
  lackingHeaders?: number;
}

/** If this many headers lack a column and none has it, the rest are not looked at. */
const MOST_LACKING_HEADERS = 20;

function noColumnSummary(): ColumnSummary {
  return { found: [], lacks: [] };
}

/** That of an input that has all of `names` but those that it `lacks`. */
export function columnSummaryOf(names: (string | undefined)[], lacks: Lack[]): ColumnSummary {
  const found = names.filter((name) => name !== undefined).filter((name) => !lacks.some((lack) => lack.name === name));
  return { found, lacks: lacks.filter(({ message }) => message !== undefined) };
}

export function mergeColumnSummary(earlier = noColumnSummary(), later = noColumnSummary()): ColumnSummary {
  const found = [...new Set([...earlier.found, ...later.found])];
  const isNew = (lack: Lack): boolean =>
    !earlier.lacks.some(({ name, kind }) => name === lack.name && kind === lack.kind);
  const lackingHeaders = (earlier.lackingHeaders ?? 0) + (later.lackingHeaders ?? 0);
  return { found, lacks: [...earlier.lacks, ...later.lacks.filter(isNew)], lackingHeaders };
}

/** After any input: throws if a header lacks a column that another input has, or if too many lack it. */
export function checkHeaders({ found, lacks, lackingHeaders = 0 } = noColumnSummary()): void {
  const headers = lacks.filter(({ kind }) => kind === 'header');
  const damaged = headers.find(({ name }) => found.includes(name));
  if (damaged) throw new SeqmineError('input', damaged.message as string);
  if (lackingHeaders >= MOST_LACKING_HEADERS) throw new SeqmineError('usage', headers[0].message as string);
}

/** After the last input: throws if no input has a column, and returns the warnings. */
export function checkColumns({ found, lacks } = noColumnSummary()): string[] {
  const absent = lacks.filter(({ name }) => !found.includes(name));
  const wrong = absent.find(({ kind }) => kind !== 'flag');
  if (wrong) throw new SeqmineError('usage', wrong.message as string);
  const empty = lacks.filter(({ kind }) => kind === 'column');
  return [
    ...absent.map(({ message }) => message as string),
    ...empty.map(({ message }) => `${message}; it counts as empty in the inputs that lack it`),
  ];
}
