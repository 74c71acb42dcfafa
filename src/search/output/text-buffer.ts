import { Dictionary } from '../../counts/dictionary.js';
import type { VocabularyState } from '../../counts/vocabulary.js';
import type { SpelledPattern } from '../../results/layout.js';
import type { Notation } from '../../results/notation.js';
import { type Field, joined } from '../../results/text/format.js';
import { PatternBuffer } from './pattern-buffer.js';
import type { PatternRow } from './pattern-layout.js';
import { OVERRUN, Spellings } from './spellings.js';

/** Room for a line's fixed text and its counts. */
const LINE_BYTES = 96;
const [SPACE, ZERO] = Buffer.from(' 0');

/** Fixed text, and then perhaps a count. */
interface Piece {
  text: DataView;
  bytes: number;
  count: string | undefined;
  width: number;
}

function pieceOf(text: string, count?: string, width = 0): Piece {
  const padded = new Uint8Array(Buffer.byteLength(text) + OVERRUN);
  return { text: new DataView(padded.buffer), bytes: new TextEncoder().encodeInto(text, padded).written, count, width };
}

function piecesOf(fields: Field<PatternRow>[]): Piece[] {
  const pieces: Piece[] = [];
  let text = '';
  for (const field of joined(fields)) {
    if (typeof field === 'function') throw new Error('a line of the search has only its pattern and counts');
    if (typeof field !== 'string') pieces.push(pieceOf(text, field.column.name, field.width));
    text = typeof field === 'string' ? field : '';
  }
  return text ? [...pieces, pieceOf(text)] : pieces;
}

function copy(source: DataView, from: number, length: number, into: DataView, at: number): number {
  for (let done = 0; done < length; done += 8) {
    into.setInt32(at + done, source.getInt32(from + done, true), true);
    into.setInt32(at + done + 4, source.getInt32(from + done + 4, true), true);
  }
  return at + length;
}

/**
 * Spells patterns as the lines of a text format, without making a string. A depth-first search changes little from one
 * pattern to the next, so the itemsets that a line shares with the line before it are copied from there in one piece.
 */
export class TextBuffer extends PatternBuffer {
  private readonly rank: Int32Array;
  private readonly spellings: Spellings;
  private readonly before: Piece[];
  private readonly after: Piece[];
  /** The notation's texts for a larger itemset, and the lengths of what `Spellings` has around a name. */
  private readonly open: Piece;
  private readonly betweenItems: Piece;
  private readonly close: Piece;
  private readonly betweenBytes: number;
  private readonly openBytes: number;
  private readonly closeBytes: number;
  private view: DataView = new DataView(new ArrayBuffer(0));
  /** The last pattern: where its text starts, its steps, and for each step that ends an itemset its bytes so far. */
  private lastStart = 0;
  private lastLength = 0;
  private lastSteps = new Int32Array(64);
  private bytesUpTo = new Int32Array(64);
  private itemset = new Int32Array(64);

  /** Without a `line`, it spells the patterns alone. */
  constructor({ rank, dictionary }: VocabularyState, notation: Notation, line: Field<PatternRow>[] = []) {
    super();
    const place = line.findIndex((field) => typeof field === 'object' && field.column.type === 'pattern');
    this.rank = rank;
    this.spellings = new Spellings(notation, new Dictionary(dictionary));
    this.before = piecesOf(line.slice(0, place));
    this.after = piecesOf(line.slice(place + 1));
    this.open = pieceOf(notation.betweenItemsets + notation.several[0]);
    this.betweenItems = pieceOf(notation.betweenItems);
    this.close = pieceOf(notation.several[1]);
    this.betweenBytes = notation.betweenItemsets.length;
    this.openBytes = this.betweenBytes + notation.single[0].length;
    this.closeBytes = notation.single[1].length;
  }

  override reset(bytes: Uint8Array): void {
    super.reset(bytes);
    this.lastLength = 0;
  }

