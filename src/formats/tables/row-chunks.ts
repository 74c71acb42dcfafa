import type { Limits } from '../../memory/workspace.js';
import { TEXT_PADDING } from '../batch.js';
import type { Chunk, Position, Syntax } from '../dataset.js';
import { CHUNK_BYTES } from '../dataset.js';
import type { OnFindings } from '../findings.js';
import type { Row, TableOptions } from './row.js';
import { RowEncoder } from './row-encoder.js';
import type { RecordSink } from './row-record.js';
import { copy } from './row-record.js';

/** Rows as `RowEncoder` writes them, each after its length as a little-endian u32. */
export const ROWS: Syntax = { parser: 'rows' };

/** Gathers into chunks the rows that a split's reader parses itself. */
export class RowChunks implements RecordSink {
  readonly encoder: RowEncoder;
  private readonly buffer = Buffer.alloc(CHUNK_BYTES + TEXT_PADDING);
  private used = 0;
  private origin: Pick<Row, 'file' | 'input'> = { file: '', input: 0 };
  private to: { report: OnFindings; deliver(chunk: Chunk): void } = { report() {}, deliver() {} };

  constructor(options: TableOptions, limits: Limits) {
    this.encoder = new RowEncoder(options, limits, this);
  }

  start(origin: Pick<Row, 'file' | 'input'>, split: number, to: RowChunks['to']): void {
    this.origin = origin;
    this.to = to;
    this.used = 0;
    this.encoder.start({ split, row: 0 }, to.report);
  }

  add(bytes: Uint8Array, start: number, end: number): void {
    if (this.used + 4 + end - start > CHUNK_BYTES) this.deliver();
    this.used = copy(bytes, start, end, this.buffer, this.buffer.writeInt32LE(end - start, this.used));
  }

  /** Hands on the rows so far, and what they tell. */
  flush(): void {
    this.to.report({ rows: this.encoder.summarize() });
    this.deliver();
  }

  /** Numbers later rows as if so many had come, which another thread will parse. Returns the position before those. */
  leaveRoom(rows: number): Position {
    this.flush();
    const position = { ...this.encoder.position };
    this.encoder.start({ ...position, row: position.row + rows }, this.to.report);
    return position;
  }

  private deliver(): void {
    const { file, input } = this.origin;
    const bytes = this.buffer.subarray(0, this.used);
    this.used = 0;
    if (bytes.length > 0) this.to.deliver({ bytes, syntax: ROWS, file, input, line: 1 });
  }
}
