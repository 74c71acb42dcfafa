import { copyBytes } from '../../memory/copy.js';
import type { Workspace } from '../../memory/workspace.js';
import type { PackedError } from '../../runtime/errors.js';
import { packError, unpackError } from '../../runtime/errors.js';
import { noteGarbage } from '../../runtime/garbage.js';
import { forwardAbort } from '../../runtime/waiting.js';
import { DecompressedSource } from './compression/decompress.js';
import { StoredFile } from './file.js';
import type { ByteRanges, Source, StoredInput } from './source.js';

/** What a worker thread is told of a source, as plain data. */
export interface SentSource extends Pick<Source, 'name' | 'location' | 'size' | 'version'> {
  /** A worker opens a file itself. The bytes of any other input reach it through the main thread, which has the clients. */
  isFile: boolean;
}

type Answer<Value> = { value: Value; error?: undefined } | { error: PackedError };

/** The main thread's side, for the sources that one worker has been sent. */
export interface Relay {
  /** Puts the next bytes of a source into the worker's buffer, and gives their number: 0 at the end. */
  pull(source: number): Promise<Answer<number>>;
  /** The next `pull` starts afresh. */
  stop(): Promise<void>;
  sizeOf(source: number): Promise<Answer<number>>;
  range(source: number, start: number, end: number): Promise<Answer<Uint8Array>>;
}

export const canBeSent = ({ stored, location }: Source): boolean => stored !== undefined && location !== undefined;

export function sentSource({ name, location, size, version, stored }: Source): SentSource {
  return { name, location, size, version, isFile: stored instanceof StoredFile };
}

async function answer<Value>(work: () => Promise<Value>): Promise<Answer<Value>> {
  try {
    return { value: await work() };
  } catch (error) {
    return { error: packError(error) };
  }
}

async function answerOf<Value>(answered: Promise<Answer<Value>>): Promise<Value> {
  const given = await answered;
  if (given.error) throw unpackError(given.error);
  return given.value;
}

export class SourceRelay implements Relay {
  private reading: { pieces: AsyncIterator<Uint8Array>; stop: AbortController; unlink(): void } | undefined;
  private left: Uint8Array = new Uint8Array(0);
  private opened: { source: Source; ranges: Promise<ByteRanges> } | undefined;

  /** `buffer` is shared with the worker. */
  constructor(
    private readonly sourceAt: (index: number) => Source,
    private readonly buffer: Uint8Array,
    private readonly signal: AbortSignal,
  ) {}

  pull(source: number): Promise<Answer<number>> {
    return answer(async () => {
      this.reading ??= this.start(this.sourceAt(source).stored as StoredInput);
      while (this.left.length === 0) {
        const { done, value } = await this.reading.pieces.next();
        if (done) return 0;
        this.left = value;
      }
      const { length } = copyBytes(this.left.subarray(0, this.buffer.length), this.buffer);
      this.left = this.left.subarray(length);
      return length;
    });
  }

  async stop(): Promise<void> {
    const { reading } = this;
    this.reading = undefined;
    this.left = new Uint8Array(0);
    reading?.unlink();
    reading?.stop.abort();
    await reading?.pieces.return?.().catch(() => {});
  }

  sizeOf(source: number): Promise<Answer<number>> {
    return answer(async () => (await this.rangesOf(source)).size);
  }

  range(source: number, start: number, end: number): Promise<Answer<Uint8Array>> {
    noteGarbage(2 * (end - start));
    return answer(async () => (await this.rangesOf(source)).read(start, end));
  }

  private start(stored: StoredInput): NonNullable<SourceRelay['reading']> {
    const stop = new AbortController();
    return { pieces: stored.pieces(stop)[Symbol.asyncIterator](), stop, unlink: forwardAbort(this.signal, stop) };
  }

  private rangesOf(index: number): Promise<ByteRanges> {
    const source = this.sourceAt(index);
    if (this.opened?.source !== source) this.opened = { source, ranges: source.ranges() };
    return this.opened.ranges;
  }
}

/** On a worker thread, the source that was sent with this index. */
export function receivedSource(
  sent: SentSource,
  index: number,
  relay: Relay,
  buffer: Uint8Array,
  workspace: Workspace,
): Source {
  const { name, location, size, version } = sent;
  const relayed: StoredInput = {
    ...sent,
    async *pieces() {
      try {
        for (let length = await answerOf(relay.pull(index)); length > 0; length = await answerOf(relay.pull(index)))
          yield buffer.subarray(0, length);
      } finally {
        await relay.stop();
      }
    },
    ranges: async () => ({
      size: await answerOf(relay.sizeOf(index)),
      read: (start, end) => answerOf(relay.range(index, start, end)),
    }),
  };
  const isFile = sent.isFile && location !== undefined && size !== undefined && version !== undefined;
  return new DecompressedSource(isFile ? StoredFile.at(name, location, version) : relayed, workspace);
}
