import { textOf } from '../formats/excerpt.js';
import { visible } from '../results/notation.js';
import { SeqmineError } from '../runtime/errors.js';

const SHOWN_LENGTH = 120;

/** Itemsets as JSON without the brackets around them, for a message. */
export function shownPattern(itemsets: string): string {
  const text = visible(itemsets.slice(0, SHOWN_LENGTH + 1));
  return text.length > SHOWN_LENGTH ? `[${text.slice(0, SHOWN_LENGTH)}...` : `[${text}]`;
}

export function mixedRuns(cause: string): SeqmineError {
  return new SeqmineError('input', `${cause}; give the patterns of one run`);
}

/**
 * Follows patterns that come in the order of their JSON, in which each comes after its prefixes, and refuses supports
 * that no one run can have found. Given patterns with their itemsets reversed, it does the same for suffixes.
 */
export class PrefixStack {
  private previous = new Uint8Array(0);
  /** The text length and support of the last pattern and of each of its prefixes that the input has. */
  private readonly lengths: number[] = [];
  private readonly supports: number[] = [];

  constructor(private readonly side: 'prefix' | 'suffix' = 'prefix') {}

  /** The text length of the last pattern's longest prefix that the input has, or 0. */
  get prefixLength(): number {
    return this.lengths.at(-2) ?? 0;
  }

  get prefixSupport(): number {
    return this.supports[this.lengths.length - 2];
  }

  /** Takes the pattern whose itemsets are the `length` bytes at `start`. False if it repeats the last one. */
  push(bytes: Uint8Array, start: number, length: number, support: number): boolean {
    const { lengths, supports } = this;
    let shared = 0;
    while (shared < length && this.previous[shared] === bytes[start + shared]) shared++;
    while (lengths.length > 0 && lengths[lengths.length - 1] > shared) lengths.pop();
    const top = lengths.length - 1;
    if (lengths[top] === length) {
      if (supports[top] === support) return false;
      throw mixedRuns(`${this.shown(bytes, start, length)} has two supports, ${supports[top]} and ${support}`);
    }
    if (top >= 0 && support > supports[top]) {
      const [whole, part] = [length, lengths[top]].map((some) => this.shown(bytes, start, some));
      throw mixedRuns(`${whole} has more support than its ${this.side} ${part}, ${support} against ${supports[top]}`);
    }
    if (this.previous.length < length) {
      this.previous = new Uint8Array(2 * length);
      shared = 0;
    }
    for (let at = shared; at < length; at++) this.previous[at] = bytes[start + at];
    supports[lengths.length] = support;
    lengths.push(length);
    return true;
  }

  private shown(bytes: Uint8Array, start: number, length: number): string {
    const text = textOf(bytes, start, start + length);
    return shownPattern(this.side === 'prefix' ? text : JSON.stringify(JSON.parse(`[${text}]`).reverse()).slice(1, -1));
  }
}
