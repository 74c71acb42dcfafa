/** Where a result's bytes go. Where the medium allows, none is visible before `publish`. */
export interface Destination {
  /** Resolves once `bytes` may be overwritten and more may be written. One call at a time. */
  write(bytes: Uint8Array): Promise<void>;
  publish(): Promise<void>;
  /** Leaves any earlier result as it was. Never rejects. */
  discard(): Promise<void>;
}

/** Thrown by `write` when the reader of a pipe or stream has gone. The job stops, and counts as done. */
export class ReaderGone extends Error {
  override readonly name = 'ReaderGone';
}
