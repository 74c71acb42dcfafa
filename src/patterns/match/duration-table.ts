import type { Arena } from '../../memory/arena.js';
import { Spool } from '../../memory/spool.js';
import type { Workspace } from '../../memory/workspace.js';
import { Pace } from '../../runtime/pace.js';
import { KiB } from '../../runtime/sizes.js';
import type { Duration } from '../../search/output/pattern-batch.js';
import { nearestRank, select, selectByScans } from './quantiles.js';

/**
 * A measurement is one sequence's duration of one pattern: the pattern's number, a double in two words, and the sequence's weight. Durations
 * of 0, such as all those of a single itemset, are left out, since the support tells how many there are.
 */
export const MEASUREMENT_WORDS = 4;
const MEASUREMENT_BYTES = 4 * MEASUREMENT_WORDS;

const double = new Float64Array(1);
const halves = new Int32Array(double.buffer);

/** Returns where the next goes. */
export function putMeasurement(words: Int32Array, at: number, pattern: number, duration: number, weight = 1): number {
  double[0] = duration;
  words[at] = pattern;
  words[at + 1] = halves[0];
  words[at + 2] = halves[1];
  words[at + 3] = weight;
  return at + MEASUREMENT_WORDS;
}

export function durationAt(words: Int32Array, at: number): number {
  halves[0] = words[at + 1];
  halves[1] = words[at + 2];
  return double[0];
}

/** A pattern's figures. `WEIGHT` is that of its measurements. */
const [MIN, MEDIAN, P90, MAX, WEIGHT, FIGURES] = [0, 1, 2, 3, 4, 5];
const QUANTILES = [
  [MEDIAN, 50],
  [P90, 90],
];
const LARGEST_FRAME = 192 * KiB;
const MOST_PARTS = 64;

const bytesOf = (words: Int32Array, from: number, to: number): Uint8Array =>
  new Uint8Array(words.buffer, words.byteOffset + 4 * from, 4 * (to - from));

/** The measurements of the patterns from `first` to before `end`. */
interface Part {
  first: number;
  end: number;
  spool: Spool;
}

/** Gathers the measurements of a set of patterns, on disk if they are many, and finds each pattern's exact quantiles. */
export class DurationTable {
  /** The most patterns that it holds. */
  readonly capacity: number;
  /** For each pattern, its number of measurements, and its figures. */
  private readonly counts: Float64Array;
  private readonly figures: Float64Array;
  /** For each pattern, its part while the measurements are split, and the end of its values while they are selected from. */
  private readonly places: Int32Array;
  private readonly frame: Uint8Array;
  private readonly spool: Spool;
  private readonly pace: Pace;
  /** What a measurement takes to be selected from: its value, and its weight unless all are 1. */
  private valueBytes = 8;
  private supports: Float64Array = new Float64Array(0);

  constructor(
    arena: Arena,
    private readonly workspace: Workspace,
  ) {
    this.frame = arena.bytes(
      Math.min(LARGEST_FRAME, Math.ceil(arena.free / 8 / MEASUREMENT_BYTES) * MEASUREMENT_BYTES),
    );
    this.capacity = Math.floor(arena.free / 56) & ~3;
    this.counts = arena.float64s(this.capacity);
    this.figures = arena.float64s(FIGURES * this.capacity);
    this.places = arena.int32s(this.capacity);
    this.spool = new Spool(workspace.spill, 'durations', this.frame);
    this.pace = new Pace(workspace.signal);
  }

  /** Starts on a set of patterns. `supports` must have been counted by the time of `finish`. */
  begin(supports: Float64Array): void {
    this.supports = supports;
    this.counts.fill(0, 0, supports.length);
    this.figures.fill(0, 0, FIGURES * supports.length);
  }

  add(words: Int32Array): void {
    const { counts, figures } = this;
    for (let at = 0; at < words.length; at += MEASUREMENT_WORDS) {
      const pattern = words[at];
      const duration = durationAt(words, at);
      const own = FIGURES * pattern;
      if (counts[pattern]++ === 0 || duration < figures[own + MIN]) figures[own + MIN] = duration;
      figures[own + WEIGHT] += words[at + 3];
      this.valueBytes = words[at + 3] === 1 ? this.valueBytes : 12;
      if (duration > figures[own + MAX]) figures[own + MAX] = duration;
    }
    for (let at = 0, step = this.frame.length / 4; at < words.length; at += step) {
      this.spool.write(bytesOf(words, at, Math.min(words.length, at + step)));
    }
  }

