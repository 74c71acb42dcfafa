import { PATTERN_HEADER, type PatternBatch, putPattern } from '../../search/output/pattern-batch.js';
import { contains } from '../closed/containment.js';
import type { Contrast } from './contrasts.js';
import type { FamilyJudge } from './families.js';
import type { Pair } from './fisher.js';

/** A line is held against the strongest before it, as many as have this many items. They lie on the heap. */
const MOST_ITEMS = 2048;

interface Line extends Pair {
  /** Holds this one pattern. */
  batch: PatternBatch;
  items: Set<number>;
  direction: number;
}

/** Whether the steps of `inner` are a run of those of `outer`. */
function containsAdjacent(outer: PatternBatch, inner: PatternBatch): boolean {
  for (let first = PATTERN_HEADER; first + inner[0] <= outer.length; first++) {
    let same = Number((outer[first] & ~1) === inner[PATTERN_HEADER]);
    while (same > 0 && same < inner[0] && outer[first + same] === inner[PATTERN_HEADER + same]) same++;
    if (same === inner[0]) return true;
  }
  return false;
}

/** Takes findings from the strongest down, and turns away those that only vary one that it has admitted. */
export class Variations {
  private readonly lines: Line[] = [];
  private readonly ids = new Set<number>();
  private items = 0;

  constructor(
    private readonly judge: FamilyJudge,
    private readonly limitsGaps: boolean,
  ) {}

  hasAdmitted(id: number): boolean {
    return this.ids.has(id);
  }

  admit(contrast: Contrast, id: number): boolean {
    const { steps, length, target, rest } = contrast;
    const batch = new Int32Array(PATTERN_HEADER + length);
    putPattern(batch, 0, steps, 0, length, 0);
    const items = new Set(batch.subarray(PATTERN_HEADER).map((step) => step >> 1));
    const line = { batch, items, target, rest, direction: this.judge.direction(contrast) };
    if (this.lines.some((listed) => listed.direction === line.direction && this.varies(line, listed))) return false;
    if (this.items < MOST_ITEMS) {
      this.lines.push(line);
      this.ids.add(id);
    }
    this.items += length;
    return true;
  }

  private varies(line: Line, listed: Line): boolean {
    if (this.isInside(listed, line)) return !this.judge.adds(line, listed);
    if (this.isInside(line, listed)) return !this.judge.remains(line, listed);
    let shared = 0;
    for (const item of line.items) if (listed.items.has(item)) shared++;
    return shared === line.items.size || (2 * shared > line.items.size && this.judge.haveLikeSequences(line, listed));
  }

  /** Whether every sequence that holds `outer` must hold `inner`. */
  private isInside({ batch: inner }: Line, { batch: outer }: Line): boolean {
    return this.limitsGaps ? containsAdjacent(outer, inner) : contains(outer, PATTERN_HEADER, outer.length, inner, 0);
  }
}
