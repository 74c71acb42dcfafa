import { textOf } from '../../formats/excerpt.js';
import type { Arena } from '../../memory/arena.js';
import { ExternalSorter } from '../../memory/sort.js';
import type { Workspace } from '../../memory/workspace.js';
import type { Pattern } from '../../search/output/pattern-batch.js';
import { COUNT_BYTES, countAt, falling, putCount, putNumber } from '../key.js';

const LENGTH_BYTES = 4;

/** Picks the most frequent of any number of patterns. Among equals the shorter wins, so a prefix is never cut first. */
export class MostFrequent {
  private readonly sorter: ExternalSorter;
  /** Includes the `wanted` highest supports so far. When it fills, the lower half goes and `leastSupport` rises. */
  private readonly supports: Float64Array;
  private noted = 0;
  private leastSupport = 0;
  private record = Buffer.alloc(0);

  constructor(
    private readonly wanted: number,
    arena: Arena,
    workspace: Workspace,
  ) {
    this.supports = arena.float64s(2 * wanted);
    this.sorter = new ExternalSorter(arena, workspace);
  }

  add({ pattern, support }: Pattern): void {
    if (support < this.leastSupport) return;
    this.supports[this.noted++] = support;
    if (this.noted === this.supports.length) {
      this.leastSupport = this.supports.sort().copyWithin(0, this.wanted)[0];
      this.noted = this.wanted;
    }
    const text = JSON.stringify(pattern);
    const room = COUNT_BYTES + LENGTH_BYTES + 3 * text.length;
    if (this.record.length < room) this.record = Buffer.alloc(2 * room);
    const { record } = this;
    const length = pattern.reduce((sum, itemset) => sum + itemset.length, 0);
    const at = putNumber(record, putCount(record, 0, falling(support)), length, LENGTH_BYTES);
    this.sorter.add(record, 0, at + record.write(text, at));
  }

  /** The chosen patterns, most frequent first, with `undefined` wherever the caller should give way. */
  *patterns(): Generator<Pattern | undefined> {
    let given = 0;
    for (const records of this.sorter.sorted()) {
      while (records.next()) {
        if (given++ === this.wanted) return;
        const { bytes, start, end } = records;
        const pattern = JSON.parse(textOf(bytes, start + COUNT_BYTES + LENGTH_BYTES, end));
        yield { pattern, support: falling(countAt(bytes, start)) };
      }
      yield;
    }
  }
}
