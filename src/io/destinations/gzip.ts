import { createGzip } from 'node:zlib';
import { noteGarbage } from '../../runtime/garbage.js';
import { KiB } from '../../runtime/sizes.js';
import type { Destination } from './destination.js';

/** Compresses on zlib's thread pool, into one gzip member. */
export function gzipped(inner: Destination): Destination {
  const engine = createGzip({ chunkSize: 256 * KiB });
  const compressed: Buffer[] = [];
  engine.on('data', (chunk: Buffer) => compressed.push(chunk));
  const step = async (start: (done: () => void) => void): Promise<void> => {
    await new Promise<void>((resolve, reject) => {
      engine.once('error', reject);
      start(() => {
        engine.off('error', reject);
        resolve();
      });
    });
    for (const chunk of compressed.splice(0)) {
      await inner.write(chunk);
      noteGarbage(chunk.length);
    }
  };
  return {
    write: (bytes) => step((done) => engine.write(bytes, done)),
    async publish() {
      await step((done) => engine.once('end', done).end());
      await inner.publish();
    },
    async discard() {
      engine.destroy();
      await inner.discard();
    },
  };
}
