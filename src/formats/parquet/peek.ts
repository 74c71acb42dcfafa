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
