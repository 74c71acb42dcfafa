import type { Column } from './columns.js';
import { byId, element, isNarrow } from './dom.js';
import type { Navigation } from './navigation.js';
import type { PatternList, Row } from './patterns.js';
import { type Effect, Plot } from './plot.js';
import { PatternTable } from './table.js';

const LEAST_WIDTH = 240;

/** What differs between the page of a comparison and that of a summary. */
export interface PlotSubject extends Effect {
  columns: Column[];
  /** What a dot's height means, as a clause. */
  height: string;
  /** A sentence for a result without patterns. */
  empty: string;
  spellOut(row: Row): HTMLElement[];
}

/** The page of a comparison or a summary: size against effect, one pattern in words, and the table. */
export class PlotView {
  lacksLinkedPattern = false;
  private readonly table: PatternTable;
  private plot: Plot | undefined;
  /** What the plot was drawn for. */
  private drawn: { rows: Row[]; width: number } | undefined;
  private chosen: Row | undefined;

  constructor(
    private readonly list: PatternList,
    private readonly subject: PlotSubject,
    private readonly navigation: Navigation,
  ) {
    this.table = new PatternTable(list, subject.columns, navigation, (row) =>
      navigation.goFromTable({ row: list.namesOf(row) }, byId('finding')),
    );
    const area = byId('plot');
    area.addEventListener('mousemove', (event) => this.showFinding(this.plot?.rowAt(event) ?? this.chosen));
    area.addEventListener('mouseleave', () => this.showFinding(this.chosen));
    area.addEventListener('click', (event) => {
      const row = this.plot?.rowAt(event);
      if (row) navigation.go({ row: list.namesOf(row), page: this.table.pageOf(row) });
    });
    byId('plot-help').textContent =
      `Each dot is a pattern: the further right, the more sequences hold it, and ${subject.height}. ` +
      'Large dots are in the table below. Choose a dot to read it.';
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
    this.plot = rows.length > 0 ? new Plot(list, this.subject, width, isNarrow() ? 360 : 420) : undefined;
    const nothing = list.rows.length > 0 ? 'No patterns to show.' : this.subject.empty;
    into.replaceChildren(this.plot?.drawing ?? element('p', 'empty', nothing));
  }

  private showFinding(row: Row | undefined): void {
    if (!row) return;
    byId('finding').replaceChildren(...this.subject.spellOut(row));
    this.plot?.mark(row);
  }
}
