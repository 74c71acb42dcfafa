import type { ByteRanges, Source } from '../io/sources/source.js';
import { PATIENCE_MS, SlowPieces } from './slow-stream.js';
import { countLines } from './text/line-ends.js';

/** A source whose start has been looked at. */
export interface Peeked {
  /** At least the bytes asked for, unless the content ends, fails or stalls sooner. Valid until `source` is read or closed. */
  head: Uint8Array;
  /** Its first read continues the one begun here, so that the input is not read an extra time. */
  source: Source;
  /** Ends that read, for a caller that has no use for it. */
  close(): Promise<void>;
}

/**
 * A failure to read is kept for the reader of `source`, which may stop before it comes to that. A slow source is waited
 * for only until it has sent `enoughLines`.
 */
export async function peekSource(
  source: Source,
  bytes: number,
  signal: AbortSignal,
  enoughLines?: number,
): Promise<Peeked> {
  let storedBytes = 0;
  let onBytes: ((bytes: number) => void) | undefined = (bytes) => {
    storedBytes += bytes;
  };
  const pieces = new SlowPieces(source.read((bytes) => onBytes?.(bytes))[Symbol.asyncIterator]());
  const deadline = Date.now() + PATIENCE_MS;
  const parts: Uint8Array[] = [];
  let failure: { error: unknown } | undefined;
  try {
    for (let length = 0, lines = 0; length < bytes; ) {
      if (enoughLines && lines >= enoughLines && !(await pieces.arrives(deadline))) break;
      const { done, value } = await pieces.next();
      if (done) break;
      length += value.length;
      if (enoughLines) lines += countLines(Buffer.from(value.buffer, value.byteOffset, value.length));
      // A piece is valid until the next is asked for, so the last needs no copy.
      parts.push(length < bytes ? new Uint8Array(value) : value);
    }
  } catch (error) {
    if (parts.length === 0) throw error;
    failure = { error };
  }
  const head = parts.length === 1 ? parts[0] : Buffer.concat(parts);
  parts.length = 0;

  let isOpen = true;
  const close = async (): Promise<void> => {
    isOpen = false;
    signal.removeEventListener('abort', closeQuietly);
    await pieces.return?.();
  };
  const closeQuietly = (): unknown => close().catch(() => {});
  // The job may end before its first pass starts. A source that has ended holds nothing open.
  if (head.length >= bytes || pieces.isAwaited) signal.addEventListener('abort', closeQuietly, { once: true });
  async function* resume(onStoredBytes?: (bytes: number) => void): AsyncGenerator<Uint8Array> {
    isOpen = false;
    signal.removeEventListener('abort', closeQuietly);
    onBytes = onStoredBytes;
    onBytes?.(storedBytes);
    try {
      if (head.length > 0) yield head;
      if (failure) throw failure.error;
      yield* { [Symbol.asyncIterator]: () => pieces };
    } finally {
      await pieces.return?.();
    }
  }
  const read = (onStoredBytes?: (bytes: number) => void): AsyncIterable<Uint8Array> =>
    isOpen ? resume(onStoredBytes) : source.read(onStoredBytes);
  const { name, location, size, version, selection } = source;
  const release = (): Promise<Source> => close().then(() => source.release?.() ?? source);
  const ranges = (): Promise<ByteRanges> => source.ranges();
  return { head, source: { name, location, size, version, selection, read, ranges, release }, close };
}
