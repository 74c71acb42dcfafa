import { comparisonColumns } from './columns.js';
import { element, gauge } from './dom.js';
import { patternChips } from './labels.js';
import { type Comparison, itemsetsOf, type PatternList, type Row } from './patterns.js';
import type { PlotSubject } from './plot-view.js';
import { count, counted, percent, pValue, times } from './wording.js';

const GROUPS = ['target', 'rest'] as const;

/** With the ratio as the table and the plot have it, which is always the target's share over the rest's. */
function verdictOf({ ratio }: Comparison): string {
  if (ratio === 1) return 'As common in both groups';
  if (ratio === 0 || !Number.isFinite(ratio)) return `Only in the ${ratio > 1 ? 'target' : 'rest'}`;
  return `${times(ratio)} as common in the target`;
}

function spellOut(list: PatternList, row: Row): HTMLElement[] {
  const { sequences, groups } = list.data;
  const comparison = row.comparison as Comparison;
  const highest = Math.max(comparison.target.share, comparison.rest.share) || 1;
  const shares = GROUPS.map((group) => {
    const { share, support } = comparison[group];
    const size = groups?.sizes[group];
    return element(
      'div',
      `share ${group}`,
      element('span', '', element('b', '', percent(share)), ` of the ${group}`),
      element('span', 'quiet', count(support) + (size ? ` of ${count(size)}` : '')),
      gauge(group, share / highest),
    );
  });
  const overall =
    sequences && groups?.sizes.target ? `, against ${percent(groups.sizes.target / sequences)} of all` : '';
  const rate = `Of the ${counted(row.support, 'sequence')} with this pattern, ${percent(comparison.rate)} are in the target`;
  const p = pValue(comparison.p);
  return [
    element(
      'p',
      'quiet',
      row.index === 0 ? 'The surest difference: it has the lowest p' : `Number ${count(row.index + 1)} by p`,
    ),
    element('div', 'pattern', ...patternChips(list, itemsetsOf(row.steps), true)),
    element('h3', '', verdictOf(comparison)),
    ...shares,
    element('p', '', `${rate}${overall}.`),
    element('p', 'quiet', p.startsWith('<') ? `p ${p}` : `p = ${p}`),
  ];
}

export function comparisonSubject(list: PatternList): PlotSubject {
  return {
    ratioOf: (row) => (row.comparison as Comparison).ratio,
    edge: 'only',
    above: 'more common in the target',
    below: 'more common in the rest',
    height: 'the further from 1×, the more the groups differ',
    empty: 'The comparison lists no difference.',
    columns: comparisonColumns(list),
    spellOut: (row) => spellOut(list, row),
  };
}
