import type { Transform } from 'node:stream';
import type { Zlib } from 'node:zlib';
import { Condition } from '../../../runtime/waiting.js';
import { ReadAheadQueue } from '../read-ahead.js';
import { BlockingInflater } from './blocking-inflater.js';

/** One compression format, for one pass over one input. */
export interface Codec {
  createEngine(): Transform & Zlib;
  /** Inflates side by side the blocks that can be told apart, and yields the rest for an engine. */
  afterBlocks?(
    pieces: AsyncIterable<Uint8Array>,
    take: (packed: Uint8Array, text: Uint8Array) => Promise<void>,
  ): AsyncIterable<Uint8Array>;
  /** Sees each byte that an engine has taken. */
  observe(bytes: Uint8Array): void;
  /** Throws if the bytes seen are not a whole file, for the cuts that the engine is silent about. */
  checkEnd(): void;
  explain(error: NodeJS.ErrnoException): Error;
}

/** One of zlib's streams, which works on the thread pool and puts its output in a queue. */
class Inflater {
  private readonly changed = new Condition();
  private failure: Error | undefined;

  constructor(
    private readonly engine: Transform & Zlib,
    codec: Codec,
    queue: ReadAheadQueue,
    private readonly signal: AbortSignal,
  ) {
    engine.on('end', this.changed.notify);
    engine.on('error', (error) => {
      this.failure = codec.explain(error);
      this.changed.notify();
    });
    engine.on('data', (chunk: Buffer) => {
      queue.put(chunk);
      if (!queue.isFull) return;
      engine.pause();
      queue.room().then(() => engine.resume());
    });
  }

  /** Returns how many bytes the engine took. If that is not all of them, it takes no more. */
  async feed(bytes: Uint8Array): Promise<number> {
    const before = this.engine.bytesWritten;
    let done = false;
    this.engine.write(bytes, (error) => {
      done = !error;
      this.changed.notify();
    });
    await this.until(() => done);
    return this.engine.bytesWritten - before;
  }

  async finish(): Promise<void> {
    this.engine.end();
    await this.until(() => this.engine.readableEnded);
    this.destroy();
  }

  destroy(): void {
    this.engine.destroy();
  }

  private async until(holds: () => boolean): Promise<void> {
    while (!this.failure && !holds()) await this.changed.wait(this.signal);
    if (this.failure) throw this.failure;
  }
}

/** Decompresses ahead of the consumer. An engine stops at zero padding or at a frame's end; a new one goes on after it. */
export function inflate(
  pieces: AsyncIterable<Uint8Array>,
  codec: Codec,
  stop: AbortController,
  mayBlock = false,
): AsyncIterable<Uint8Array> {
  return ReadAheadQueue.ahead(stop, async (queue) => {
    let inflater: Inflater | BlockingInflater | undefined;
    const newInflater = (engine = codec.createEngine()): Inflater | BlockingInflater =>
      (mayBlock && BlockingInflater.of(engine, codec.explain, queue)) ||
      new Inflater(engine, codec, queue, stop.signal);
    const take = async (packed: Uint8Array, text: Uint8Array): Promise<void> => {
      codec.observe(packed);
      if (text.length > 0) queue.put(text);
      if (queue.isFull) await queue.room();
    };
    try {
      for await (const piece of codec.afterBlocks?.(pieces, take) ?? pieces) {
        for (let start = 0; start < piece.length; ) {
          if (!inflater && piece[start] === 0) {
            start++;
            continue;
          }
          inflater ??= newInflater();
          const taken = await inflater.feed(piece.subarray(start));
          codec.observe(piece.subarray(start, start + taken));
          start += taken;
          if (start === piece.length) break;
          await inflater.finish();
          inflater = undefined;
        }
      }
      await inflater?.finish();
      codec.checkEnd();
    } finally {
      inflater?.destroy();
    }
  });
}
