import { loopsIn } from '../memory/loops.js';
import type { Cursor } from './cursor.js';
import type { ShardHeader, Symbols } from './shard.js';

/** assembly/symbols.ts documents them. */
interface SymbolLoops {
  widenSymbols(symbols: number, count: number, width: number, shift: number, steps: number): void;
  narrowSteps(steps: number, count: number, width: number, shift: number, symbols: number): void;
}

/** Fewer symbols do not repay a call. */
const LEAST_SYMBOLS = 12;

/** Copies rows between flat shards and steps, with SIMD where they are long. The steps must lie in the thread's memory. */
export class SymbolCopier {
  private readonly loops: SymbolLoops;
  /** The shard that was last read, and where its tails lie in the thread's memory, or -1 if SIMD cannot read them. */
  private tails: Symbols | undefined;
  private address = -1;

  constructor(private readonly memory: WebAssembly.Memory) {
    this.loops = loopsIn(memory);
  }

  /** As `cursor.copySteps`, where `words` is all of the thread's memory. */
  read(cursor: Cursor, words: Int32Array, start: number): void {
    const { tails, header } = cursor.shard;
    if (tails !== this.tails) {
      this.tails = tails;
      this.address =
        header.depth === 0 && header.width < 4 && tails.buffer === this.memory.buffer ? tails.byteOffset : -1;
    }
    if (this.address < 0 || cursor.length < LEAST_SYMBOLS) cursor.copySteps(words, start);
    else {
      const symbols = this.address + cursor.tailStart * header.width;
      this.loops.widenSymbols(symbols, cursor.length, header.width, 1 - header.shift, 4 * start);
    }
  }

  /** Writes the steps from `from` to `to` at `tails[start]`, which must lie in the thread's memory too. */
  write(
    steps: Int32Array,
    from: number,
    to: number,
    tails: Symbols,
    start: number,
    { width, shift }: ShardHeader,
  ): void {
    if (width < 4 && to - from >= LEAST_SYMBOLS)
      this.loops.narrowSteps(
        steps.byteOffset + 4 * from,
        to - from,
        width,
        1 - shift,
        tails.byteOffset + start * width,
      );
    else for (let at = from; at < to; at++) tails[start + at - from] = steps[at] >> (1 - shift);
  }
}
