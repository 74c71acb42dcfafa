import { Readable } from 'node:stream';
import { noteGarbage } from '../../runtime/garbage.js';
import type { ByteSpool } from '../byte-spool.js';
import type { Attempt } from '../network/retry.js';

/** After the last byte has left us, much may still be on its way, and the server has yet to store it. */
const LAST_BYTE_TIMEOUT_FACTOR = 4;

const CONTENT_TYPES = new Map([
  ['gz', 'application/gzip'],
  ['ndjson', 'application/x-ndjson'],
  ['json', 'application/json'],
  ['csv', 'text/csv; charset=utf-8'],
  ['parquet', 'application/vnd.apache.parquet'],
  ['html', 'text/html; charset=utf-8'],
]);

export function contentTypeOf(name: string): string {
  return CONTENT_TYPES.get(name.slice(name.lastIndexOf('.') + 1).toLowerCase()) ?? 'application/octet-stream';
}

/** Sends spooled bytes as the body of one try of a request. */
export function sendSpool<Result>(
  spool: ByteSpool,
  attempt: Attempt,
  send: (body: () => Readable) => Promise<Result>,
): Promise<Result> {
  let isAnswered = false;
  function* chunks(): Generator<Buffer> {
    for (const piece of spool.pieces()) {
      attempt.watch();
      noteGarbage(piece.length);
      yield Buffer.from(piece);
      // The spool may be gone by now.
      if (isAnswered || attempt.signal.aborted) return;
    }
    attempt.watch(LAST_BYTE_TIMEOUT_FACTOR);
  }
  return new Promise<Result>((resolve, reject) => {
    send(() => Readable.from(chunks(), { objectMode: false }).on('error', reject)).then(resolve, reject);
  }).finally(() => {
    isAnswered = true;
  });
}
