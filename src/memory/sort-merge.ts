import { MiB } from '../runtime/sizes.js';
import { headerBytes, keyAt, lengthAt } from './sort-keys.js';
import { SpillFile } from './spill-file.js';

/** Stored records in order: frames of a file, or without a file a range of the sorter's own bytes. */
export interface Run {
  file: SpillFile | undefined;
  start: number;
  end: number;
  /** The room that reading it takes: its largest frame. */
  frameBytes: number;
}

/** A slice of the sorted records. The current one is `bytes[start..end)`, valid until `next` is called again. */
export interface SortedRecords {
  readonly bytes: Uint8Array;
  readonly start: number;
  readonly end: number;
  /** Moves to the next record; false at the end of the slice. */
  next(): boolean;
}

/** A slice ends after this many bytes, each record counting for `RECORD_COST` more. */
export const SLICE_BYTES = 4 * MiB;
export const RECORD_COST = 32;

const LAST_KEY = 0x7fffffff;

/** Merges runs through a tree of losers. Their frames are read into `bytes`, side by side from its start. */
export class Merge implements SortedRecords {
  start = 0;
  end = 0;
  done = false;
  sliceBytesLeft = 0;
  private readonly frames: Uint8Array[] = [];
  private readonly nextFrame: number[];
  /** For each run: its current record, with a start of -1 once it has none, and the end of the frame that holds it. */
  private readonly starts: Int32Array;
  private readonly ends: Int32Array;
  private readonly limits: Int32Array;
  /** The keys of each current record's first two words, which settle most comparisons. */
  private readonly high: Int32Array;
  private readonly low: Int32Array;
  private readonly losers: Int32Array;
  private winner = -1;

  constructor(
    readonly bytes: Uint8Array,
    private readonly view: DataView,
    private readonly runs: Run[],
  ) {
    this.nextFrame = runs.map((run) => (run.file ? run.start : run.end));
    this.starts = new Int32Array(runs.length);
    this.ends = Int32Array.from(runs, (run) => (run.file ? 0 : run.start));
    this.limits = Int32Array.from(runs, (run) => (run.file ? 0 : run.end));
    this.high = new Int32Array(runs.length);
    this.low = new Int32Array(runs.length);
    this.losers = new Int32Array(runs.length);
    let offset = 0;
    for (const { frameBytes } of runs) {
      this.frames.push(bytes.subarray(offset, offset + frameBytes));
      offset += frameBytes;
    }
  }

  next(): boolean {
    if (this.sliceBytesLeft <= 0 || this.done) return false;
    let { winner } = this;
    if (winner < 0) winner = this.play(1);
    else {
      const { losers, high, low } = this;
      this.advance(winner);
      for (let node = (winner + losers.length) >> 1; node > 0; node >>= 1) {
        const rival = losers[node];
        if (
          high[rival] !== high[winner]
            ? high[rival] < high[winner]
            : low[rival] !== low[winner]
              ? low[rival] < low[winner]
              : this.precedes(rival, winner, 8)
        ) {
          losers[node] = winner;
          winner = rival;
        }
      }
    }
    this.winner = winner;
    this.start = this.starts[winner];
    this.end = this.ends[winner];
    this.sliceBytesLeft -= this.end - this.start + RECORD_COST;
    this.done = this.start < 0;
    return !this.done;
  }

  /** Loads the runs below `node`, and returns the one with the least record. */
  private play(node: number): number {
    const { length } = this.runs;
    if (node >= length) {
      this.advance(node - length);
      return node - length;
    }
    const left = this.play(2 * node);
    const right = this.play(2 * node + 1);
    const leftWins = this.precedes(left, right, 0);
    this.losers[node] = leftWins ? right : left;
    return leftWins ? left : right;
  }

  private advance(run: number): void {
    if (this.ends[run] === this.limits[run] && !this.readFrame(run)) {
      this.starts[run] = -1;
      this.high[run] = LAST_KEY;
      this.low[run] = LAST_KEY;
      return;
    }
    const { view } = this;
    const length = lengthAt(view, this.ends[run]);
    const start = this.ends[run] + headerBytes(length);
    this.starts[run] = start;
    this.ends[run] = start + length;
    this.high[run] = keyAt(view, start, length);
    this.low[run] = keyAt(view, start + 4, length - 4);
  }

  private readFrame(run: number): boolean {
    const { file, end } = this.runs[run];
    if (!file || this.nextFrame[run] === end) return false;
    const frame = file.read(this.nextFrame[run], this.frames[run]);
    this.nextFrame[run] = SpillFile.after(this.nextFrame[run], frame);
    this.ends[run] = frame.byteOffset - this.bytes.byteOffset;
    this.limits[run] = this.ends[run] + frame.length;
    return true;
  }

  /** Whether one run's record comes before another's, given that their first `depth` bytes tie. */
  private precedes(one: number, other: number, depth: number): boolean {
    const { view } = this;
    const a = this.starts[one];
    const b = this.starts[other];
    if (a < 0 || b < 0) return a >= 0;
    const aLength = this.ends[one] - a;
    const bLength = this.ends[other] - b;
    const shared = Math.min(aLength, bLength);
    for (let at = depth; at < shared; at += 4) {
      const x = keyAt(view, a + at, shared - at);
      const y = keyAt(view, b + at, shared - at);
      if (x !== y) return x < y;
    }
    return aLength < bLength;
  }
}
