import type { BatchBuilder, Scanner } from '../batch-builder.js';
import type { Chunk } from '../dataset.js';
import { wordsOf } from '../text/tokens.js';
import { NameLookup } from './item-names.js';

/** Parses the line at `start`, and returns where the next starts. Every line ends in LF, so it needs no bounds check. */
type ScanLine = (text: Uint8Array, words: DataView, start: number, line: number, batch: BatchBuilder) => number;

/** The scanner of any format whose records are lines. */
export class LineScanner implements Scanner {
  private readonly names = new NameLookup();

  constructor(private readonly scanLine: ScanLine) {}

  scan(chunk: Chunk, batch: BatchBuilder): void {
    const { scanLine } = this;
    const text = this.names.attach(chunk, batch);
    const words = wordsOf(text);
    const { length } = chunk.bytes;
    for (let at = 0, { line } = chunk; at < length && !batch.isClosed; line++)
      at = scanLine(text, words, at, line, batch);
  }
}