  /** Works out the quantiles, with `arena` as scratch. */
  async finish(arena: Arena): Promise<void> {
    const waiting: Part[] = [{ first: 0, end: this.supports.length, spool: this.spool }];
    for (let part = waiting.pop(); part; part = waiting.pop()) {
      const count = this.counts.subarray(part.first, part.end).reduce((sum, own) => sum + own, 0);
      if (this.valueBytes * count + 16 <= arena.free) await this.selectInMemory(part, count, arena.rest());
      else if (part.end - part.first === 1) await this.selectOnDisk(part);
      else waiting.push(...(await this.split(part, count, arena.rest())));
      part.spool.clear();
    }
  }

  /** Null if no sequence holds the pattern. */
  of(pattern: number): Duration | null {
    const { figures, supports } = this;
    const own = FIGURES * pattern;
    if (supports[pattern] === 0) return null;
    const min = figures[own + WEIGHT] < supports[pattern] ? 0 : figures[own + MIN];
    return { min, median: figures[own + MEDIAN], p90: figures[own + P90], max: figures[own + MAX] };
  }

  /** Where a quantile lies among a pattern's sorted measurements. Below 0 if it is one of the zeros left out. */
  private indexOf(pattern: number, percent: number): number {
    const support = this.supports[pattern];
    return support === 0
      ? -1
      : nearestRank(support, percent) - 1 - (support - this.figures[FIGURES * pattern + WEIGHT]);
  }

  private async scan({ spool }: Part, visit: (words: Int32Array) => void): Promise<void> {
    for (const { buffer, byteOffset, length } of spool.frames(this.frame)) {
      visit(new Int32Array(buffer, byteOffset, length / 4));
      await this.pace.yieldIfDue();
    }
  }

  private async selectInMemory(part: Part, count: number, arena: Arena): Promise<void> {
    const { counts, places, figures } = this;
    const values = arena.float64s(count);
    const weights = this.valueBytes > 8 ? arena.int32s(count) : undefined;
    for (let pattern = part.first, start = 0; pattern < part.end; start += counts[pattern++]) places[pattern] = start;
    await this.scan(part, (words) => {
      for (let at = 0; at < words.length; at += MEASUREMENT_WORDS) {
        if (weights) weights[places[words[at]]] = words[at + 3];
        values[places[words[at]]++] = durationAt(words, at);
      }
    });
    for (let pattern = part.first; pattern < part.end; pattern++) {
      const start = places[pattern] - counts[pattern];
      for (const [figure, percent] of QUANTILES) {
        const index = this.indexOf(pattern, percent);
        if (index < 0) continue;
        figures[FIGURES * pattern + figure] = select(values, weights, start, places[pattern], index);
      }
      await this.pace.yieldIfDue();
    }
  }

  private async selectOnDisk(part: Part): Promise<void> {
    const { figures } = this;
    const own = FIGURES * part.first;
    const scan = (visit: (value: number, weight: number) => void): Promise<void> =>
      this.scan(part, (words) => {
        for (let at = 0; at < words.length; at += MEASUREMENT_WORDS) visit(durationAt(words, at), words[at + 3]);
      });
    for (const [figure, percent] of QUANTILES) {
      const index = this.indexOf(part.first, percent);
      if (index >= 0) figures[own + figure] = await selectByScans(scan, index, figures[own + MIN], figures[own + MAX]);
    }
  }

  /** Cuts a part into smaller ones, which fit in the arena unless that would take too many. */
  private async split(whole: Part, count: number, arena: Arena): Promise<Part[]> {
    const { counts, places } = this;
    // Any two neighbouring parts have more than this together, which bounds their number.
    const most = Math.max((arena.free - 16) / this.valueBytes, (2 * count) / (MOST_PARTS - 2));
    const parts: Part[] = [];
    for (let pattern = whole.first, sum = 0; pattern < whole.end; sum += counts[pattern++]) {
      if (parts.length === 0 || sum + counts[pattern] > most) {
        parts.push({ first: pattern, end: pattern, spool: new Spool(this.workspace.spill, 'durations') });
        sum = 0;
      }
      places[pattern] = parts.length - 1;
      parts[parts.length - 1].end++;
    }
    const room =
      MEASUREMENT_WORDS * Math.floor(Math.min(this.frame.length, arena.free / parts.length) / MEASUREMENT_BYTES);
    const buffers = arena.int32s(room * parts.length);
    const used = new Int32Array(parts.length);
    const flush = (part: number): void => {
      if (used[part] > 0) parts[part].spool.write(bytesOf(buffers, part * room, part * room + used[part]));
      used[part] = 0;
    };
    await this.scan(whole, (words) => {
      for (let at = 0; at < words.length; at += MEASUREMENT_WORDS) {
        const part = places[words[at]];
        const to = part * room + used[part];
        buffers[to] = words[at];
        buffers[to + 1] = words[at + 1];
        buffers[to + 2] = words[at + 2];
        buffers[to + 3] = words[at + 3];
        used[part] += MEASUREMENT_WORDS;
        if (used[part] === room) flush(part);
      }
    });
    for (const part of parts.keys()) flush(part);
    return parts;
  }
}
