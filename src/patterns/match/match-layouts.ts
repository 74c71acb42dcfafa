import { holdsItems, type Layout } from '../../results/layout.js';
import type { Duration } from '../../search/output/pattern-batch.js';
import { PATTERN_LAYOUT, type PatternRow } from '../../search/output/pattern-layout.js';
import { spellDuration } from '../duration-text.js';

/** A sequence without an id goes by its number. Its `session` is its number from 1 among those of its id. */
export interface SequenceRow {
  id: string | number;
  session: number;
}

/** The patterns that each sequence holds. In CSV the session comes last, so the other columns are where they are without it. */
export function listLayout(hasSessions: boolean): Layout<SequenceRow> {
  const columns: Layout<SequenceRow>['columns'] = [
    { name: 'id', type: 'id' },
    { name: 'session', type: 'count', only: ['ndjson', 'table', 'parquet'] },
    { name: 'patterns', type: 'patterns' },
    { name: 'session', type: 'count', only: ['csv'] },
  ];
  return { columns: columns.filter(({ name }) => hasSessions || name !== 'session') };
}

/** The duration is null if no sequence holds the pattern. */
export interface CountedRow extends PatternRow {
  duration?: Duration | null;
}

const FIGURES = ['min', 'median', 'p90', 'max'] as const;

export const DURATION_COLUMNS = FIGURES.map((figure) => ({
  name: `duration.${figure}`,
  type: 'number' as const,
  isOptional: true,
}));

/** The layout with its patterns as typed text. */
export function asTyped<Row>(layout: Layout<Row>): Layout<Row> {
  return { ...layout, columns: layout.columns.map((column) => ({ ...column, isTyped: holdsItems(column) })) };
}

/** Patterns with their durations. The unit of those may become known only once the input is read. */
export function durationLayout(isSeconds: () => boolean): Layout<CountedRow> {
  const { columns, table } = PATTERN_LAYOUT;
  const figures = FIGURES.map((figure) => ({
    heading: figure,
    width: 9,
    cell: ({ duration }: CountedRow) => (duration ? spellDuration(duration[figure], isSeconds()) : '-'),
  }));
  return {
    columns: [...columns, ...DURATION_COLUMNS],
    table: { ...table, figures: [...table.figures, ...figures] },
  };
}
