import type { Limits } from '../../memory/workspace.js';
import { tooLargeForWorker } from '../../memory/workspace.js';
import { SeqmineError } from '../../runtime/errors.js';
import { TEXT_PADDING } from '../batch.js';
import { CHUNK_BYTES } from '../dataset.js';
import { pastLimit } from '../limits.js';
import { PATIENCE_MS, SlowPieces } from '../slow-stream.js';
import { decodeText, type TextOrigin } from './decode.js';
import { countLines, LF } from './line-ends.js';

/**
 * Says how many bytes at the start of `text` are whole records; 0 asks for more text. `isEnd`: the input ends with
 * this text, and with a line end. `isLong`: the first record is longer than a chunk, and is to be taken alone.
 */
export type Cut = (text: Buffer, isEnd: boolean, isLong: boolean) => number;

export const afterLines: Cut = (text, _isEnd, isLong) => (isLong ? text.indexOf(LF) : text.lastIndexOf(LF)) + 1;

/** Text that follows the window's first, with no record that spans the two. */
export interface LaterText {
  bytes: AsyncIterable<Uint8Array>;
  /** If not, its last record must be whole as it is. */
  endsFile: boolean;
  onStart(): void;
}

/** Room for the line end that the last line may lack, and for the padding. */
const SPARE_BYTES = 1 + TEXT_PADDING;

/** A stream that has once been too slow is hardly waited for again. */
const LATER_PATIENCE_MS = 10;

/**
 * The unread start of an input's text, in one buffer that serves input after input. A failure to read or decode is
 * held back until the text before it has been taken, since `--limit` may end the job sooner.
 */
export class TextWindow {
  /** The number of the first line not yet taken. */
  line = 1;
  /** Whether it has gone on to a later text. */
  isInPart = false;
  private origin: TextOrigin = { file: '', encoding: undefined, warn() {} };
  private later: LaterText | undefined;
  private endsFile = true;
  private buffer = Buffer.alloc(CHUNK_BYTES + 1 + SPARE_BYTES);
  private start = 0;
  private end = 0;
  private pieces: SlowPieces<Buffer> | undefined;
  private enoughLines: number | undefined;
  private patienceMs = PATIENCE_MS;
  /** What the buffer has not yet taken of the last piece. */
  private pending: Buffer = Buffer.alloc(0);
  private lastByte = LF;
  private failure: { error: unknown } | undefined;

  /** A worker thread's window holds less than the longest record. */
  constructor(
    private readonly limits: Limits,
    private readonly mostBytes = limits.recordBytes,
  ) {}

  /** With `enoughLines`, the window does not wait to be full: a peek settles for so many lines, a take for one record. */
  open(bytes: AsyncIterable<Uint8Array>, origin: TextOrigin, enoughLines?: number): void {
    this.enoughLines = enoughLines;
    this.origin = origin;
    this.line = 1;
    this.later = undefined;
    this.endsFile = true;
    this.isInPart = false;
    this.begin(bytes);
  }

  goOnWith(later: LaterText): void {
    this.later = later;
    this.endsFile = false;
  }

  private begin(bytes: AsyncIterable<Uint8Array>): void {
    const line = (): number => this.line + countLines(this.buffer.subarray(this.start, this.end));
    this.pieces = new SlowPieces(decodeText(bytes, { ...this.origin, line }));
    this.start = this.end = 0;
    this.pending = Buffer.alloc(0);
    this.lastByte = LF;
    this.failure = undefined;
  }

  async close(): Promise<void> {
    const { pieces } = this;
    this.pieces = undefined;
    await pieces?.return();
  }

  /** The next `bytes` bytes, or all that there are. They are valid until the next call. */
  async peek(bytes: number): Promise<{ text: Buffer; isEnd: boolean }> {
    await this.fill(bytes + 1);
    while (this.isShortOf(bytes) && this.line + countLines(this.held(bytes).text) <= (this.enoughLines ?? 0)) {
      await this.pieces?.arrives();
      await this.fill(bytes + 1);
    }
    return this.held(bytes);
  }

