import { noteGarbage } from '../../runtime/garbage.js';
import { excerptOf } from '../excerpt.js';
import type { Header } from '../header.js';
import { clearHeader, MET, newHeader } from '../header.js';
import { EXACT_SCALE, exact, MOST_KEY_BYTES, splitKey, writeKey } from './decimal.js';
import { NANOSECONDS, type TimeUnit } from './time-format.js';
import { FRACTIONS } from './time-limits.js';

const BIG_FRACTIONS = BigInt(FRACTIONS);
/** Whole units up to this can be added and subtracted exactly. */
const LONGEST = 2 ** 52;
const SECOND_DIGITS: Partial<Record<TimeUnit, number>> = { ms: 3, us: 6, ns: 9 };
/** About what the arithmetic on one unusual time leaves on the heap. */
const EXACT_GARBAGE = 1024;

/** Turns the times of one sequence after another into those of `Batch.times`. */
export class SequenceClock {
  /** The last time read, as a `Span` since the whole unit in which its sequence starts. */
  whole = 0;
  fraction = 0;
  /** Whether some time had more decimals than a `Span`, and was rounded to the nearest. */
  hasRounded = false;
  /** With `split`, what the times say of the sequence at hand: it is in the target if it starts at or after that. */
  readonly header: Header | undefined;
  private readonly split: { whole: bigint; fraction: number } | undefined;
  private readonly nanoseconds: bigint;
  /** A number becomes seconds by dividing by 10^`shift` and multiplying by `factor`. */
  private readonly shift: number;
  private readonly factor: number;
  private readonly parts = new Float64Array(2);
  private readonly key = new Uint8Array(MOST_KEY_BYTES);
  private isFirst = true;
  private origin = 0;
  /** In place of `origin`, if that would not be exact. */
  private largeOrigin: bigint | undefined;

  /** `unit` is what the numbers count. If that is not known, they stay as they are. `split` is a time, in fractions. */
  constructor(unit: TimeUnit = 's', split?: bigint) {
    if (split !== undefined) {
      this.header = newHeader();
      const whole = floorOf(split, BIG_FRACTIONS);
      this.split = { whole, fraction: Number(split - whole * BIG_FRACTIONS) };
    }
    this.nanoseconds = NANOSECONDS[unit];
    this.shift = SECOND_DIGITS[unit] ?? 0;
    this.factor = Math.max(1, Number(this.nanoseconds / NANOSECONDS.s));
  }

  /** The next time is the first of a sequence. */
  start(): void {
    this.isFirst = true;
    if (this.header) clearHeader(this.header);
    this.largeOrigin = undefined;
    this.whole = this.fraction = 0;
  }

  /** Reads a time that is a key of `decimal.ts`. Returns what is wrong with it, to follow the words "the time". */
  readKey(key: Uint8Array, start: number, end: number): string | undefined {
    const { parts, factor } = this;
    const isPlain =
      this.largeOrigin === undefined &&
      splitKey(key, start, end, this.shift, parts) &&
      (factor === 1 || (parts[1] === 0 && parts[0] * factor < LONGEST));
    if (!isPlain) this.splitExactly(key, start, end);
    else {
      if (this.isFirst) this.origin = parts[0] * factor;
      parts[0] = parts[0] * factor - this.origin;
    }
    if (this.isFirst && this.split && this.header) {
      const origin = this.largeOrigin ?? this.origin;
      const isLate = parts[1] >= this.split.fraction ? origin >= this.split.whole : origin > this.split.whole;
      this.header[MET] = Number(isLate);
    }
    this.isFirst = false;
    if (parts[0] < this.whole || (parts[0] === this.whole && parts[1] < this.fraction)) {
      return 'is earlier than the one before it';
    }
    if (parts[0] > LONGEST) {
      return "is more than 2^52 units after its sequence's first; name the unit with --time-format, such as ns";
    }
    this.whole = parts[0];
    this.fraction = parts[1];
    return undefined;
  }

  /** Reads a time that is written as a plain number. Returns why its record is bad, if it is. */
  readNumber(text: Uint8Array, start: number, end: number): string | undefined {
    const keyEnd = writeKey(text, start, end, 0, this.key, 0);
    this.hasRounded = false;
    const cause = keyEnd < 0 ? 'is not a number' : this.readKey(this.key, 0, keyEnd);
    if (!cause && !this.hasRounded) return undefined;
    return `the time ${excerptOf(text, start, end)} ${cause ?? 'has more than 15 decimals'}`;
  }

  /** Takes any key, slowly. */
  private splitExactly(key: Uint8Array, start: number, end: number): void {
    noteGarbage(EXACT_GARBAGE);
    const numerator = exact(key, start, end) * this.nanoseconds * BIG_FRACTIONS;
    const denominator = EXACT_SCALE * NANOSECONDS.s;
    if (numerator % denominator !== 0n) this.hasRounded = true;
    const fractions = floorOf(numerator + denominator / 2n, denominator);
    const whole = floorOf(fractions, BIG_FRACTIONS);
    if (this.isFirst) {
      this.origin = Number(whole);
      if (Math.abs(this.origin) > LONGEST) this.largeOrigin = whole;
    }
    this.parts[0] = Number(whole - (this.largeOrigin ?? BigInt(this.origin)));
    this.parts[1] = Number(fractions - whole * BIG_FRACTIONS);
  }
}

function floorOf(numerator: bigint, denominator: bigint): bigint {
  return numerator / denominator - (numerator % denominator < 0n ? 1n : 0n);
}
