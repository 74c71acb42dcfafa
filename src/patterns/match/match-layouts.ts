import { csv } from '../encoders/csv.js';
import { csvDurations, type DurationNotation, ndjsonDurations, tableDurations } from '../encoders/durations.js';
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
  durations?: DurationNotation;
  /**
   * How sequences are listed, if the format can list them. A sequence without an id goes by its number. Under
   * `--session-gap` it has a `session`, its number from 1 among those of its id.
   */
  list?: { header(hasSessions: boolean): string; frame(id: string | number, session?: number): ListFrame };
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
    durations: ndjsonDurations(ndjson),
    list: {
      header: () => '',
      frame(id, session) {
        const start = `{"id":${JSON.stringify(id)},${session ? `"session":${session},` : ''}"patterns":[`;
        return { open: `${start}[`, between: '],[', close: ']]}\n', none: `${start}]}\n` };
      },
    },
  },
  csv: {
    notation: csv,
    durations: csvDurations,
    list: {
      // The session comes last, so that the other columns are where they are without it.
      header: (hasSessions) => (hasSessions ? 'id,pattern,session\n' : 'id,pattern\n'),
      frame(id, session) {
        const cell = typeof id === 'number' ? id : idCell(id);
        const end = session ? `,${session}\n` : '\n';
        return { open: `${cell},"`, between: `"${end}${cell},"`, close: `"${end}`, none: `${cell},${end}` };
      },
    },
  },
  spmf: { notation: spmf },
  table: {
    notation: table,
    durations: tableDurations,
    list: {
      header: () => '',
      frame(id, session) {
        const heading = `${table.spell(String(id))}${session ? `, session ${session}` : ''}\n`;
        return { open: `${heading}  `, between: '\n  ', close: '\n', none: heading };
      },
    },
  },
};
