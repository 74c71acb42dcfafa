import { LF } from '../formats/text/line-ends.js';
import type { Destination } from '../io/destinations/destination.js';

/** Gives the library a result that is written as NDJSON. `offer` resolves once the consumer has taken the values. */
export function ndjsonValues<Value>(offer: (values: Iterable<Value>) => Promise<void>): Pick<Destination, 'write'> {
  let unfinished: Buffer[] = [];
  function* lines(bytes: Uint8Array): Generator<Value> {
    let start = 0;
    for (let end = bytes.indexOf(LF); end >= 0; start = end + 1, end = bytes.indexOf(LF, start)) {
      const line = Buffer.concat([...unfinished, bytes.subarray(start, end)]);
      unfinished = [];
      yield JSON.parse(line.toString());
    }
    unfinished.push(Buffer.from(bytes.subarray(start)));
  }
  return { write: (bytes) => offer(lines(bytes)) };
}
