import type { Workspace } from '../../../memory/workspace.js';
import { tooLargeForWorker } from '../../../memory/workspace.js';
import { noteGarbage } from '../../../runtime/garbage.js';
import { KiB, MiB } from '../../../runtime/sizes.js';
import { forwardAbort } from '../../../runtime/waiting.js';
import { BUFFER_BYTES } from '../../buffer-pool.js';
import { isRemote } from '../../locations.js';
import type { ByteRanges, Selection, Source, StoredInput } from '../source.js';
import type { Codec } from './inflate.js';
import { MAGIC_BYTES, type Packaging, packagingOf, refusal, startsWithPlainLine } from './packaging.js';

/** A file gzipped again on upload has two layers. The bound stops one that unpacks to itself. */
const MOST_LAYERS = 3;

/** About what starting to read an input leaves behind, however short it is. Many small files add up. */
const GARBAGE_PER_READ = 16 * KiB;

/** Even a repeated import() takes longer than reading a small file. */
let inflation: Promise<typeof import('./inflate.js')> | undefined;
let gzip: Promise<typeof import('./gzip.js')> | undefined;

type Pieces = AsyncIterable<Uint8Array>;

/** Enough to tell the packaging by, and then the rest. */
async function* withWholeMagic(pieces: Pieces, onBytes?: (bytes: number) => void): AsyncGenerator<Uint8Array, void> {
  let head: Uint8Array | undefined = new Uint8Array(0);
  for await (const piece of pieces) {
    onBytes?.(piece.length);
    if (!head) yield piece;
    else {
      head = head.length === 0 && piece.length >= MAGIC_BYTES ? piece : Buffer.concat([head, piece]);
      if (head.length < MAGIC_BYTES && !startsWithPlainLine(head)) continue;
      yield head;
      head = undefined;
    }
  }
  if (head?.length) yield head;
}

async function* rejoined(first: Uint8Array, rest: Pieces): AsyncGenerator<Uint8Array> {
  yield first;
  yield* rest;
}

/** A stored input as a Source: its compression is told by its content and undone. */
export class DecompressedSource implements Source {
  constructor(
    readonly stored: StoredInput,
    private readonly workspace: Workspace,
  ) {}

  get name(): string {
    return this.stored.name;
  }

  get location(): string | undefined {
    return this.stored.location;
  }

  get size(): number | undefined {
    return this.stored.size;
  }

  get version(): string | undefined {
    return this.stored.version;
  }

  get selection(): Selection | undefined {
    return this.stored.selection;
  }

  async *read(onStoredBytes?: (bytes: number) => void): AsyncGenerator<Uint8Array> {
    const { signal } = this.workspace;
    signal.throwIfAborted();
    const stop = new AbortController();
    const unlink = forwardAbort(signal, stop);
    try {
      for await (const piece of this.unpacked(withWholeMagic(this.stored.pieces(stop), onStoredBytes), stop, 0)) {
        signal.throwIfAborted();
        yield piece;
      }
    } finally {
      unlink();
      noteGarbage(GARBAGE_PER_READ);
    }
  }

  ranges(): Promise<ByteRanges> {
    return this.stored.ranges();
  }

  private async *unpacked(pieces: AsyncGenerator<Uint8Array, void>, stop: AbortController, layer: number): Pieces {
    try {
      const { value: head } = await pieces.next();
      if (!head) return;
      const packaging = packagingOf(head, this.name);
      if (!packaging) return yield* rejoined(head, pieces);
      const codec = layer < MOST_LAYERS ? await this.codecFor(packaging) : undefined;
      const isFile = this.location !== undefined && !isRemote(this.location);
      if (!codec) throw refusal(packaging, this.name, isFile ? this.name : undefined);
      inflation ??= import('./inflate.js');
      const { inflate } = await inflation;
      yield* this.unpacked(
        withWholeMagic(inflate(rejoined(head, pieces), codec, stop, this.workspace.isWorker)),
        stop,
        layer + 1,
      );
    } finally {
      await pieces.return();
    }
  }

  private async codecFor(packaging: Packaging): Promise<Codec | undefined> {
    // Large chunks make inflation more than twice as fast, but would be a waste on each of many small files.
    const chunkSize = Math.min(BUFFER_BYTES, Math.max(16 * KiB, 4 * (this.size ?? MiB)));
    noteGarbage(2 * chunkSize);
    if (packaging === 'zstd' && this.workspace.isWorker) throw tooLargeForWorker();
    if (packaging === 'zstd') return (await import('./zstd.js')).zstdCodec(this.name, chunkSize, this.workspace.limits);
    if (packaging !== 'gzip') return undefined;
    gzip ??= import('./gzip.js');
    const { threads = 1, limits } = this.workspace;
    // A batch of blocks takes about 1MiB, of the memory that the plan has for a long record.
    const atOnce = this.location === undefined ? 1 : Math.min(threads, Math.floor(limits.recordBytes / (2 * MiB)));
    return (await gzip).gzipCodec(this.name, chunkSize, atOnce);
  }
}
