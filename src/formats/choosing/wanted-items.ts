import { TEXT_PADDING } from '../batch.js';
import { ENTRY_WORDS, ItemTable } from '../shaping/item-table.js';
import { wordsOf } from '../text/tokens.js';

/** The few items that options name, numbered from 0, and found among a batch's events by their bytes. */
export class WantedItems {
  private readonly table = new ItemTable(16, 256);
  private readonly numbers = new Map<string, number>();
  /** For each last byte, a bit for each length of an item that ends in it. Most events are passed over by these alone. */
  readonly lengths = new Int32Array(256);
  private text: Uint8Array = new Uint8Array(0);
  private copy = new Uint8Array(0);
  private view = wordsOf(this.text);

  constructor(items: string[]) {
    for (const item of items) {
      const bytes = Buffer.from(item + '\0'.repeat(TEXT_PADDING));
      const length = bytes.length - TEXT_PADDING;
      this.numbers.set(item, this.table.find(wordsOf(bytes), 0, length, true) / ENTRY_WORDS);
      this.lengths[bytes[Math.max(0, length - 1)]] |= 1 << length;
    }
  }

  get size(): number {
    return this.table.usedWords / ENTRY_WORDS;
  }

  numberOf(item: string): number {
    return this.numbers.get(item) ?? -1;
  }

  /** Names the text that `find` looks into. */
  open(text: Uint8Array): void {
    if (text === this.text) return;
    this.text = text;
    this.view = wordsOf(text);
  }

  /** As `find`, for text that has no padding. */
  has(text: Uint8Array, start: number, end: number): boolean {
    const length = end - start;
    if ((this.lengths[text[end - 1]] & (1 << length)) === 0) return false;
    if (this.copy.length < length + TEXT_PADDING) this.copy = new Uint8Array(2 * length + TEXT_PADDING);
    for (let at = 0; at < length; at++) this.copy[at] = text[start + at];
    this.open(this.copy);
    return this.find(0, length) >= 0;
  }

  /** The number of the item at `start`, or -1. An empty itemset has a length of -1. */
  find(start: number, length: number): number {
    if (length < 0 || (length > 0 && (this.lengths[this.text[start + length - 1]] & (1 << length)) === 0)) return -1;
    const entry = this.table.find(this.view, start, length, false);
    return entry < 0 ? -1 : entry / ENTRY_WORDS;
  }
}
