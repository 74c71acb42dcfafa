import type { Dictionary } from '../../counts/dictionary.js';
import type { Notation } from '../../results/notation.js';
import { noteGarbage } from '../../runtime/garbage.js';
import { KiB } from '../../runtime/sizes.js';

const MOST_SLOTS = 16 * KiB;
const POOL_BYTES = 512 * KiB;
/** Text is copied a word at a time, so a copy may run over by less than this. */
export const OVERRUN = 8;

/** The bytes that no notation treats specially, and those that none does after a name's first. */
const PLAIN = Uint8Array.from({ length: 256 }, (_, byte) => {
  const character = String.fromCharCode(byte);
  return /[\w./:]/.test(character) ? 2 : Number(/[-=?&%#@+]/.test(character));
});

/**
 * Each item as an itemset of its own, after the text between two itemsets, in a direct-mapped cache. The commonest items
 * have the lowest numbers, so they do not collide.
 */
export class Spellings {
  /** Holds the text that `find` has found last. */
  pool: DataView;
  /** For each slot: its item plus one, and the start and end of that item's text. */
  readonly slots: Int32Array;
  private bytes = Buffer.allocUnsafeSlow(4 * KiB);
  private used = 0;
  private readonly mask: number;
  /** What stands around a name. Those of a plain name include its quotes, if it gets any. */
  private readonly around: [string, string];
  private readonly aroundPlain: Buffer[];

  constructor(
    private readonly notation: Notation,
    private readonly dictionary: Dictionary,
  ) {
    this.mask = Math.min(MOST_SLOTS, 2 ** (32 - Math.clz32(dictionary.size))) - 1;
    this.slots = new Int32Array(3 * (this.mask + 1));
    this.pool = new DataView(this.bytes.buffer);
    this.around = [notation.betweenItemsets + notation.single[0], notation.single[1]];
    const [open, close] = notation.spell('a').split('a');
    this.aroundPlain = [Buffer.from(this.around[0] + open), Buffer.from(close + this.around[1])];
    noteGarbage(this.slots.byteLength + this.bytes.length);
  }

  /** The index in `slots` of the start of the item's text. Its end follows. */
  find(item: number): number {
    const slot = 3 * (item & this.mask);
    if (this.slots[slot] !== item + 1) this.add(item, slot);
    return slot + 1;
  }

  private add(item: number, slot: number): void {
    const { dictionary, slots } = this;
    const { text } = dictionary;
    const from = dictionary.nameStart(item);
    const to = from + dictionary.nameLength(item);
    let isPlain = to > from && PLAIN[text[from]] === 2;
    for (let at = from + 1; isPlain && at < to; at++) isPlain = PLAIN[text[at]] > 0;
    if (isPlain) {
      const [before, after] = this.aroundPlain;
      slots[slot + 1] = this.reserve(before.length + to - from + after.length);
      this.append(before, 0, before.length);
      this.append(text, from, to);
      this.append(after, 0, after.length);
    } else {
      const spelled = this.around.join(this.notation.spell(dictionary.name(item)));
      slots[slot + 1] = this.reserve(Buffer.byteLength(spelled));
      this.used += this.bytes.write(spelled, this.used);
      noteGarbage(4 * spelled.length + 128);
    }
    slots[slot] = item + 1;
    slots[slot + 2] = this.used;
  }

  private append(source: Uint8Array, from: number, to: number): void {
    const { bytes, used } = this;
    for (let at = from; at < to; at++) bytes[used + at - from] = source[at];
    this.used += to - from;
  }

  /** Makes room, if need be by forgetting all items, and returns where it starts. */
  private reserve(length: number): number {
    if (this.used + length + OVERRUN <= this.bytes.length) return this.used;
    const wanted = Math.max(length + OVERRUN, Math.min(POOL_BYTES, 4 * this.bytes.length));
    if (wanted > this.bytes.length) {
      this.bytes = Buffer.allocUnsafeSlow(wanted);
      this.pool = new DataView(this.bytes.buffer);
      noteGarbage(wanted);
    }
    this.slots.fill(0);
    this.used = 0;
    return 0;
  }
}
