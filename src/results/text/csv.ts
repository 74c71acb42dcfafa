import { type Column, columnsIn, flatName, getterOf, holdsItems, type Layout } from '../layout.js';
import { BRACES, hasUnseen, quote } from '../notation.js';
import { aroundList, type Field, type TextFormat } from './format.js';

const FORMULA = /^[=+\-@＝＋－＠]/;

const doubled = (text: string): string => text.replaceAll('"', '""');

/** Text that a spreadsheet could take for a formula goes in quotes that are part of the cell, as an odd item does. */
function textCell(text: string, { type }: Column<never>): string {
  return `"${doubled(FORMULA.test(text) || hasUnseen(text) ? quote(text) : type === 'id' ? BRACES.spell(text) : text)}"`;
}

function fieldsOf<Row>(column: Column<Row>): Field<Row>[] {
  if (column.type === 'patterns' || (column.type === 'count' && !column.isOptional)) return [{ column }];
  if (holdsItems(column)) return ['"', { column }, '"'];
  const get = getterOf(column);
  return [
    (row) => {
      const value = get(row);
      return typeof value === 'string' ? textCell(value, column) : `${value ?? ''}`;
    },
  ];
}

function line<Row>(layout: Layout<Row>): Field<Row>[] {
  return [...columnsIn(layout, 'csv').flatMap((column, index) => [index > 0 ? ',' : '', ...fieldsOf(column)]), '\n'];
}

/** `"{a, b} -> {c}",5,3` */
export const csv: TextFormat = {
  notation: { ...BRACES, spell: (item) => doubled(BRACES.spell(item)) },
  header: (layout) => `${columnsIn(layout, 'csv').map(flatName).join()}\n`,
  line,
  list(layout) {
    const around = aroundList(line(layout));
    return (row) => {
      const [before, after] = around(row);
      return { open: `${before}"`, between: `"${after}${before}"`, close: `"${after}`, none: before + after };
    };
  },
};
