import { columnsIn, type Figure, getterOf, holdsItems, type Layout, type TableLayout } from '../layout.js';
import { ARROWS, visible } from '../notation.js';
import type { Field, TextFormat } from './format.js';

function figureField<Row>({ columns }: Layout<Row>, { heading, width, cell }: Figure<Row>): Field<Row> {
  if (cell) return (row) => cell(row).padStart(width);
  const column = columns.find(({ name }) => name === heading);
  if (column?.type === 'count' && !column.isOptional) return { column, width };
  const get = getterOf<Row>(column ?? { name: heading });
  return (row) => visible(`${get(row) ?? ''}`).padStart(width);
}

/** Columns for a person at a terminal. */
export const table: TextFormat = {
  notation: ARROWS,
  header({ table: own }) {
    if (!own) return '';
    const headings = own.figures.map(({ heading, width }) => heading.padStart(width));
    return `${own.intro ?? ''}${headings.join(' '.repeat(own.gap ?? 1))}  ${own.subject}\n`;
  },
  line<Row>(layout: Layout<Row>) {
    const { figures, gap = 1, subjectText } = layout.table as TableLayout<Row>;
    const patterns = columnsIn(layout, 'table').filter(holdsItems);
    return [
      ...figures.flatMap((figure, index) => [' '.repeat(index > 0 ? gap : 0), figureField(layout, figure)]),
      '  ',
      ...(subjectText
        ? [(row: Row) => visible(subjectText(row))]
        : patterns.flatMap((column, index) => [index > 0 ? ARROWS.betweenItemsets : '', { column }])),
      '\n',
    ];
  },
  /** Each row is a heading, such as `ann, session 2`, with its patterns indented below it. */
  list(layout) {
    const cells = columnsIn(layout, 'table')
      .filter((column) => !holdsItems(column))
      .map((column, index) => ({ label: index > 0 ? `, ${column.name} ` : '', get: getterOf(column) }));
    return (row) => {
      const heading = `${cells.map(({ label, get }) => label + ARROWS.spell(String(get(row)))).join('')}\n`;
      return { open: `${heading}  `, between: '\n  ', close: '\n', none: heading };
    };
  },
  empty: (layout) => layout.table?.empty,
};
