import type { Layout, PatternCell, TableLayout } from '../../results/layout.js';

export interface PatternRow {
  pattern: PatternCell;
  support: number;
  /** The number of its items. */
  length: number;
  /** The support over the number of sequences. */
  share: number;
}

/** The result of `mine`, and of `match --count`. The table's width holds any support below ten billion. */
export const PATTERN_LAYOUT: Layout<PatternRow> & { table: TableLayout<PatternRow> } = {
  columns: [
    { name: 'pattern', type: 'pattern', spmf: '' },
    { name: 'length', type: 'count', only: ['parquet'] },
    { name: 'support', type: 'count', spmf: ' #SUP: ' },
    { name: 'length', type: 'count', only: ['csv'] },
    { name: 'share', type: 'number', only: ['parquet'] },
  ],
  table: { figures: [{ heading: 'support', width: 10 }], subject: 'pattern' },
};
