import { csv } from '../encoders/csv.js';
import { type Notation, quote } from '../encoders/notation.js';
import { spmf } from '../encoders/spmf.js';
import { table } from '../encoders/table.js';

/** The text around the patterns that one sequence holds. */
export interface ListFrame {
  open: string;
  between: string;
  close: string;
  /** In place of all that, if it holds none. */
  none: string;
}

export interface MatchLayout {
  notation: Notation;
  /** How sequences are listed, if the format can list them. A sequence without an id goes by its number. */
  list?: { header: string; frame(id: string | number): ListFrame };
}

const ndjson: Notation = {
  header: '',
  spell: (item) => JSON.stringify(item),
  single: ['[', ']'],
  several: ['[', ']'],
  betweenItems: ',',
  betweenItemsets: ',',
  before: ['{"pattern":['],
  after: ['],"support":', { figure: 'support', width: 0 }, '}\n'],
};

/** An id that a spreadsheet could take for a formula goes in quotes that are part of the cell, as an odd item does. */
function idCell(id: string): string {
  return `"${/^[=+\-@＝＋－＠]/.test(id) ? quote(id).replaceAll('"', '""') : csv.spell(id)}"`;
}

export const MATCH_LAYOUTS: Record<'ndjson' | 'csv' | 'spmf' | 'table', MatchLayout> = {
  ndjson: {
    notation: ndjson,
    list: {
      header: '',
      frame(id) {
        const start = `{"id":${JSON.stringify(id)},"patterns":[`;
        return { open: `${start}[`, between: '],[', close: ']]}\n', none: `${start}]}\n` };
      },
    },
  },
  csv: {
    notation: csv,
    list: {
      header: 'id,pattern\n',
      frame(id) {
        const cell = typeof id === 'number' ? id : idCell(id);
        return { open: `${cell},"`, between: `"\n${cell},"`, close: '"\n', none: `${cell},\n` };
      },
    },
  },
  spmf: { notation: spmf },
  table: {
    notation: table,
    list: {
      header: '',
      frame(id) {
        const heading = `${table.spell(String(id))}\n`;
        return { open: `${heading}  `, between: '\n  ', close: '\n', none: heading };
      },
    },
  },
};
