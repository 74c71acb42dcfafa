import { scratchOf } from '../../memory/budget.js';
import { copyBytes } from '../../memory/copy.js';
import { loopsIn } from '../../memory/loops.js';
import { BATCH_EVENTS, type BatchBuilder } from '../batch-builder.js';
import { LF } from '../text/line-ends.js';

/** ../assembly/words.ts documents it. */
interface WordLoops {
  splitWords(
    text: number,
    bytes: number,
    offset: number,
    start: number,
    shape: number,
    end: number,
    most: number,
  ): number;
}

/** An event takes two bytes at least, so a batch's arrays have room for the events of so many. */
const PIECE_BYTES = 4 * BATCH_EVENTS;
const [SPACE, SLACK] = [0x20, 64];

/** Turns runs of lines whose items are split by white space into whole batches, with SIMD. */
export class WordSplitter {
  /** The lines that the last `split` took. */
  lines = 0;
  private readonly loops: WordLoops;
  private readonly results: Int32Array;
  private readonly text: Uint8Array;
  private readonly start: Int32Array;
  private readonly shape: Int32Array;
  private readonly end: Int32Array;

  constructor(memory: WebAssembly.Memory) {
    const scratch = scratchOf(memory);
    this.loops = loopsIn(memory);
    this.results = new Int32Array(memory.buffer, 0, 2);
    this.text = scratch.bytes(PIECE_BYTES + 2 * SLACK);
    [this.start, this.shape, this.end] = [0, 1, 2].map(() => scratch.int32s(PIECE_BYTES / 2 + SLACK));
  }

  /** Hands over a batch of the lines from `at` on, and returns their bytes: 0 if the next needs a scanner's checks. */
  split(bytes: Uint8Array, at: number, batch: BatchBuilder): number {
    if (!batch.keepsAllWithin(PIECE_BYTES)) return 0;
    const piece = bytes.subarray(at, at + PIECE_BYTES);
    const length = piece.lastIndexOf(LF) + 1;
    if (length === 0) return 0;
    const { text, start, shape, end, results } = this;
    // The consumer of a batch may use the scratch too.
    batch.flush();
    copyBytes(piece, text);
    text.fill(SPACE, length, length + SLACK);
    const addresses = [start.byteOffset, shape.byteOffset, end.byteOffset] as const;
    const sequences = this.loops.splitWords(text.byteOffset, length, at, ...addresses, batch.end.length);
    const taken = results[0];
    this.lines = results[1];
    if (sequences > 0) batch.keepBatch(start, shape, end.subarray(0, sequences));
    return taken;
  }
}
