import type { Duration } from '../../search/output/pattern-batch.js';
import { spellDuration } from '../duration-text.js';
import { csv } from './csv.js';
import type { Notation } from './notation.js';
import { table } from './table.js';

/** The frame of a pattern's line where it has a duration, which is null if no sequence holds the pattern. */
export interface DurationNotation extends Pick<Notation, 'header' | 'before' | 'after'> {
  spell(duration: Duration | null, isSeconds: boolean): string;
}

const FIGURES = ['min', 'median', 'p90', 'max'] as const;
const DURATION = { figure: 'duration', width: 0 } as const;

const columns = (cell: (figure: keyof Duration) => string): string =>
  FIGURES.map((figure) => ` ${cell(figure).padStart(9)}`).join('');

/** `notation` with the duration before the text that ends its line. */
function atLineEnd({ before, after }: Notation): Pick<Notation, 'before' | 'after'> {
  return { before, after: [...after.slice(0, -1), DURATION, ...after.slice(-1)] };
}

export function ndjsonDurations(ndjson: Notation): DurationNotation {
  return { ...atLineEnd(ndjson), header: '', spell: (duration) => `,"duration":${JSON.stringify(duration)}` };
}

export const csvDurations: DurationNotation = {
  ...atLineEnd(csv),
  header: csv.header.replace('\n', `${FIGURES.map((figure) => `,duration_${figure}`).join('')}\n`),
  spell: (duration) => FIGURES.map((figure) => `,${duration?.[figure] ?? ''}`).join(''),
};

export const tableDurations: DurationNotation = {
  header: table.header.replace('support', `support${columns(String)}`),
  before: [table.before[0], DURATION, ...table.before.slice(1)],
  after: table.after,
  spell: (duration, isSeconds) => columns((figure) => (duration ? spellDuration(duration[figure], isSeconds) : '-')),
};
