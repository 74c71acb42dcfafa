import { noteGarbage } from '../../runtime/garbage.js';
import { Condition } from '../../runtime/waiting.js';
import { BLOCK_BYTES, borrowBlock, returnBlock } from './blocks.js';

const BLOCKS_AHEAD = 4;

/**
 * Bytes between a stream and their consumer. A stream's chunks are copied into reused blocks at once, so that they
 * die young, when collecting them is cheap.
 */
export class BlockQueue {
  private readonly blocks: { block: Buffer; used: number }[] = [];
  private readonly changed = new Condition();
  private ended = false;
  private abandoned = false;

  get isFull(): boolean {
    return !this.abandoned && this.blocks.length > BLOCKS_AHEAD;
  }

  put(chunk: Uint8Array): void {
    if (this.abandoned) return;
    for (let start = 0; start < chunk.length; ) {
      let last = this.blocks.at(-1);
      if (!last || last.used === BLOCK_BYTES) {
        last = { block: borrowBlock(), used: 0 };
        this.blocks.push(last);
      }
      const part = chunk.subarray(start, start + BLOCK_BYTES - last.used);
      last.block.set(part, last.used);
      last.used += part.length;
      start += part.length;
    }
    noteGarbage(chunk.length);
    this.changed.notify();
  }

  async room(): Promise<void> {
    while (this.isFull) await this.changed.wait();
  }

  /** Resolves once the consumer has taken all that was put. */
  async drained(): Promise<void> {
    while (this.blocks.length > 0) await this.changed.wait();
  }

  /** Runs `produce` ahead of the loop over the result. What was put before a failure still arrives. */
  static async *ahead(
    stop: AbortController,
    produce: (queue: BlockQueue) => Promise<void>,
  ): AsyncGenerator<Uint8Array> {
    const queue = new BlockQueue();
    const end = (): void => {
      queue.ended = true;
      queue.changed.notify();
    };
    const production = produce(queue);
    const settled = production.then(end, end);
    try {
      for (;;) {
        while (queue.blocks.length === 0 && !queue.ended) await queue.changed.wait();
        // The consumer will hold the thread, so first let the producer start its next step in the background.
        if (!queue.ended) await new Promise(setImmediate);
        const next = queue.blocks.shift();
        if (!next) return await production;
        queue.changed.notify();
        try {
          yield next.block.subarray(0, next.used);
        } finally {
          returnBlock(next.block);
        }
      }
    } finally {
      queue.abandoned = true;
      for (const { block } of queue.blocks.splice(0)) returnBlock(block);
      queue.changed.notify();
      if (!queue.ended) stop.abort();
      await settled;
    }
  }
}
