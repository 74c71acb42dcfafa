import type { Source } from '../../io/sources/source.js';

const START_BYTES = 5;

/** The magic, and then a byte of a Thrift header, which tells the file from text that starts with the same word. */
export function startsLikeParquet(bytes: Uint8Array): boolean {
  return /^PAR[1E][^\t\n\r -~]/.test(String.fromCharCode(...bytes.subarray(0, START_BYTES)));
}

/**
 * Looks at a source's first bytes. Returns nothing if it is Parquet. Otherwise it returns a source whose first read
 * continues the one begun here, so that the input is not read an extra time.
 */
export async function unlessParquet(source: Source, signal: AbortSignal): Promise<Source | undefined> {
  let storedBytes = 0;
  let onBytes: ((bytes: number) => void) | undefined = (bytes) => {
    storedBytes += bytes;
  };
  const pieces = source.read((bytes) => onBytes?.(bytes))[Symbol.asyncIterator]();
  let head: Uint8Array = Buffer.alloc(0);
  while (head.length < START_BYTES) {
    const { done, value } = await pieces.next();
    if (done) break;
    // A piece is valid until the next is asked for, so only a short one needs a copy.
    head = head.length === 0 && value.length >= START_BYTES ? value : Buffer.concat([head, value]);
  }
  if (startsLikeParquet(head)) {
    await pieces.return?.();
    return undefined;
  }

  let isOpen = true;
  // The job may end before its first pass starts.
  const close = (): unknown => pieces.return?.().catch(() => {});
  signal.addEventListener('abort', close, { once: true });
  async function* resume(onStoredBytes?: (bytes: number) => void): AsyncGenerator<Uint8Array> {
    isOpen = false;
    signal.removeEventListener('abort', close);
    onBytes = onStoredBytes;
    onBytes?.(storedBytes);
    try {
      yield head;
      yield* { [Symbol.asyncIterator]: () => pieces };
    } finally {
      await pieces.return?.();
    }
  }
  const { name, location, size, version } = source;
  const read = (onStoredBytes?: (bytes: number) => void): AsyncIterable<Uint8Array> =>
    isOpen ? resume(onStoredBytes) : source.read(onStoredBytes);
  return { name, location, size, version, read, ranges: () => source.ranges() };
}
