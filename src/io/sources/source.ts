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
  /** The folder, prefix or glob that this input was found by, if any. */
  readonly selection?: Selection;
  /** Set if reading it is no more than undoing the compression of these bytes, which any thread can do. */
  readonly stored?: StoredInput;
  /** Set if a read has been begun to look at its start. It ends that, and gives the source that any thread can read. */
  release?(): Promise<Source>;
  /**
   * The content from its start, decompressed. A piece is valid until the next is asked for, and leaving the loop
   * early stops the reading. `onStoredBytes` is told of each step through the bytes as stored.
   */
  read(onStoredBytes?: (bytes: number) => void): AsyncIterable<Uint8Array>;
  /** Random access to the bytes as stored, for Parquet. */
  ranges(): Promise<ByteRanges>;
}

/** From the first offset up to the second. */
export type ByteRange = [start: number, end: number];

export interface ByteRanges {
  readonly size: number;
  read(start: number, end: number): Promise<Uint8Array>;
}

/** A folder, prefix or glob. */
export interface Selection {
  readonly name: string;
  /** Whether it would take in a file at `location`, an `s3://` address or an absolute path without links. */
  covers(location: string): boolean;
}

/** An input as its medium holds it, before decompression. */
export interface StoredInput extends Omit<Source, 'read' | 'stored'> {
  /** Aborting `stop` ends any wait for bytes. A reader that works ahead aborts it when it is left early. */
  pieces(stop: AbortController): AsyncIterable<Uint8Array>;
}

/** How to reach S3 and HTTP. */
export interface StorageOptions {
  endpoint?: string;
  noSignRequest?: boolean;
  requesterPays?: boolean;
  /** The size of every part of an upload to S3 but the last. */
  partSize?: number;
  /** How often in a row a request is tried again. */
  retries?: number;
  /** Milliseconds of silence after which a connection counts as cut. */
  stallTimeout?: number;
  /** Set when reading is likely to stop early, so that downloads ask for little at a time. */
  limit?: number;
}
