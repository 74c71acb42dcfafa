import { noteGarbage } from '../../runtime/garbage.js';
import { Condition } from '../../runtime/waiting.js';
import { BUFFER_BYTES, borrowBuffer, returnBuffer } from '../buffer-pool.js';

const BUFFERS_AHEAD = 2;

/**
 * Bytes between a stream and their consumer. A stream's chunks are copied into reused buffers at once, so that they
 * are garbage while still in the young heap, where collecting is cheap.
 */
export class ReadAheadQueue {
  private readonly buffers: { buffer: Buffer; used: number }[] = [];
  private readonly changed = new Condition();
  private ended = false;
  private abandoned = false;

  get isFull(): boolean {
    return !this.abandoned && this.buffers.length > BUFFERS_AHEAD;
  }

  put(chunk: Uint8Array): void {
    if (this.abandoned) return;
    for (let start = 0; start < chunk.length; ) {
      let last = this.buffers.at(-1);
      if (!last || last.used === BUFFER_BYTES) {
        last = { buffer: borrowBuffer(), used: 0 };
        this.buffers.push(last);
      }
      const piece = chunk.subarray(start, start + BUFFER_BYTES - last.used);
      last.buffer.set(piece, last.used);
      last.used += piece.length;
      start += piece.length;
    }
    noteGarbage(chunk.length);
    this.changed.notify();
  }

  async room(): Promise<void> {
    while (this.isFull) await this.changed.wait();
  }

  /** Resolves once the consumer has taken all that was put. */
  async drained(): Promise<void> {
    while (this.buffers.length > 0) await this.changed.wait();
  }

  /** Runs `produce` ahead of the loop over the result. What was put before a failure still arrives. */
  static async *ahead(
    stop: AbortController,
    produce: (queue: ReadAheadQueue) => Promise<void>,
  ): AsyncGenerator<Uint8Array> {
    const queue = new ReadAheadQueue();
    const end = (): void => {
      queue.ended = true;
      queue.changed.notify();
    };
    const production = produce(queue);
    const settled = production.then(end, end);
    try {
      for (;;) {
        while (queue.buffers.length === 0 && !queue.ended) await queue.changed.wait();
        // The consumer will hold the thread, so first let the producer start its next step in the background.
        if (!queue.ended) await new Promise(setImmediate);
        const next = queue.buffers.shift();
        if (!next) return await production;
        queue.changed.notify();
        try {
          yield next.buffer.subarray(0, next.used);
        } finally {
          returnBuffer(next.buffer);
        }
      }
    } finally {
      queue.abandoned = true;
      for (const { buffer } of queue.buffers.splice(0)) returnBuffer(buffer);
      queue.changed.notify();
      if (!queue.ended) stop.abort();
      await settled;
    }
  }
}
