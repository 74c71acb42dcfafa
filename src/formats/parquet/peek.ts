import { isAbsolute } from 'node:path';
import type { Source } from '../../io/sources/source.js';
import { peekSource } from '../peek.js';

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
  const peeked = await peekSource(source, START_BYTES, signal);
  if (!startsLikeParquet(peeked.head)) return peeked.source;
  await peeked.close();
  return undefined;
}

/** Whether a file is Parquet as it is stored. One on a server is asked only if its name says so. */
export async function isPlainParquet(source: Source, signal: AbortSignal): Promise<boolean> {
  const isLocal = source.location !== undefined && isAbsolute(source.location);
  if (!isLocal && !/\.(parquet|parq|pq)$/i.test(source.name)) return false;
  try {
    return startsLikeParquet(await (await source.ranges()).read(0, 8));
  } catch {
    // Its reader will meet this too, in its turn.
    signal.throwIfAborted();
    return false;
  }
}
