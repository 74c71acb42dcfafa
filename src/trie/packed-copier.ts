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
import { MiB } from '../runtime/sizes.js';
import type { BuilderSettings } from './builder.js';
import { FlatBuilder } from './flat-builder.js';
import { hasLimits, type Shard } from './shard.js';
import type { Supports } from './supports.js';
import { SymbolCopier } from './symbol-copier.js';

/** The trie is worth its time if it leaves less than this share of the sequences, or of their bytes. */
const [FEW_ROWS, FEW_BYTES] = [0.6, 0.7];
/** After so many blocks the trie is tried again, since the data may have changed its nature. */
const BLOCKS_BETWEEN_TRIALS = 256;

const bufferBytes = ({ free }: Arena): number => Math.min(MiB, free >> 4) & ~15;

/**
 * Copies the cache's blocks to shards of depth 0, for as long as the trie merges little. An item is then looked up once
 * a block, and no sequence is hashed or sorted.
 */
export class PackedCopier {
  private readonly builder: FlatBuilder;
  private readonly steps: Int32Array;
  /** By symbol, the step of its item, or a negative number if that is infrequent. */
  private stepOf = new Int32Array(0);
  private blocksLeft = 0;

  /** The blocks' stored counts are added to `supports`. */
  constructor(
    memory: WebAssembly.Memory,
    arena: Arena,
    { alphabet, longest }: BuilderSettings,
    private readonly dictionary: Dictionary,
    private readonly supports: Supports,
    onShard: (shard: Shard) => void,
  ) {
    this.builder = new FlatBuilder(arena.bytes(bufferBytes(arena)), alphabet, new SymbolCopier(memory), onShard);
    this.steps = arena.int32s(longest + 1);
  }

  /** Itemsets need sorting, limits need blanks or reaches, and a depth that was asked for is kept. */
  static suits({ alphabet, depth, longest }: BuilderSettings, arena: Arena): boolean {
    if (alphabet.itemsets || hasLimits(alphabet) || depth !== 'auto') return false;
    return 4 * FlatBuilder.bytesFor(alphabet, longest) <= bufferBytes(arena);
  }

  get isWanted(): boolean {
    return this.blocksLeft > 0;
  }

  /** Learns from a shard of the trie builder how much that merges. */
  judge({ header, bytes, weight }: Shard): void {
    const flatBytes = (header.events + header.rows) * header.width;
    const mergesLittle = header.rows >= FEW_ROWS * weight[0] && bytes.length >= FEW_BYTES * flatBytes;
    this.blocksLeft = mergesLittle ? BLOCKS_BETWEEN_TRIALS : 0;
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
    this.blocksLeft--;
    return sequences;
  }

  flush(): void {
    this.builder.flush();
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
