import { type Column, getterOf, holdsItems } from '../layout.js';
import { hasUnseen, quote } from '../notation.js';
import type { Field, TextFormat } from './format.js';

/** What a reader that splits at white space would lose, or take for an end mark, a comment, a time or a quoted item. */
const MISREAD = /^$| |^-\d+$|^[#%@"]|^<\d+>$|^==>$/;

function fieldsOf<Row>(column: Column<Row>): Field<Row>[] {
  const { spmf: label, type, isOptional } = column;
  if (label === undefined) return [];
  if (holdsItems(column) || (type === 'count' && !isOptional)) return [label, { column }];
  const get = getterOf(column);
  return [(row) => ((get(row) ?? undefined) === undefined ? '' : label + get(row))];
}

/** `a b -1 c -1 #SUP: 5`, as SPMF writes patterns. */
export const spmf: TextFormat = {
  notation: {
    spell: (item) => (MISREAD.test(item) || hasUnseen(item) ? quote(item).replaceAll(' ', '\\u0020') : item),
    single: ['', ' -1'],
    several: ['', ' -1'],
    betweenItems: ' ',
    betweenItemsets: ' ',
  },
  header: () => '',
  line: ({ columns }) => [...columns.flatMap(fieldsOf), '\n'],
};
