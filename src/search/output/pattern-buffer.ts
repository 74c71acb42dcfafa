import type { PatternTaker } from '../depth-first/miner.js';
import { PATTERN_HEADER, putPattern } from './pattern-batch.js';

/** Counts patterns. Its subclasses also spell them into bytes, whole patterns to a buffer. */
export class PatternBuffer implements PatternTaker {
  isFull = false;
  patterns = 0;
  protected bytes: Uint8Array = new Uint8Array(0);
  protected used = 0;

  /** Starts again in `bytes`, which must begin at a multiple of 4. */
  reset(bytes: Uint8Array): void {
    this.isFull = false;
    this.patterns = 0;
    this.used = 0;
    this.use(bytes);
  }

  /** The bytes of the patterns since the last `reset`, which must come next. */
  finish(): Uint8Array {
    return this.bytes.subarray(0, this.used);
  }

  put(_steps: Int32Array, _length: number, _support: number): void {
    this.patterns++;
  }

  protected use(bytes: Uint8Array): void {
    this.bytes = bytes;
  }

  /** Moves to a larger buffer of its own, for a pattern that is longer than the room left. */
  protected grow(least: number): void {
    const larger = new Uint8Array(Math.ceil(least * 0.375) * 4);
    larger.set(this.bytes);
    this.use(larger);
    this.isFull = true;
  }

  /** Full is a little before the end, so that the next pattern nearly always fits. */
  protected endPattern(used: number): void {
    this.used = used;
    this.patterns++;
    if (used > this.bytes.length - (this.bytes.length >> 4)) this.isFull = true;
  }
}

/** Spells patterns as a `PatternBatch`. */
export class BatchBuffer extends PatternBuffer {
  private words: Int32Array = new Int32Array(0);

  override put(steps: Int32Array, length: number, support: number): void {
    const end = this.used + 4 * (PATTERN_HEADER + length);
    if (end > this.bytes.length) this.grow(end);
    putPattern(this.words, this.used >> 2, steps, 0, length, support);
    this.endPattern(end);
  }

  protected override use(bytes: Uint8Array): void {
    super.use(bytes);
    this.words = new Int32Array(bytes.buffer, bytes.byteOffset, bytes.length >> 2);
  }
}
