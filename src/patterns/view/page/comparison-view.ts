import { comparisonColumns } from './columns.js';
import { byId, element, gauge, isNarrow } from './dom.js';
import { patternChips } from './labels.js';
import type { Navigation } from './navigation.js';
import { type Comparison, itemsetsOf, type PatternList, type Row } from './patterns.js';
import { Plot } from './plot.js';
import { PatternTable } from './table.js';
import { count, counted, percent, pValue, times } from './wording.js';

const GROUPS = ['target', 'rest'] as const;
const LEAST_WIDTH = 240;

/** With the ratio as the table and the plot have it, which is always the target's share over the rest's. */
function verdictOf({ ratio }: Comparison): string {
  if (ratio === 1) return 'As common in both groups';
  if (ratio === 0 || !Number.isFinite(ratio)) return `Only in the ${ratio > 1 ? 'target' : 'rest'}`;
  return `${times(ratio)} as common in the target`;
}

/** The page of a comparison: size against effect, one pattern in words, and the table. */
export class ComparisonView {
  lacksLinkedPattern = false;
  private readonly table: PatternTable;
  private plot: Plot | undefined;
  /** What the plot was drawn for. */
  private drawn: { rows: Row[]; width: number } | undefined;
  private chosen: Row | undefined;

  constructor(
    private readonly list: PatternList,
    private readonly navigation: Navigation,
  ) {
    this.table = new PatternTable(list, comparisonColumns(list), navigation, (row) =>
      navigation.goFromTable({ row: list.namesOf(row) }, byId('finding')),
    );
    const area = byId('plot');
    area.addEventListener('mousemove', (event) => this.showFinding(this.plot?.rowAt(event) ?? this.chosen));
    area.addEventListener('mouseleave', () => this.showFinding(this.chosen));
    area.addEventListener('click', (event) => {
      const row = this.plot?.rowAt(event);
      if (row) navigation.go({ row: list.namesOf(row), page: this.table.pageOf(row) });
    });
    byId('plot-section').hidden = false;
  }

  show(): void {
    const { list, table } = this;
    const { row } = this.navigation.state;
    const linked = row && list.find(row);
    this.lacksLinkedPattern = row !== undefined && !linked;
    table.sort(list.passing);
    this.chosen = linked && list.passing.includes(linked) ? linked : table.rows[0];
    table.draw(this.chosen);
    this.drawPlot();
    this.plot?.label(table.pageRows);
    this.showFinding(this.chosen);
  }

  /** The order, in words. */
  describe(): string[] {
    return [this.table.order];
  }

  private drawPlot(): void {
    const { list } = this;
    const rows = list.passing;
    const into = byId('plot');
    byId('finding').hidden = rows.length === 0;
    const width = Math.max(LEAST_WIDTH, into.clientWidth);
    if (rows === this.drawn?.rows && width === this.drawn.width) return;
    this.drawn = { rows, width };
    this.plot = rows.length > 0 ? new Plot(list, width, isNarrow() ? 360 : 420) : undefined;
    const nothing = list.rows.length > 0 ? 'No patterns to show.' : 'The comparison lists no difference.';
    into.replaceChildren(this.plot?.drawing ?? element('p', 'empty', nothing));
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
        row.index === 0 ? 'The surest difference: it has the lowest p' : `Number ${count(row.index + 1)} by p`,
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
