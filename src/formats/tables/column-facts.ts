import { SeqmineError } from '../../runtime/errors.js';

/** A column that an input does not have. If no input has it, the flag is wrong. */
export interface Lack {
  name: string;
  /** `file:line: cause`; none for an input without rows. */
  message?: string;
  /**
   * What it means if another input has the column. A `field` is simply empty, and so is a `flag`, which may even be
   * absent from all. A `column` is empty too, with a warning. A `header` is damaged, or that of another table.
   */
  kind: 'field' | 'flag' | 'column' | 'header';
}

/** Which of the columns in use some input has, and which some input lacks. Plain data. */
export interface ColumnFacts {
  found: string[];
  lacks: Lack[];
}

export function noColumnFacts(): ColumnFacts {
  return { found: [], lacks: [] };
}

/** The facts of an input that has all of `names` but those that it `lacks`. */
export function columnFactsOf(names: (string | undefined)[], lacks: Lack[]): ColumnFacts {
  const found = names.filter((name) => name !== undefined).filter((name) => !lacks.some((lack) => lack.name === name));
  return { found, lacks: lacks.filter(({ message }) => message !== undefined) };
}

/** Throws once one input's header lacks what another input has. */
export function mergeColumnFacts(earlier = noColumnFacts(), later = noColumnFacts()): ColumnFacts {
  const found = [...new Set([...earlier.found, ...later.found])];
  const isNew = (lack: Lack): boolean =>
    !earlier.lacks.some(({ name, kind }) => name === lack.name && kind === lack.kind);
  const lacks = [...earlier.lacks, ...later.lacks.filter(isNew)];
  const damage = lacks.find(({ name, kind }) => kind === 'header' && found.includes(name));
  if (damage) throw new SeqmineError('input', damage.message as string);
  return { found, lacks };
}

/** After the last input: throws if no input has a column, and returns the warnings. `isPart`: the job has other inputs. */
export function checkColumns({ found, lacks } = noColumnFacts(), isPart = false): string[] {
  const absent = lacks.filter(({ name }) => !found.includes(name));
  const wrong = absent.find(({ kind }) => kind !== 'flag');
  if (wrong && !isPart) throw new SeqmineError('usage', wrong.message as string);
  const empty = lacks.filter(({ kind }) => kind === 'column');
  return [
    ...absent.map(({ message }) => message as string),
    ...empty.map(({ message }) => `${message}; it counts as empty in the inputs that lack it`),
  ];
}
