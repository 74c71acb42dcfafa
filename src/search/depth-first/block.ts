import type { Arena } from '../../memory/arena.js';
import { type RowLoops, UNLIMITED } from '../../trie/loops.js';
import type { FlatRows } from '../../trie/row-reader.js';
import { type Alphabet, longestEvents, reachSymbols, widthOf } from '../../trie/shard.js';
import { END } from '../kernels/layout.js';
import type { KernelLoops } from '../kernels/loops.js';
import { ScanKernel } from '../kernels/scan-kernel.js';
import { SetKernel } from '../kernels/set-kernel.js';
import { readPositions } from './stored-positions.js';

/** The kernels add weights in 32-bit lanes. */
export const HEAVIEST_BLOCK = 2 ** 31 - 1;

const ROW_BYTES = 48;
const SET_FILL = 0.55;

/** Without itemsets or gaps lists are short; the rest is room for the dense kernel's text and masks. */
const eventBytesOf = (alphabet: Alphabet): number =>
  ScanKernel.keepsEveryPosition(alphabet)
    ? 4 + (2 * ScanKernel.positionBytes(alphabet)) / symbolsPerEvent(alphabet)
    : 10;

/** At the least. The symbols of a reach count among a block's events, but no position lies after one. */
const symbolsPerEvent = ({ itemsets, reach }: Alphabet): number => (itemsets ? 1 : 1 + reachSymbols(reach));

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
  private readonly width: number;
  private readonly shift: number;
  /** What there is for rows, and what a row and an event take of it. */
  private readonly room: { all: number; row: number; event: number };

  /** Takes all that is left of the arena. */
  constructor(
    private readonly words: Int32Array,
    private readonly loops: RowLoops & KernelLoops,
    arena: Arena,
    private readonly alphabet: Alphabet,
    private readonly storesPositions: boolean,
    /** It takes the rows, if the data has a fixed order. */
    private readonly sets: SetKernel | undefined,
  ) {
    this.start = arena.top;
    this.end = arena.end;
    this.width = widthOf(alphabet);
    this.shift = alphabet.itemsets ? 0 : 1;
    this.room = sets
      ? { all: sets.mostRows, row: 1, event: 0 }
      : { all: arena.free - Block.bytesFor(alphabet, 0, 0), row: ROW_BYTES, event: eventBytesOf(alphabet) };
  }

  /** The memory that lets the search reach any pattern of a block: the rows, two lists, and three sets of extensions. */
  static bytesFor(alphabet: Alphabet, rows: number, events: number): number {
    if (alphabet.order) return SetKernel.bytesFor(alphabet.items, rows);
    return events * eventBytesOf(alphabet) + rows * ROW_BYTES + 3 * ScanKernel.recordBytes(alphabet) + 512;
  }

  /** The same for a block of the longest sequence alone, which `add` always takes. */
  static leastBytes(settings: { alphabet: Alphabet; longest: number }): number {
    const { alphabet, longest } = settings;
    if (!alphabet.reach) return Block.bytesFor(alphabet, 1, longest);
    const lists = 2 * ScanKernel.positionBytes(alphabet) * Math.min(longest, longestEvents(settings));
    return Block.bytesFor(alphabet, 1, 0) + 4 * longest + lists;
  }

  /** The most entries in a list of positions. */
  get mostPositions(): number {
    const { alphabet, events, rows } = this;
    return ScanKernel.keepsEveryPosition(alphabet) ? Math.ceil(events / symbolsPerEvent(alphabet)) : rows;
  }

  /** From now on it takes only a share of the sets that it could. A search with no memory to spare starts again and again. */
  leaveRoom(): void {
    if (this.sets) this.room.all = Math.ceil(SET_FILL * this.sets.mostRows);
  }

  clear(): void {
    this.rows = this.events = this.weight = 0;
  }

  /** Takes rows until it has `mostEvents` or no room for the next. Returns whether it took any. */
  add(rows: FlatRows, mostEvents = Number.POSITIVE_INFINITY): boolean {
    const { words, loops, width, room } = this;
    const { from } = rows;
    const free = Math.max(-1, room.all - this.rows * room.row - this.events * room.event);
    const events = Math.max(0, Math.min(mostEvents - this.events, UNLIMITED));
    let to = loops.measureRows(from, rows.to, width, room.row, room.event, free, events, HEAVIEST_BLOCK - this.weight);
    if (to === from && this.rows === 0) to = loops.measureRows(from, rows.to, width, 0, 0, 0, 1, HEAVIEST_BLOCK);
    const before = this.rows;
    const steps = this.start + 4 * (this.events + before);
    this.rows += words[0];
    this.events += words[1];
    this.weight += words[2];
    if (this.sets) this.sets.store(from, to, before);
    else {
      // Until the block is sealed, positions wait at the far end of its memory.
      loops.spellRows(from, to, width, this.shift, steps, END, this.end - 8 * before);
      if (this.alphabet.rarestFirst) loops.sortRows(steps, this.start + 4 * (this.events + this.rows));
    }
    rows.from = to;
    return to > from;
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
