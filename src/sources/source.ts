/** One input: bytes that can be read again, always in the version first seen. */
export interface Source {
  /** For messages and the report: no secret, no signed query string. */
  readonly name: string;
  /** What `resolveSources` takes to find this input again elsewhere; undefined for a stream. It may hold a secret. */
  readonly location: string | undefined;
  /** Bytes as stored, if known before reading. */
  readonly size: number | undefined;
  /** Changes whenever the content does; undefined for a stream. */
  readonly version: string | undefined;
  /**
   * The content from its start, decompressed. A piece is valid until the next is asked for, and leaving the loop
   * early stops the reading. `onStoredBytes` is told of each step through the bytes as stored.
   */
  read(onStoredBytes?: (bytes: number) => void): AsyncIterable<Uint8Array>;
  /** Random access to the bytes as stored, for Parquet. */
  ranges(): Promise<ByteRanges>;
}

export interface ByteRanges {
  readonly size: number;
  read(start: number, end: number): Promise<Uint8Array>;
}

/** How to reach S3. */
export interface StorageOptions {
  endpoint?: string;
  noSignRequest?: boolean;
}
