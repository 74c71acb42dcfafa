import type { VocabularyState } from '../../counts/vocabulary.js';
import { PatternBuffer } from './pattern-buffer.js';

const wordsOf = (text: string): Int32Array => new Int32Array(Uint8Array.from(Buffer.from(text)).buffer);

const OPENING = wordsOf('{"pattern":[');
const CLOSING = wordsOf('],"support":');
/** Room for a line's fixed parts and the longest support, and for the word that copying a name may run over. */
const LINE_BYTES = 64;
const [COMMA, OPEN, CLOSE, BRACE, LINE_END, ZERO] = Buffer.from(',[]}\n0');

/**
 * Spells patterns as NDJSON, from names that were escaped once. A depth-first search changes little from one pattern to
 * the next, so the itemsets that a line shares with the line before it are copied from there in one piece.
 */
export class NdjsonBuffer extends PatternBuffer {
  private readonly rank: Int32Array;
  private readonly quoted: DataView;
  private readonly quotedStart: Int32Array;
  private view: DataView = new DataView(new ArrayBuffer(0));
  /** The last line: where it starts, its steps, and for each step that ends an itemset the line's bytes so far. */
  private lineStart = 0;
  private lineLength = 0;
  private lineSteps = new Int32Array(64);
  private bytesUpTo = new Int32Array(64);
  private itemset = new Int32Array(64);

  constructor({ rank, quoted, quotedStart }: VocabularyState) {
    super();
    this.rank = rank;
    this.quoted = new DataView(quoted.buffer, quoted.byteOffset);
    this.quotedStart = quotedStart;
  }

  override reset(bytes: Uint8Array): void {
    super.reset(bytes);
    this.lineLength = 0;
  }

  override put(steps: Int32Array, length: number, support: number): void {
    if (length > this.lineSteps.length) this.lengthen(2 * length);
    const { lineSteps, lineLength, bytesUpTo, quotedStart, used: start } = this;
    let shared = 0;
    while (shared < length && shared < lineLength && steps[shared] === lineSteps[shared]) shared++;
    while ((shared < length && steps[shared] & 1) || (shared < lineLength && lineSteps[shared] & 1)) shared--;

    let end = start + LINE_BYTES + (shared > 0 ? bytesUpTo[shared - 1] : 0);
    for (let step = shared; step < length; step++) {
      lineSteps[step] = steps[step];
      end += quotedStart[(steps[step] >> 1) + 1] - quotedStart[steps[step] >> 1] + 3;
    }
    if (end > this.bytes.length) this.grow(end);
    const { bytes } = this;

    let at = start;
    if (shared === 0) at = this.putWords(OPENING, at);
    else {
      bytes.copyWithin(start, this.lineStart, this.lineStart + bytesUpTo[shared - 1]);
      at += bytesUpTo[shared - 1];
    }
    for (let first = shared, next = first + 1; first < length; first = next++) {
      while (next < length && steps[next] & 1) next++;
      if (first > 0) bytes[at++] = COMMA;
      bytes[at++] = OPEN;
      at = next === first + 1 ? this.putName(steps[first] >> 1, at) : this.putItemset(steps, first, next, at);
      bytes[at++] = CLOSE;
      bytesUpTo[next - 1] = at - start;
    }
    at = this.putNumber(support, this.putWords(CLOSING, at));
    bytes[at] = BRACE;
    bytes[at + 1] = LINE_END;
    this.lineStart = start;
    this.lineLength = length;
    this.endPattern(at + 2);
  }

  protected override use(bytes: Uint8Array): void {
    super.use(bytes);
    this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  }

  private lengthen(steps: number): void {
    this.lineLength = 0;
    this.lineSteps = new Int32Array(steps);
    this.bytesUpTo = new Int32Array(steps);
    this.itemset = new Int32Array(steps);
  }

  private putWords(words: Int32Array, at: number): number {
    const { view } = this;
    view.setInt32(at, words[0], true);
    view.setInt32(at + 4, words[1], true);
    view.setInt32(at + 8, words[2], true);
    return at + 12;
  }

  private putName(item: number, at: number): number {
    const { view, quoted } = this;
    const from = this.quotedStart[item];
    const length = this.quotedStart[item + 1] - from;
    for (let done = 0; done < length; done += 4) view.setInt32(at + done, quoted.getInt32(from + done, true), true);
    return at + length;
  }

  private putItemset(steps: Int32Array, from: number, to: number, start: number): number {
    const { itemset, rank } = this;
    for (let size = 0; size < to - from; size++) {
      const item = steps[from + size] >> 1;
      let index = size;
      for (; index > 0 && rank[itemset[index - 1]] > rank[item]; index--) itemset[index] = itemset[index - 1];
      itemset[index] = item;
    }
    let at = this.putName(itemset[0], start);
    for (let index = 1; index < to - from; index++) {
      this.bytes[at] = COMMA;
      at = this.putName(itemset[index], at + 1);
    }
    return at;
  }

  private putNumber(value: number, start: number): number {
    let end = start + 1;
    for (let power = 10; power <= value; power *= 10) end++;
    for (let at = end, rest = value; at > start; ) {
      const tens = Math.floor(rest / 10);
      this.bytes[--at] = ZERO + (rest - tens * 10);
      rest = tens;
    }
    return end;
  }
}
