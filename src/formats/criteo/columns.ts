import { SeqmineError } from '../../runtime/errors.js';
import { excerpt } from '../excerpt.js';

export const INTEGER_COLUMNS = 13;
const CATEGORY_COLUMNS = 26;

/** The label, the integer columns, then the categorical ones. A column's number is its index here. */
export const COLUMNS = [
  'label',
  ...Array.from({ length: INTEGER_COLUMNS }, (_, index) => `I${index + 1}`),
  ...Array.from({ length: CATEGORY_COLUMNS }, (_, index) => `C${index + 1}`),
];

/** How an input's rows are laid out, and which columns are wanted. */
export interface CriteoLayout {
  separator: number;
  /** The most fields that a row has. */
  fields: number;
  /** For each column, its field in a row, or -1. */
  fieldOf: number[];
  /** The wanted columns, in order. */
  wanted: number[];
  /** The first of `wanted` are the columns of attributes. For each, its number among the job's. */
  values: number[];
  /** For each line of the chunk at hand whose header has a `MET`, in order: the line, and that. */
  marked?: number[];
}

/** The number of the column with this name in any letter case, or -1. */
export function columnNumber(name: string): number {
  const wanted = name.trim().toLowerCase();
  return COLUMNS.findIndex((column) => column.toLowerCase() === wanted);
}

/** The columns that `--columns label,I1-I13,C5` names, in column order. */
export function chosenColumns(list: string): number[] {
  const chosen = new Set<number>();
  for (const range of list.split(',')) {
    const ends = range.split('-').map(columnNumber);
    const [first, last = first] = ends;
    if (ends.length > 2 || first < 0 || last < first) {
      const known = 'the columns are label, I1 to I13 and C1 to C26, and a range reads like I1-I13';
      throw new SeqmineError('usage', `--columns has ${excerpt(range.trim())}, which names no columns; ${known}`);
    }
    for (let column = first; column <= last; column++) chosen.add(column);
  }
  return [...chosen].sort((a, b) => a - b);
}
