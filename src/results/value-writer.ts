import {
  type Column,
  getterOf,
  holdsItems,
  itemsetsOf,
  type Key,
  keysOf,
  type Layout,
  type PatternCell,
} from './layout.js';
import { JSON_ITEMSETS } from './notation.js';
import type { ResultWriter } from './writer.js';

/** Passes values to the library's consumer, and resolves once it has taken them all. */
export type Offer<Value> = (values: Iterable<Value>) => Promise<void>;

/** The consumer is handed about this many rows and itemsets at a time. */
const OFFERED = 1024;

type Members<Row> = [name: string, get: (row: Row) => unknown][];

function objectOf<Row>(members: Members<Row>, row: Row): object {
  const object: Record<string, unknown> = {};
  for (const [name, get] of members) {
    const value = get(row);
    if (value !== undefined) object[name] = value;
  }
  return object;
}

/** Makes each row the object that its line of NDJSON stands for. */
export class ValueWriter<Row, Value> implements ResultWriter<Row> {
  readonly notation = JSON_ITEMSETS;
  private readonly members: Members<Row>;
  private readonly values: Value[] = [];
  private readonly isTyped: boolean;
  private waiting = 0;
  /** The last row's patterns, if more may follow. */
  private list: (string[][] | string)[] | undefined;

  constructor(
    layout: Layout<Row>,
    private readonly offer: Offer<Value>,
  ) {
    this.isTyped = layout.columns.some(({ isTyped }) => isTyped);
    this.members = this.membersOf(keysOf(layout));
  }

  get isFull(): boolean {
    return this.waiting >= OFFERED;
  }

  put(row: Row): void {
    this.values.push(objectOf(this.members, row) as Value);
    this.waiting++;
  }

  putListed(pattern: PatternCell): void {
    this.list?.push(this.itemsets(pattern));
  }

  async flush(): Promise<void> {
    const whole = this.values.splice(0, this.values.length - (this.list ? 1 : 0));
    this.waiting = 0;
    if (whole.length > 0) await this.offer(whole);
  }

  end(): Promise<void> {
    this.list = undefined;
    return this.flush();
  }

  private membersOf(keys: Key<Row>[]): Members<Row> {
    return keys.map(({ name, get, column, inner }) => {
      const members = this.membersOf(inner);
      return [name, column ? this.cellOf(column) : (row) => get(row) && objectOf(members, row)];
    });
  }

  private cellOf(column: Column<Row>): (row: Row) => unknown {
    const get = getterOf(column);
    if (!holdsItems(column)) return get;
    if (column.type === 'pattern') return (row) => this.itemsets(get(row) as PatternCell);
    if (column.type === 'itemset') return (row) => this.itemsets(get(row) as PatternCell)[0];
    return () => {
      this.list = [];
      return this.list;
    };
  }

  private itemsets(cell: PatternCell): string[][] | string {
    const itemsets = itemsetsOf(cell);
    // Spelled, a typed pattern is one JSON string.
    if (this.isTyped) return itemsets[0] as unknown as string;
    this.waiting += itemsets.length;
    return itemsets;
  }
}
