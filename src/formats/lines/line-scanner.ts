import type { BatchBuilder, Scanner } from '../batch-builder.js';
import type { Chunk } from '../dataset.js';
import { wordsOf } from '../text/tokens.js';
import { NameLookup } from './item-names.js';
import type { WordSplitter } from './word-splitter.js';

/** Parses the line at `start`, and returns where the next starts. Every line ends in LF, so it needs no bounds check. */
type ScanLine = (text: Uint8Array, words: DataView, start: number, line: number, batch: BatchBuilder) => number;

/** The scanner of any format whose records are lines. */
export class LineScanner implements Scanner {
  private readonly names = new NameLookup();

  /** `splitter` takes the lines that it can, if it gives what `scanLine` would. */
  constructor(
    private readonly scanLine: ScanLine,
    private readonly splitter?: WordSplitter,
  ) {}

  scan(chunk: Chunk, batch: BatchBuilder): void {
    const { scanLine, splitter } = this;
    const text = this.names.attach(chunk, batch);
    const words = wordsOf(text);
    const { length } = chunk.bytes;
    for (let at = 0, { line } = chunk; at < length && !batch.isClosed; ) {
      const taken = splitter?.split(chunk.bytes, at, batch);
      at = taken ? at + taken : scanLine(text, words, at, line, batch);
      line += splitter && taken ? splitter.lines : 1;
    }
  }
}