  /** Throws the failure that is being held back, if there is one. */
  check(): void {
    if (this.failure) throw this.failure.error;
  }

  /** Passes over bytes that a peek has shown. */
  skip(bytes: number): void {
    this.line += countLines(this.buffer.subarray(this.start, this.start + bytes));
    this.start += bytes;
  }

  /** The next run of whole records, valid until the next call, or nothing at the input's end. */
  async take(cut: Cut): Promise<Buffer | undefined> {
    const { recordBytes } = this.limits;
    for (let bytes = Math.min(CHUNK_BYTES, recordBytes); ; ) {
      await this.fill(bytes + 1);
      const { text, isEnd } = this.held(bytes);
      if (isEnd && text.length === 0) {
        const { later } = this;
        if (!later) return undefined;
        [this.later, this.endsFile, this.isInPart] = [undefined, later.endsFile, true];
        later.onStart();
        this.begin(later.bytes);
        continue;
      }
      const isShort = this.isShortOf(bytes);
      const length = isShort && text.length === 0 ? 0 : cut(text, isEnd && this.endsFile, bytes > CHUNK_BYTES);
      if (length > 0) {
        this.skip(length);
        return text.subarray(0, length);
      }
      if (isEnd && !this.endsFile)
        throw new SeqmineError('input', `${this.origin.file}:${this.line}: a part ends within a record`);
      if (isShort && (await this.pieces?.arrives())) continue;
      if (text.length < bytes) this.check();
      if (bytes === recordBytes) throw pastLimit(`${this.origin.file}:${this.line}`, 'recordBytes', this.limits);
      bytes = Math.min(2 * bytes, recordBytes);
    }
  }

  /** Whether the window has given up waiting for `bytes` that may yet come. */
  private isShortOf(bytes: number): boolean {
    return this.pieces !== undefined && this.end - this.start <= bytes;
  }

  private held(bytes: number): { text: Buffer; isEnd: boolean } {
    const text = this.buffer.subarray(this.start, Math.min(this.end, this.start + bytes));
    return { text, isEnd: !this.pieces && this.end - this.start <= bytes && !this.failure };
  }

  private async fill(bytes: number): Promise<void> {
    if (this.end - this.start >= bytes || !this.pieces) return;
    if (bytes > Math.max(this.mostBytes, CHUNK_BYTES) + 1) throw tooLargeForWorker();
    this.makeRoom(bytes);
    const deadline = this.enoughLines === undefined ? undefined : Date.now() + this.patienceMs;
    while (this.end < bytes && this.pieces) {
      if (deadline && this.pending.length === 0 && !(await this.pieces.arrives(deadline))) {
        this.patienceMs = LATER_PATIENCE_MS;
        return;
      }
      if (this.pending.length === 0) await this.pull(this.pieces);
      const copied = this.pending.copy(this.buffer, this.end, 0, Math.min(this.pending.length, bytes - this.end));
      this.pending = this.pending.subarray(copied);
      this.end += copied;
    }
  }

  private async pull(pieces: SlowPieces<Buffer>): Promise<void> {
    try {
      const { done, value } = await pieces.next();
      if (!done) {
        this.pending = value;
        this.lastByte = value[value.length - 1];
        return;
      }
      if (this.lastByte !== LF) this.buffer[this.end++] = LF;
    } catch (error) {
      this.failure = { error };
    }
    this.pieces = undefined;
  }

  /** Moves the text to the buffer's start. The buffer grows in one step: untouched pages cost nothing. */
  private makeRoom(bytes: number): void {
    const { buffer } = this;
    if (bytes + SPARE_BYTES > buffer.length) this.buffer = Buffer.alloc(this.limits.recordBytes + 1 + SPARE_BYTES);
    this.end = buffer.copy(this.buffer, 0, this.start, this.end);
    this.start = 0;
  }
}
