import { type Column, getterOf, holdsItems, type Key, keysOf, type Layout } from '../layout.js';
import { JSON_ITEMSETS } from '../notation.js';
import { aroundList, type Field, type TextFormat } from './format.js';

const spellValue = (value: unknown): string => (Number.isFinite(value) ? `${value}` : JSON.stringify(value));

function member<Row>(column: Column<Row>, index: number): (row: Row) => string {
  const [key, get] = [`${index > 0 ? ',' : ''}${JSON.stringify(column.name)}:`, getterOf(column)];
  return (row) => {
    const value = get(row);
    return value === undefined ? '' : key + spellValue(value);
  };
}

function fieldsOf<Row>({ name, column, inner }: Key<Row>, index: number): Field<Row>[] {
  const key = `${index > 0 ? ',' : ''}${JSON.stringify(name)}:`;
  if (!column) {
    const [get, members] = [getterOf<Row>({ name }), inner.map(member)];
    return [key, (row) => (get(row) === null ? 'null' : `${members.reduce((text, one) => text + one(row), '{')}}`)];
  }
  if (
    column.type === 'itemset' ||
    (column.isTyped && column.type === 'pattern') ||
    (column.type === 'count' && !column.isOptional)
  )
    return [key, { column }];
  return holdsItems(column) ? [key, '[', { column }, ']'] : [member(column, index)];
}

const line = <Row>(layout: Layout<Row>): Field<Row>[] => ['{', ...keysOf(layout).flatMap(fieldsOf), '}\n'];

/** `{"pattern":[["a","b"],["c"]],"support":5}` */
export const ndjson: TextFormat = {
  notation: JSON_ITEMSETS,
  header: () => '',
  line,
  list(layout) {
    const around = aroundList(line(layout));
    const [open, close] = layout.columns.some(({ isTyped }) => isTyped) ? ['', ''] : '[]';
    return (row) => {
      const [before, after] = around(row);
      return { open: before + open, between: `${close},${open}`, close: close + after, none: before + after };
    };
  },
};