  override put(steps: Int32Array, length: number, support: number): void {
    if (length > this.lastSteps.length) this.lengthen(2 * length);
    const { lastSteps, lastLength, bytesUpTo, spellings } = this;
    let shared = 0;
    while (shared < length && shared < lastLength && steps[shared] === lastSteps[shared]) shared++;
    while ((shared < length && steps[shared] & 1) || (shared < lastLength && lastSteps[shared] & 1)) shared--;
    const sharedBytes = shared > 0 ? bytesUpTo[shared - 1] : 0;
    this.makeRoom(this.used + sharedBytes + LINE_BYTES);
    const start = this.putPieces(this.before, this.used, length, support);
    let at = copy(this.view, this.lastStart, sharedBytes, this.view, start);
    for (let first = shared, next = first + 1; first < length; first = next++) {
      const skipped = first === 0 ? this.betweenBytes : 0;
      lastSteps[first] = steps[first];
      for (; next < length && steps[next] & 1; next++) lastSteps[next] = steps[next];
      if (next > first + 1) at = this.putItemset(steps, first, next, at, skipped);
      else {
        const slot = spellings.find(steps[first] >> 1);
        at = this.putSpelling(spellings.slots[slot] + skipped, spellings.slots[slot + 1], at);
      }
      bytesUpTo[next - 1] = at - start;
    }
    this.lastStart = start;
    this.lastLength = length;
    this.endPattern(this.putPieces(this.after, at, length, support));
  }

  protected override use(bytes: Uint8Array): void {
    super.use(bytes);
    this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  }

  private makeRoom(end: number): void {
    if (end + LINE_BYTES > this.bytes.length) this.grow(end + LINE_BYTES);
  }

  private lengthen(steps: number): void {
    this.lastLength = 0;
    this.lastSteps = new Int32Array(steps);
    this.bytesUpTo = new Int32Array(steps);
    this.itemset = new Int32Array(steps);
  }

  private putSpelling(from: number, to: number, at: number): number {
    this.makeRoom(at + to - from);
    return copy(this.spellings.pool, from, to - from, this.view, at);
  }

  private putItemset(steps: Int32Array, from: number, to: number, start: number, skipped: number): number {
    const { itemset, rank, spellings, open, betweenItems, close } = this;
    for (let size = 0; size < to - from; size++) {
      const item = steps[from + size] >> 1;
      let index = size;
      for (; index > 0 && rank[itemset[index - 1]] > rank[item]; index--) itemset[index] = itemset[index - 1];
      itemset[index] = item;
    }
    let at = copy(open.text, skipped, open.bytes - skipped, this.view, start);
    for (let index = 0; index < to - from; index++) {
      if (index > 0) at = copy(betweenItems.text, 0, betweenItems.bytes, this.view, at);
      const slot = spellings.find(itemset[index]);
      at = this.putSpelling(spellings.slots[slot] + this.openBytes, spellings.slots[slot + 1] - this.closeBytes, at);
    }
    return copy(close.text, 0, close.bytes, this.view, at);
  }

  private putPieces(pieces: Piece[], start: number, length: number, support: number): number {
    let at = start;
    for (let index = 0; index < pieces.length; index++) {
      const { text, bytes, count, width } = pieces[index];
      at = copy(text, 0, bytes, this.view, at);
      if (count !== undefined) at = this.putCount(count === 'support' ? support : length, at, width);
    }
    return at;
  }

  private putCount(count: number, start: number, width: number): number {
    const { bytes } = this;
    let digits = 1;
    for (let power = 10; power <= count; power *= 10) digits++;
    const end = start + Math.max(digits, width);
    let at = end;
    for (let rest = count; digits > 0; digits--) {
      const tens = Math.floor(rest / 10);
      bytes[--at] = ZERO + (rest - tens * 10);
      rest = tens;
    }
    while (at > start) bytes[--at] = SPACE;
    return end;
  }
}

/** Spells one pattern at a time, as the cell of a row. */
export class PatternSpeller extends TextBuffer {
  constructor(
    vocabulary: VocabularyState,
    private readonly notation: Notation,
  ) {
    super(vocabulary, notation);
    this.reset(new Uint8Array(4096));
  }

  /** The cell is valid until the next call. */
  spell(steps: Int32Array, length: number): SpelledPattern {
    if (this.isFull) this.reset(this.bytes);
    const start = this.used;
    this.put(steps, length, 0);
    return { notation: this.notation, bytes: this.bytes, start, end: this.used };
  }
}
