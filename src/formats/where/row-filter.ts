import { Pace } from '../../runtime/pace.js';
import { MET } from '../header.js';
import type { Row, RowSink } from '../tables/row.js';
import type { Comparison } from './comparison.js';
import type { Condition } from './condition.js';
import { ExpressionTest, testOf, type ValueTest, type Verdict } from './condition-test.js';
import { HeldRows } from './held-rows.js';

/** A condition, and the index in `Row.cells` of its column. */
export interface CellCondition {
  cell: number;
  condition: Condition;
}

/**
 * Hands on the rows of one input that meet all conditions. With a regular expression among them, rows wait for `settle`.
 * A row that fails one condition is no bad record, whatever another makes of it.
 */
export class RowFilter implements RowSink {
  private readonly values: { cell: number; test: ValueTest }[] = [];
  private readonly expressions: { cell: number; test: ExpressionTest }[] = [];
  private readonly held: HeldRows | undefined;
  /** For each held row, the verdict of the other conditions. */
  private verdicts: Verdict[] = [];
  private readonly pace: Pace;

  /** `sink` reads the first `cells` cells of a row. With a `bit`, it hands on all rows, and sets that in the header of those that meet it. */
  constructor(
    conditions: CellCondition[],
    timeFormat: string | undefined,
    cells: number,
    private readonly sink: RowSink,
    signal: AbortSignal,
    private readonly bit = 0,
  ) {
    for (const { cell, condition } of conditions) {
      const test = testOf(condition, timeFormat);
      if (test instanceof ExpressionTest) this.expressions.push({ cell, test });
      else this.values.push({ cell, test });
    }
    this.held = this.expressions.length > 0 ? new HeldRows(cells) : undefined;
    this.pace = new Pace(signal);
  }

  get comparisons(): Comparison[] {
    return this.values.flatMap(({ test }) => test.comparison ?? []);
  }

  get isFull(): boolean {
    return this.held?.isFull === true || this.sink.isFull === true;
  }

  add(row: Row, fault?: string): void {
    const { values, held } = this;
    let verdict: Verdict = fault ?? true;
    for (let index = 0; index < values.length && verdict !== false; index++) {
      const found = values[index].test.test(row.cells[values[index].cell], row);
      if (found === false || verdict === true) verdict = found;
    }
    if (verdict === false && !this.bit) return;
    if (!held) {
      this.handOn(row, verdict);
      return;
    }
    held.add(row);
    this.verdicts.push(verdict);
    for (const { cell, test } of this.expressions) test.add(row.cells[cell]);
  }

  skip(fault: string): void {
    if (this.held && this.verdicts.length > 0) this.held.addFault(fault);
    else this.sink.skip(fault);
  }

  async settle(): Promise<void> {
    const { held, verdicts } = this;
    if (held && verdicts.length > 0) {
      this.verdicts = [];
      for (const { test } of this.expressions) {
        (await test.verdicts(() => this.pace.yieldIfDue())).forEach((found, index) => {
          if (found === false || verdicts[index] === true) verdicts[index] = found;
        });
      }
      held.release(
        (row, index) => this.handOn(row, verdicts[index]),
        (fault) => this.sink.skip(fault),
      );
    }
    await this.sink.settle?.();
  }

  private handOn(row: Row, verdict: Verdict): void {
    row.header[MET] = (row.header[MET] & ~this.bit) | (verdict === true ? this.bit : 0);
    if (typeof verdict === 'string') this.sink.skip(`${row.place}: ${verdict}`);
    else if (verdict || this.bit) this.sink.add(row);
  }
}
