import type { Batch } from '../batch.js';
import { ItemTable, NEW_BYTES, sameBytes } from './item-table.js';

/** Up to this many pairs of events, two itemsets are compared pair by pair. */
const MOST_PAIRS = 256;

/** Tells whether two itemsets of a batch hold the same items, in any order and however often. */
export class ItemsetComparer {
  private table: ItemTable | undefined;

  /** One itemset is the events from `first` to before `second`, and the other those from there to before `end`. */
  areEqual(batch: Batch, text: DataView, first: number, second: number, end: number): boolean {
    if (end - first === 2) return sameItem(batch, text, first, second);
    if (!holds(batch, text, first, second, second)) return false;
    if ((second - first) * (end - second) > MOST_PAIRS) return this.areLargeEqual(batch, text, first, second, end);
    for (let event = second + 1; event < end; event++) if (!holds(batch, text, first, second, event)) return false;
    for (let event = first; event < second; event++) if (!holds(batch, text, second, end, event)) return false;
    return true;
  }

  private areLargeEqual({ start, shape }: Batch, text: DataView, first: number, second: number, end: number): boolean {
    this.table ??= new ItemTable(256, 4096);
    const { table } = this;
    table.clear();
    let unmatched = 0;
    for (let event = first; event < end; event++) {
      // An empty itemset equals no large one.
      const entry = shape[event] < 0 ? -1 : table.find(text, start[event], shape[event] >> 1, event < second);
      if (entry < 0) return false;
      const mark = event < second ? -1 : -2;
      if (table.words[entry + NEW_BYTES] !== mark) unmatched += event < second ? 1 : -1;
      table.words[entry + NEW_BYTES] = mark;
    }
    return unmatched === 0;
  }
}

function sameItem({ start, shape }: Batch, text: DataView, a: number, b: number): boolean {
  const bytes = shape[a] >> 1;
  if (bytes !== shape[b] >> 1) return false;
  return bytes < 0 || start[a] === start[b] || sameBytes(text, start[a], text, start[b], bytes);
}

function holds(batch: Batch, text: DataView, from: number, to: number, sought: number): boolean {
  for (let event = from; event < to; event++) if (sameItem(batch, text, event, sought)) return true;
  return false;
}
