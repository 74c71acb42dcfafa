import type { Dictionary } from '../counts/dictionary.js';
import { FIRST_ITEM } from '../formats/packed/layout.js';
import { SectionReader, sectionOf } from '../formats/packed/sections.js';
import { COUNTS, FIGURES, NAMES, SYMBOLS } from '../formats/packed/sequences.js';
import type { Arena } from '../memory/arena.js';
import { copyBytes } from '../memory/copy.js';
import { loopsIn } from '../memory/loops.js';
import { KiB } from '../runtime/sizes.js';
import type { FlatBuilder } from './flat-builder.js';
import type { Supports } from './supports.js';

/** ../formats/assembly/packed.ts documents it. */
interface PackedLoops {
  unpackItems(from: number, enough: number, table: number, items: number, ends: number): number;
}

/** Symbols are unpacked about so many bytes at a time. */
const BATCH_BYTES = 8 * KiB;
/** Nearly every packet has fewer bytes of symbols, and fewer of counts, of which an item has one at the least. */
const [SYMBOL_BYTES, COUNT_BYTES] = [384 * KiB, 64 * KiB];

/** Copies the cache's packets of single items to flat shards. An item is looked up once a packet, and no text is made. */
export class PackedCopier {
  /** What the builder's buffer needs beside room for the longest sequence. */
  static readonly BUILDER_BYTES = 16 * BATCH_BYTES;

  private readonly loops: PackedLoops;
  private readonly results: Int32Array;
  private readonly symbols: Uint8Array;
  private readonly table: Int32Array;
  private readonly items: Int32Array;
  private readonly ends: Int32Array;

  /** The packets' stored counts are added to `supports`. */
  constructor(
    memory: WebAssembly.Memory,
    arena: Arena,
    longest: number,
    private readonly dictionary: Dictionary,
    private readonly supports: Supports,
    private readonly builder: FlatBuilder,
  ) {
    this.loops = loopsIn(memory);
    this.results = new Int32Array(memory.buffer, 0, 1);
    this.symbols = arena.bytes(SYMBOL_BYTES);
    this.table = arena.int32s(1 + FIRST_ITEM + 2 * COUNT_BYTES).fill(-1, 0, 1 + FIRST_ITEM);
    this.items = arena.int32s(BATCH_BYTES + longest + 1);
    this.ends = arena.int32s(BATCH_BYTES + 2);
  }

  /** Returns the packet's number of sequences, or nothing, and adds nothing, if it is outsize. */
  add(packet: Uint8Array): number | undefined {
    const counts = new SectionReader(sectionOf(packet, COUNTS));
    const symbols = sectionOf(packet, SYMBOLS);
    if (counts.bytes.length > COUNT_BYTES || symbols.length > SYMBOL_BYTES) return undefined;
    const [sequences] = FIGURES.map(() => counts.number());
    this.findItems(new SectionReader(sectionOf(packet, NAMES)), counts);
    const { loops, table, items, ends } = this;
    const start = copyBytes(symbols, this.symbols).byteOffset;
    for (let at = start, end = start + symbols.length; at < end; ) {
      at = loops.unpackItems(at, Math.min(at + BATCH_BYTES, end), table.byteOffset, items.byteOffset, ends.byteOffset);
      if (!this.builder.addItems(items, ends.subarray(0, this.results[0]), true))
        throw new RangeError('a flat shard has no room for a batch of the cache');
    }
    return sequences;
  }

  private findItems(names: SectionReader, counts: SectionReader): void {
    const { table } = this;
    const text = new DataView(names.bytes.buffer, names.bytes.byteOffset);
    table[0] = FIRST_ITEM;
    for (let entry = 1 + FIRST_ITEM; names.at < names.bytes.length; entry += 2) {
      const start = names.text();
      table[entry] = this.dictionary.find(text, start, names.at - start);
      this.supports.add(table[entry], counts.number());
      // No itemset has two items, so an event that joins one repeats its item.
      table[entry + 1] = -1;
    }
  }
}
