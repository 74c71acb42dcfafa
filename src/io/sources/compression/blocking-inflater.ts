import type { Transform } from 'node:stream';
import type { Zlib } from 'node:zlib';
import { constants } from 'node:zlib';
import type { ReadAheadQueue } from '../read-ahead.js';

/** What Node's own `gunzipSync` works with. Its zlib has no documented way to inflate a piece without the thread pool. */
interface Internals {
  _handle: {
    writeSync(
      flush: number,
      from: Uint8Array,
      start: number,
      length: number,
      to: Uint8Array,
      at: number,
      room: number,
    ): void;
  };
  /** After a write, the room that is left and the bytes that it did not take. */
  _writeState: Uint32Array;
  _outBuffer: Buffer;
}

/**
 * Inflates on the calling thread. A worker that reads a split has nothing else to do meanwhile, and libuv's pool, which
 * all threads share, has four threads and one lock.
 */
export class BlockingInflater {
  private constructor(
    private readonly engine: Transform & Zlib & Internals,
    private readonly explain: (error: NodeJS.ErrnoException) => Error,
    private readonly queue: ReadAheadQueue,
  ) {
    engine.on('error', () => {});
  }

  /** Nothing, on a Node whose zlib is made in another way. */
  static of(
    engine: Transform & Zlib,
    explain: BlockingInflater['explain'],
    queue: ReadAheadQueue,
  ): BlockingInflater | undefined {
    const { _handle, _writeState, _outBuffer } = engine as Partial<Internals>;
    if (!_handle?.writeSync || !_writeState || !_outBuffer) return undefined;
    return new BlockingInflater(engine as Transform & Zlib & Internals, explain, queue);
  }

  /** Returns how many bytes the engine took. If that is not all of them, it takes no more. */
  async feed(bytes: Uint8Array, flush: number = constants.Z_NO_FLUSH): Promise<number> {
    const { engine, queue } = this;
    const { _writeState: state, _outBuffer: out } = engine;
    for (let left = bytes.length; ; ) {
      engine._handle.writeSync(flush, bytes, bytes.length - left, left, out, 0, out.length);
      if (engine.errored) throw this.explain(engine.errored);
      const room = state[0];
      left = state[1];
      queue.put(out.subarray(0, out.length - room));
      if (queue.isFull) await queue.room();
      if (room > 0) return bytes.length - left;
    }
  }

  async finish(): Promise<void> {
    await this.feed(new Uint8Array(0), constants.Z_FINISH);
    this.destroy();
  }

  destroy(): void {
    this.engine.destroy();
  }
}
