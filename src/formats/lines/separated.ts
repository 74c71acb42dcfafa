import { TEXT_PADDING } from '../batch.js';
import { type BatchBuilder, paddedText, type Scanner } from '../batch-builder.js';
import type { Chunk } from '../dataset.js';
import type { Header } from '../header.js';
import { newHeader } from '../header.js';
import { LF } from '../text/line-ends.js';
import { trimmedEnd, trimmedStart } from '../text/tokens.js';
import { afterWeight } from './line-weight.js';

const SPACE = 0x20;
const QUOTE = 0x22;
/** With these, a line is a row of CSV, in which an item may be quoted. */
const CSV_SEPARATORS = [',', ';', '|', '\t'];

/** Lines whose items are parted by `syntax.separator`. White space around an item is dropped, and so is an empty item. */
export class SeparatedScanner implements Scanner {
  private separator = new Uint8Array(0);
  private hasQuotes = false;
  /** Set if lines start with a weight. */
  private header: Header | undefined;
  /** Doubled quotes are undone in a copy, since a chunk may be scanned twice. */
  private copy = new Uint8Array(0);

  scan(chunk: Chunk, batch: BatchBuilder): void {
    const { bytes } = chunk;
    const separator = chunk.syntax.separator as string;
    this.separator = new TextEncoder().encode(separator);
    this.header = chunk.syntax.isWeighted ? newHeader() : undefined;
    this.hasQuotes = CSV_SEPARATORS.includes(separator) && bytes.includes(QUOTE);
    if (this.hasQuotes) {
      if (this.copy.length < bytes.length + TEXT_PADDING) this.copy = new Uint8Array(2 * bytes.length + TEXT_PADDING);
      this.copy.set(bytes);
    }
    batch.text = this.hasQuotes ? this.copy : paddedText(chunk);
    for (let at = 0, { line } = chunk; at < bytes.length && !batch.isClosed; line++)
      at = this.scanLine(at, line, batch);
  }

  private scanLine(lineStart: number, line: number, batch: BatchBuilder): number {
    const { text } = batch;
    const { header } = this;
    let { events } = batch;
    let at = header ? afterWeight(text, lineStart, line, batch, header, this.separator[0]) : lineStart;
    if (at < 0) return ~at;
    for (; ; at += this.separator.length) {
      let from = at;
      at = this.fieldEnd(text, from);
      from = trimmedStart(text, from, at);
      let to = at;
      const closing = this.hasQuotes && text[from] === QUOTE ? this.closingQuote(text, from) : -1;
      if (closing >= 0) {
        at = this.fieldEnd(text, closing);
        to = undouble(text, from + 1, closing);
        from = trimmedStart(text, from + 1, to);
      }
      to = trimmedEnd(text, from, to);
      if (to > from) {
        if (events === batch.start.length) batch.grow(line);
        batch.start[events] = from;
        batch.shape[events++] = (to - from) << 1;
      }
      if (text[at] === LF) break;
    }
    if (at - lineStart > batch.limits.itemBytes) batch.checkItems(events, line);
    if (events > batch.events) batch.endSequence(events, line, 0, header);
    return at + 1;
  }

  /** The next separator, or the line's end. */
  private fieldEnd(text: Uint8Array, start: number): number {
    const { separator } = this;
    const first = separator[0];
    for (let at = start; ; at++) {
      const byte = text[at];
      if (byte === LF) return at;
      if (byte !== first) continue;
      let same = 1;
      while (same < separator.length && text[at + same] === separator[same]) same++;
      if (same === separator.length) return at;
    }
  }

  /** The quote that ends the field which `opening` starts, or -1 if its quotes are plain text. */
  private closingQuote(text: Uint8Array, opening: number): number {
    for (let at = opening + 1; text[at] !== LF; at++) {
      if (text[at] !== QUOTE || text[++at] === QUOTE) continue;
      let next = at;
      while (text[next] === SPACE) next++;
      return text[next] === LF || text[next] === this.separator[0] ? at - 1 : -1;
    }
    return -1;
  }
}

/** Makes each pair of quotes one, and returns the new end. */
function undouble(text: Uint8Array, start: number, end: number): number {
  let kept = start;
  for (let at = start; at < end; at += text[at] === QUOTE ? 2 : 1) text[kept++] = text[at];
  return kept;
}
