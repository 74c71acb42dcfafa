import type { SchemaElement } from 'hyparquet-writer';
import { type Column, columnsIn, flatName, holdsItems, type Layout } from '../layout.js';

/** A column of the file. One that holds items comes with a second, which has them as text. A typed pattern has only that. */
export interface Leaf<Row> {
  name: string;
  column: Column<Row>;
  type: 'INT64' | 'DOUBLE' | 'BYTE_ARRAY';
  /** How many lists lie around a value: 2 for a pattern, 1 for an itemset. */
  lists: number;
  isOptional: boolean;
}

export function leavesOf<Row>(layout: Layout<Row>): Leaf<Row>[] {
  return columnsIn(layout, 'parquet').flatMap((column): Leaf<Row>[] => {
    const name = flatName(column);
    const isOptional = column.type === 'patterns' || column.isOptional === true;
    const type = column.type === 'count' ? 'INT64' : column.type === 'number' ? 'DOUBLE' : 'BYTE_ARRAY';
    const leaf = { name, column, type, lists: 0, isOptional } as const;
    if (!holdsItems(column)) return [leaf];
    const text = { ...leaf, name: name === 'pattern' ? 'text' : `${name}_text` };
    return column.isTyped ? [text] : [{ ...leaf, lists: column.type === 'itemset' ? 1 : 2 }, text];
  });
}

/** From the column's own element down to that of its values. */
export function elementsOf({ name, type, lists, isOptional }: Leaf<never>): SchemaElement[] {
  const own = { name, repetition_type: isOptional ? 'OPTIONAL' : 'REQUIRED' } as const;
  if (lists === 0) {
    const isText = type === 'BYTE_ARRAY';
    return [{ ...own, type, ...(isText && { converted_type: 'UTF8', logical_type: { type: 'STRING' } }) }];
  }
  return [
    { ...own, converted_type: 'LIST', logical_type: { type: 'LIST' }, num_children: 1 },
    { name: 'list', repetition_type: 'REPEATED', num_children: 1 },
    ...elementsOf({ name: 'element', type, lists: lists - 1, isOptional: false } as Leaf<never>),
  ];
}
