import type { Arena } from '../../memory/arena.js';
import type { Cursor } from '../../trie/cursor.js';
import type { Alphabet } from '../../trie/shard.js';
import type { SymbolCopier } from '../../trie/symbol-copier.js';
import { END } from '../kernels/layout.js';
import { ScanKernel } from '../kernels/scan-kernel.js';
import { SetKernel } from '../kernels/set-kernel.js';
import type { Sample } from './sample.js';
import { readPositions } from './stored-positions.js';

/** The kernels add weights in 32-bit lanes. */
export const HEAVIEST_BLOCK = 2 ** 31 - 1;

/** Paths of tries, spelled out as rows of steps for the kernels. The search uses the memory that the rows leave free. */
export class Block {
  rows = 0;
  events = 0;
  weight = 0;
  /** Once the block is sealed: the address and number of the positions of the prefix that its rows are projected on. */
  positions = 0;
  size = 0;
  /** How often it has been sealed, which tells one content from the next. */
  seals = 0;
  private readonly start: number;
  private readonly end: number;

  /** Takes all that is left of the arena. */
  constructor(
    private readonly words: Int32Array,
    private readonly copier: SymbolCopier,
    arena: Arena,
    private readonly alphabet: Alphabet,
    private readonly storesPositions: boolean,
    /** It takes the rows, if the data has a fixed order. */
    private readonly sets: SetKernel | undefined,
  ) {
    this.start = arena.top;
    this.end = arena.end;
  }

  /** The memory that lets the search reach any pattern of a block: the rows, two lists, and three sets of extensions. */
  static bytesFor(alphabet: Alphabet, rows: number, events: number): number {
    if (alphabet.order) return SetKernel.bytesFor(alphabet.items, rows);
    // Without itemsets or gaps lists are short; the rest is room for the dense kernel's text and masks.
    const eventBytes = ScanKernel.keepsEveryPosition(alphabet) ? 4 + 2 * ScanKernel.positionBytes(alphabet) : 10;
    return events * eventBytes + rows * 48 + 3 * ScanKernel.recordBytes(alphabet) + 512;
  }

  get bytes(): number {
    return Block.bytesFor(this.alphabet, this.rows, this.events);
  }

  clear(): void {
    this.rows = this.events = this.weight = 0;
  }

  /** Adds the cursor's sequence as often as the sample takes it. Returns false if there is no room for it. */
  add(cursor: Cursor, sample?: Sample): boolean {
    const { words } = this;
    const { length } = cursor;
    const weight = sample ? sample(cursor.weight) : cursor.weight;
    if (weight === 0) return true;
    if (this.weight + weight > HEAVIEST_BLOCK) return false;
    if (Block.bytesFor(this.alphabet, this.rows + 1, this.events + length) > this.end - this.start) return false;
    if (this.sets) this.sets.store(cursor, weight, this.rows);
    else {
      const at = (this.start >> 2) + this.events + this.rows;
      // Until the block is sealed, positions wait at the far end of its memory.
      const position = (this.end >> 2) - 2 * (this.rows + 1);
      this.copier.read(cursor, words, at);
      words[at + length] = END;
      words[position] = at << 2;
      words[position + 1] = weight;
    }
    this.rows++;
    this.events += length;
    this.weight += weight;
    return true;
  }

  seal(): void {
    const { words } = this;
    this.seals++;
    if (this.sets) {
      this.sets.seal(this.rows);
      return;
    }
    this.positions = this.start + 4 * (this.events + this.rows);
    const isTimed = this.alphabet.reach !== undefined;
    let at = this.positions >> 2;
    for (let row = 0, waiting = (this.end >> 2) - 2; row < this.rows; row++, waiting -= 2) {
      if (this.storesPositions) at = readPositions(words, words[waiting] >> 2, words[waiting + 1], isTimed, at);
      else {
        words[at++] = words[waiting];
        words[at++] = words[waiting + 1];
        // The empty pattern has no deadline.
        if (isTimed) words[at++] = -1;
      }
    }
    this.size = ((at << 2) - this.positions) / ScanKernel.positionBytes(this.alphabet);
  }
}
