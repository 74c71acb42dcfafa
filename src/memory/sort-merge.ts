import { MiB } from '../runtime/sizes.js';
import { headerBytes, keyAt, lengthAt } from './sort-keys.js';
import { SpillFile } from './spill-file.js';

/** Stored records in order: frames of a file, or without a file a range of the sorter's own bytes. */
export interface Segment {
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

/** Merges segments through a tree of losers. Their frames are read into `bytes`, side by side from its start. */
export class Merge implements SortedRecords {
  start = 0;
  end = 0;
  done = false;
  sliceBytesLeft = 0;
  private readonly frames: Uint8Array[] = [];
  private readonly nextFrame: number[];
  /** For each segment: its current record, with a start of -1 once it has none, and the end of the frame that holds it. */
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
    private readonly segments: Segment[],
  ) {
    this.nextFrame = segments.map((segment) => (segment.file ? segment.start : segment.end));
    this.starts = new Int32Array(segments.length);
    this.ends = Int32Array.from(segments, (segment) => (segment.file ? 0 : segment.start));
    this.limits = Int32Array.from(segments, (segment) => (segment.file ? 0 : segment.end));
    this.high = new Int32Array(segments.length);
    this.low = new Int32Array(segments.length);
    this.losers = new Int32Array(segments.length);
    let offset = 0;
    for (const { frameBytes } of segments) {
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

  /** Loads the segments below `node`, and returns the one with the least record. */
  private play(node: number): number {
    const { length } = this.segments;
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

  private advance(segment: number): void {
    if (this.ends[segment] === this.limits[segment] && !this.readFrame(segment)) {
      this.starts[segment] = -1;
      this.high[segment] = LAST_KEY;
      this.low[segment] = LAST_KEY;
      return;
    }
    const { view } = this;
    const length = lengthAt(view, this.ends[segment]);
    const start = this.ends[segment] + headerBytes(length);
    this.starts[segment] = start;
    this.ends[segment] = start + length;
    this.high[segment] = keyAt(view, start, length);
    this.low[segment] = keyAt(view, start + 4, length - 4);
  }

  private readFrame(segment: number): boolean {
    const { file, end } = this.segments[segment];
    if (!file || this.nextFrame[segment] === end) return false;
    const frame = file.read(this.nextFrame[segment], this.frames[segment]);
    this.nextFrame[segment] = SpillFile.after(this.nextFrame[segment], frame);
    this.ends[segment] = frame.byteOffset - this.bytes.byteOffset;
    this.limits[segment] = this.ends[segment] + frame.length;
    return true;
  }

  /** Whether one segment's record comes before another's, given that their first `depth` bytes tie. */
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
