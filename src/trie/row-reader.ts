import type { Arena } from '../memory/arena.js';
import { copyBytes } from '../memory/copy.js';
import { loopsIn } from '../memory/loops.js';
import { Cursor } from './cursor.js';
import { type RowLoops, UNLIMITED } from './loops.js';
import { type Alphabet, putTailHeader, type Shard, type Symbols, symbolsAt, TAIL_HEADER, widthOf } from './shard.js';
import type { ShardSet } from './shard-store.js';

/** Whole rows between two addresses of a thread's memory, laid out as tails. Whoever takes some moves `from` past them. */
export interface FlatRows {
  from: number;
  to: number;
}

/** The shards that are to be read, as far as that costs memory. */
interface Source {
  alphabet: Alphabet;
  longest: number;
  set: Pick<ShardSet, 'bytes' | 'depth'>;
}

/** What the buffer has beside room for the longest row. */
const pieceBytes = ({ set }: Source): number => Math.min(4096, 16 + (Math.floor(set.bytes / 1024) << 2));
const bufferBytes = (source: Source): number =>
  pieceBytes(source) + (source.longest + TAIL_HEADER) * widthOf(source.alphabet);

/** Brings any shard's sequences into the one form that the loops of the search read, a piece at a time. */
export class RowReader {
  private readonly loops: RowLoops;
  private readonly width: number;
  private readonly pieceSymbols: number;
  private readonly bytes: Uint8Array;
  private readonly symbols: Symbols;
  private readonly path: Int32Array;

  /** The arena lies in `memory`. */
  constructor(memory: WebAssembly.Memory, arena: Arena, source: Source) {
    this.loops = loopsIn(memory);
    this.width = widthOf(source.alphabet);
    this.pieceSymbols = pieceBytes(source) / this.width;
    this.bytes = arena.bytes(bufferBytes(source));
    this.symbols = symbolsAt(arena.buffer, this.bytes.byteOffset, this.bytes.length / this.width, this.width);
    this.path = arena.int32s(source.set.depth + 1);
  }

  static bytesFor(source: Source): number {
    return bufferBytes(source) + 4 * source.set.depth + 48;
  }

  /** A piece is valid until the next is asked for. */
  pieces(shard: Shard): Iterable<FlatRows> {
    const { buffer, byteOffset, byteLength } = shard.tails;
    if (shard.header.depth > 0) return this.spelled(new Cursor(shard, this.path));
    if (buffer === this.bytes.buffer) return [{ from: byteOffset, to: byteOffset + byteLength }];
    return this.copied(new Uint8Array(buffer, byteOffset, byteLength));
  }

  private *copied(tails: Uint8Array): Generator<FlatRows> {
    const { bytes, loops, width } = this;
    for (let at = 0; at < tails.length; ) {
      const piece = tails.subarray(at, at + bytes.length);
      const from = copyBytes(piece, bytes).byteOffset;
      const to = loops.measureRows(from, from + piece.length, width, 0, 0, 0, UNLIMITED, UNLIMITED);
      at += to - from;
      yield { from, to };
    }
  }

  private *spelled(cursor: Cursor): Generator<FlatRows> {
    const from = this.bytes.byteOffset;
    for (let used = this.spell(cursor); used > 0; used = this.spell(cursor))
      yield { from, to: from + used * this.width };
  }

  /** Returns the symbols that it wrote: 0 once the cursor has ended. */
  private spell(cursor: Cursor): number {
    const { symbols } = this;
    let used = 0;
    while (used < this.pieceSymbols && cursor.next()) {
      used = putTailHeader(symbols, used, cursor.length, cursor.weight);
      cursor.copySymbols(symbols, used, 0);
      used += cursor.length;
    }
    return used;
  }
}
