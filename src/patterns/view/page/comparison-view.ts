import { comparisonColumns } from './columns.js';
import { byId, element, gauge, isNarrow } from './dom.js';
import { patternChips } from './labels.js';
import { type Comparison, itemsetsOf, type PatternList, type Row } from './patterns.js';
import { Plot } from './plot.js';
import { PatternTable } from './table.js';
import { count, counted, percent, pValue, times } from './wording.js';

const GROUPS = ['target', 'rest'] as const;
const LEAST_WIDTH = 240;

function verdictOf({ ratio }: Comparison): string {
  if (ratio === 1) return 'As common in both groups';
  const side = ratio > 1 ? 'target' : 'rest';
  const factor = Math.max(ratio, 1 / ratio);
  return Number.isFinite(factor) ? `${times(factor)} as common in the ${side}` : `Only in the ${side}`;
}

/** The page of a comparison: size against effect, one pattern in words, and the table. */
export class ComparisonView {
  private readonly table: PatternTable;
  private plot: Plot | undefined;
  private inTable: Row[] = [];
  private chosen: Row | undefined;

  constructor(private readonly list: PatternList) {
    this.table = new PatternTable(list, comparisonColumns(list), {
      pick: (row) => {
        this.choose(row);
        byId('finding').scrollIntoView({ block: 'nearest' });
      },
      turned: (page) => {
        this.inTable = page;
        this.plot?.label(page);
      },
    });
    const area = byId('plot');
    area.addEventListener('mousemove', (event) => this.showFinding(this.plot?.rowAt(event) ?? this.chosen));
    area.addEventListener('mouseleave', () => this.showFinding(this.chosen));
    area.addEventListener('click', (event) => this.choose(this.plot?.rowAt(event) ?? this.chosen));
    byId('plot-section').hidden = false;
  }

  /** Shows what passes the search. */
  show(): void {
    this.chosen = this.list.passing[0];
    this.plot = undefined;
    this.table.show(this.list.passing);
    this.draw();
    this.choose(this.chosen);
  }

  draw(): void {
    const { list } = this;
    const into = byId('plot');
    byId('finding').hidden = list.passing.length === 0;
    this.plot =
      list.passing.length > 0
        ? new Plot(list, Math.max(LEAST_WIDTH, into.clientWidth), isNarrow() ? 360 : 420)
        : undefined;
    const nothing = list.rows.length > 0 ? 'No patterns to show.' : 'The comparison lists no difference.';
    into.replaceChildren(this.plot?.drawing ?? element('p', 'empty', nothing));
    this.plot?.label(this.inTable);
    this.showFinding(this.chosen);
  }

  private choose(row: Row | undefined): void {
    if (!row) return;
    this.chosen = row;
    this.table.mark(row);
    this.showFinding(row);
  }

  private showFinding(row: Row | undefined): void {
    if (!row) return;
    const { list } = this;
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
    byId('finding').replaceChildren(
      element(
        'p',
        'quiet',
        row.index === 0 ? 'The strongest difference' : `Number ${count(row.index + 1)} by strength`,
      ),
      element('div', 'pattern', ...patternChips(list, itemsetsOf(row.steps), true)),
      element('h3', '', verdictOf(comparison)),
      ...shares,
      element('p', '', `${rate}${overall}.`),
      element('p', 'quiet', p.startsWith('<') ? `p ${p}` : `p = ${p}`),
    );
    this.plot?.mark(row);
  }
}
