import type { PatternCell } from './layout.js';
import type { Notation } from './notation.js';

/**
 * Writes the rows of a layout in one format. A row and its cells are needed only during the call that takes them.
 *
 *     for (const row of rows) {
 *       writer.put(row);
 *       if (writer.isFull) await writer.flush();
 *     }
 *     await writer.end();
 */
export interface ResultWriter<Row> {
  /** A pattern that is spelled in this notation is written without being parsed. */
  readonly notation: Notation;
  /** Whether it is time to flush. */
  readonly isFull: boolean;
  put(row: Row): void;
  /** Adds a pattern to the last row's column of `patterns`. */
  putListed(pattern: PatternCell): void;
  flush(): Promise<void>;
  /** Writes what is left. The caller publishes. */
  end(): Promise<void>;
}

/** A writer of bytes, for which other threads can do the encoding. */
export interface FileWriter<Row> extends ResultWriter<Row> {
  /** Writes whole rows that are in the format already. Resolves once `bytes` may be overwritten. */
  writeEncoded(bytes: Uint8Array): Promise<void>;
}
