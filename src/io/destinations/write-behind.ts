import { MiB } from '../../runtime/sizes.js';
import type { Destination } from './destination.js';

const BUFFER_BYTES = MiB;

/** Fills one buffer while the other is being written, so that the search waits for neither disk nor compression. */
export function writeBehind(inner: Destination): Destination {
  let [filling, draining] = [Buffer.allocUnsafeSlow(BUFFER_BYTES), Buffer.allocUnsafeSlow(BUFFER_BYTES)];
  let used = 0;
  let writing: Promise<void> = Promise.resolve();
  const flush = async (): Promise<void> => {
    await writing;
    [filling, draining] = [draining, filling];
    writing = inner.write(draining.subarray(0, used));
    // Whoever waits for it next gets the failure.
    writing.catch(() => {});
    used = 0;
  };
  return {
    async write(bytes) {
      for (let start = 0; start < bytes.length; ) {
        const piece = bytes.subarray(start, start + BUFFER_BYTES - used);
        filling.set(piece, used);
        used += piece.length;
        start += piece.length;
        if (used === BUFFER_BYTES) await flush();
      }
    },
    async publish() {
      if (used > 0) await flush();
      await writing;
      await inner.publish();
    },
    async discard() {
      await inner.discard();
      await writing.catch(() => {});
    },
  };
}
