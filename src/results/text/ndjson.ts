import { holdsItems, type Key, keysOf, type Layout } from '../layout.js';
import { JSON_ITEMSETS } from '../notation.js';
import { aroundList, type Field, type TextFormat } from './format.js';

const spellValue = (value: unknown): string => (Number.isFinite(value) ? `${value}` : JSON.stringify(value));

const opening = (name: string, index: number): string => `${index > 0 ? ',' : ''}${JSON.stringify(name)}:`;

function member<Row>({ name, get, column, inner }: Key<Row>, index: number): (row: Row) => string {
  const [key, members] = [opening(name, index), inner.map(member)];
  return (row) => {
    const value = get(row);
    if (value === undefined) return '';
    return (
      key + (column || value === null ? spellValue(value) : `${members.reduce((text, one) => text + one(row), '{')}}`)
    );
  };
}

function fieldsOf<Row>(key: Key<Row>, index: number): Field<Row>[] {
  const [{ column }, open] = [key, opening(key.name, index)];
  if (column?.type === 'count' && !column.isOptional) return [open, { column }];
  if (!column || !holdsItems(column)) return [member(key, index)];
  const isBare = column.type === 'itemset' || (column.isTyped && column.type === 'pattern');
  return isBare ? [open, { column }] : [open, '[', { column }, ']'];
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
