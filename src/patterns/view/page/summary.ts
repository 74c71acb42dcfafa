import { summaryColumns } from './columns.js';
import { element, gauge } from './dom.js';
import { patternChips } from './labels.js';
import { type Finding, itemsetsOf, type PatternList, type Row } from './patterns.js';
import type { PlotSubject } from './plot-view.js';
import { byChance, count, counted, lifted, percent } from './wording.js';

/** A long pattern's lift can be any power of ten, which would push all other dots together. */
const HIGHEST_PLOTTED = 5000;

function closeness(gap: number | undefined): string {
  if (gap === undefined) return 'Counted where the items come together.';
  return `Counted where each step comes ${gap === 1 ? 'directly after' : `within ${gap} positions of`} the one before.`;
}

function spellOut(list: PatternList, row: Row): HTMLElement[] {
  const { gap, observed, expected, lift } = row.finding as Finding;
  const { sequences } = list.data;
  const bar = (side: string, figure: string, words: string, value: number): HTMLElement =>
    element(
      'div',
      `share ${side}`,
      element('span', '', element('b', '', figure), words),
      gauge(side, value / (Math.max(observed, expected) || 1)),
    );
  const share = sequences ? `, ${percent(row.support / sequences)} of all` : '';
  return [
    element('p', 'quiet', row.index === 0 ? 'The first of the list' : `Number ${count(row.index + 1)} of the list`),
    element('div', 'pattern', ...patternChips(list, itemsetsOf(row.steps), true)),
    element('h3', '', `${lifted(lift)} as often as by chance`),
    bar('target', count(observed), ' times observed', observed),
    bar('rest', byChance(expected), ' expected by chance', expected),
    element('p', 'quiet', closeness(gap)),
    element('p', '', `Its support is ${counted(row.support, 'sequence')}${share}.`),
  ];
}

export function summarySubject(list: PatternList): PlotSubject {
  return {
    ratioOf: (row) => {
      const { lift } = row.finding as Finding;
      return lift > HIGHEST_PLOTTED ? Number.POSITIVE_INFINITY : Math.max(1, lift);
    },
    edge: 'more',
    above: 'more often than by chance',
    height: 'the higher, the more often its steps come together than they would by chance',
    empty: 'Nothing stands out: no items follow each other clearly more often than chance would have it.',
    columns: summaryColumns(list),
    spellOut: (row) => spellOut(list, row),
  };
}
