import type { Dictionary } from '../counts/dictionary.js';
import { SectionReader, sectionOf } from '../formats/packed/sections.js';
import {
  COUNTS,
  EMPTY,
  END_IN_TARGET,
  FIGURES,
  FIRST_ITEM,
  NAMES,
  NEW_ITEM,
  SYMBOLS,
} from '../formats/packed/sequences.js';
import type { Arena } from '../memory/arena.js';
import type { FlatBuilder } from './flat-builder.js';
import type { Supports } from './supports.js';

/** Copies the cache's blocks of single items to flat shards. An item is looked up once a block, and no text is made. */
export class PackedCopier {
  private readonly steps: Int32Array;
  /** By symbol, the step of its item, or a negative number if that is infrequent. */
  private stepOf = new Int32Array(0);

  /** The blocks' stored counts are added to `supports`. */
  constructor(
    arena: Arena,
    longest: number,
    private readonly dictionary: Dictionary,
    private readonly supports: Supports,
    private readonly builder: FlatBuilder,
  ) {
    this.steps = arena.int32s(longest + 1);
  }

  /** Returns the block's number of sequences. */
  add(block: Uint8Array): number {
    const counts = new SectionReader(sectionOf(block, COUNTS));
    const [sequences] = FIGURES.map(() => counts.number());
    const names = new SectionReader(sectionOf(block, NAMES));
    const text = new DataView(names.bytes.buffer, names.bytes.byteOffset);
    if (this.stepOf.length < FIRST_ITEM + 2 * names.bytes.length)
      this.stepOf = new Int32Array(FIRST_ITEM + 4 * names.bytes.length);
    this.stepOf[EMPTY] = -1;
    for (let symbol = FIRST_ITEM; names.at < names.bytes.length; symbol += 2) {
      const start = names.text();
      const item = this.dictionary.find(text, start, names.at - start);
      const support = counts.number();
      this.supports.add(item, support);
      this.stepOf[symbol] = item << 1;
      // No itemset has two items, so an event that joins one repeats its item.
      this.stepOf[symbol + 1] = -1;
    }
    this.copy(sectionOf(block, SYMBOLS));
    return sequences;
  }

  private copy(symbols: Uint8Array): void {
    const { stepOf, steps, builder } = this;
    let nextNew = FIRST_ITEM;
    let length = 0;
    for (let at = 0; at < symbols.length; ) {
      let symbol = symbols[at++];
      if (symbol < FIRST_ITEM) {
        if (symbol <= END_IN_TARGET) {
          if (length > 0) builder.add(steps, 0, length, 1);
          length = 0;
          continue;
        }
        if (symbol >= NEW_ITEM) {
          symbol += nextNew - NEW_ITEM;
          nextNew += 2;
        }
      } else if (symbol >= 128) {
        symbol &= 127;
        for (let shift = 7; symbols[at - 1] >= 128; shift += 7) symbol |= (symbols[at++] & 127) << shift;
      }
      const step = stepOf[symbol];
      steps[length] = step;
      length += ~step >>> 31;
    }
  }
}
