import { runSteps, testAll } from '../../runtime/expressions.js';
import { noteGarbage } from '../../runtime/garbage.js';
import { marksOf } from '../choosing/choosing.js';
import type { ReaderOptions } from '../reader-options.js';
import { ListReader } from '../tables/list-reader.js';
import type { Cell, Row } from '../tables/row.js';
import { Comparison } from './comparison.js';
import { type Condition, expressionOf, parseCondition } from './condition.js';

/** Whether a condition holds, or why that cannot be told, which makes the row a bad record. */
export type Verdict = boolean | string;

/** Tests the cells of one input against a condition without a regular expression. A list matches if any value does. */
export class ValueTest {
  readonly comparison: Comparison | undefined;
  private readonly matches: (cell: Cell, row: Row) => Verdict;
  private readonly isNegated: boolean;
  private readonly list = new ListReader();

  constructor(condition: Condition, timeFormat?: string) {
    this.isNegated = condition.operator === '!=';
    if (this.isNegated || condition.operator === '=') {
      const value = new TextEncoder().encode(condition.value);
      this.matches = (cell) => cell.equals(value);
    } else {
      const comparison = new Comparison(condition, timeFormat);
      this.comparison = comparison;
      this.matches = (cell, row) => comparison.holds(cell, row);
    }
  }

  /** `row` gives the place for messages. */
  test(cell: Cell, row: Row): Verdict {
    const verdict = cell.isList ? this.anyMatches(cell, row) : this.matches(cell, row);
    return typeof verdict === 'string' ? verdict : verdict !== this.isNegated;
  }

  private anyMatches(cell: Cell, row: Row): Verdict {
    const { list } = this;
    list.open(cell);
    while (list.nextValue()) {
      const verdict = this.matches(list.value, row);
      if (verdict) return verdict;
    }
    return list.fault ? notValues(list.fault) : false;
  }
}

/** Tests cells against `~` or `!~`, many at a time, since only so can an expression that is stuck be stopped. */
export class ExpressionTest {
  private readonly expression: RegExp;
  private readonly isNegated: boolean;
  private readonly list = new ListReader();
  private texts: string[] = [];
  /** For each cell, the number of its texts, or its fault. */
  private cells: (number | string)[] = [];

  constructor(condition: Condition) {
    this.expression = expressionOf(condition);
    this.isNegated = condition.operator === '!~';
  }

  add(cell: Cell): void {
    noteGarbage(32 + cell.end - cell.start);
    if (!cell.isList) {
      this.texts.push(cell.toString());
      this.cells.push(1);
      return;
    }
    const values = this.list.values(cell);
    if (typeof values !== 'string') for (const value of values) this.texts.push(value);
    this.cells.push(typeof values === 'string' ? notValues(values) : values.length);
  }

  /** The verdicts on the cells added since the last call. `pause` gives way to the event loop, and throws to stop. */
  async verdicts(pause: () => Promise<void>): Promise<Verdict[]> {
    const { texts, cells } = this;
    this.texts = [];
    this.cells = [];
    const found = await runSteps(testAll(this.expression, texts), pause);
    let text = 0;
    return cells.map((count) => {
      if (typeof count === 'string') return count;
      let isFound = false;
      for (const end = text + count; text < end; text++) isFound ||= found[text];
      return isFound !== this.isNegated;
    });
  }
}

function notValues(what: string): string {
  return `a list that a condition tests must hold values, not ${what}`;
}

export function testOf(condition: Condition, timeFormat?: string): ValueTest | ExpressionTest {
  return condition.operator.endsWith('~') ? new ExpressionTest(condition) : new ValueTest(condition, timeFormat);
}

/** Refuses, before any reading, a condition that no row could be tested against. */
export function checkConditions(options: ReaderOptions): void {
  const { where = [], timeFormat } = options;
  for (const condition of marksOf(options).flatMap(({ conditions }) => conditions)) testOf(condition, timeFormat);
  for (const text of where) testOf(parseCondition(text), timeFormat);
}
