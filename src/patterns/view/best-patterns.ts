import { textOf } from '../../formats/excerpt.js';
import type { Arena } from '../../memory/arena.js';
import { ExternalSorter } from '../../memory/sort.js';
import type { Workspace } from '../../memory/workspace.js';
import { putNumber } from '../key.js';
import type { MeasuredPattern } from './figures.js';
import type { GroupSizes } from './page-data.js';

const SCORE_BYTES = 8;
const LENGTH_BYTES = 4;
/** Above `-Math.log(p)` for every double but 0. */
const BEYOND_DOUBLES = 750;

/** The support, or a number that rises as a comparison's p or a summary's rank falls. */
export function scoreOf(
  { support, comparison, rank }: MeasuredPattern,
  { target = 1, rest = 1 }: GroupSizes = {},
): number {
  if (!comparison) return rank ? 1 / rank : support;
  const [inTarget, p] = comparison;
  if (p > 0) return Math.abs(Math.log(p));
  // In large data many a p is too small for a double. Chi-squared, but for a constant factor, orders those.
  const difference = inTarget / target - (support - inTarget) / rest;
  return BEYOND_DOUBLES + ((target + rest) ** 2 * difference ** 2) / Math.max(1, support * (target + rest - support));
}

/** Picks the highest scores of any number of patterns. Among equals the shorter wins, so a prefix is never cut first. */
export class BestPatterns {
  private readonly sorter: ExternalSorter;
  /** Includes the `wanted` highest scores so far. When it fills, the lower half goes and `leastScore` rises. */
  private readonly scores: Float64Array;
  private noted = 0;
  private leastScore = 0;
  private record = Buffer.alloc(0);

  constructor(
    private readonly wanted: number,
    arena: Arena,
    workspace: Workspace,
  ) {
    this.scores = arena.float64s(2 * wanted);
    this.sorter = new ExternalSorter(arena, workspace);
  }

  /** `score` is 0 or more. */
  add(measured: MeasuredPattern, score: number): void {
    if (score < this.leastScore) return;
    this.scores[this.noted++] = score;
    if (this.noted === this.scores.length) {
      this.leastScore = this.scores.sort().copyWithin(0, this.wanted)[0];
      this.noted = this.wanted;
    }
    const text = JSON.stringify(measured);
    const room = SCORE_BYTES + LENGTH_BYTES + 3 * text.length;
    if (this.record.length < room) this.record = Buffer.alloc(2 * room);
    const { record } = this;
    // The bytes of a positive double order as it does, so their complement puts the highest first.
    record.writeDoubleBE(score);
    for (let at = 0; at < SCORE_BYTES; at++) record[at] = ~record[at];
    const length = measured.pattern.reduce((sum, itemset) => sum + itemset.length, 0);
    const at = putNumber(record, SCORE_BYTES, length, LENGTH_BYTES);
    this.sorter.add(record, 0, at + record.write(text, at));
  }

  /** The chosen patterns, best first, with `undefined` wherever the caller should give way. */
  *patterns(): Generator<MeasuredPattern | undefined> {
    let given = 0;
    for (const records of this.sorter.sorted()) {
      while (records.next()) {
        if (given++ === this.wanted) return;
        yield JSON.parse(textOf(records.bytes, records.start + SCORE_BYTES + LENGTH_BYTES, records.end));
      }
      yield;
    }
  }
}
