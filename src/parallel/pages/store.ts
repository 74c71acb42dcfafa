import type { Arena } from '../../memory/arena.js';
import type { SpillFile } from '../../memory/spill-file.js';
import type { SpillFolder } from '../../memory/spill-folder.js';
import { KiB } from '../../runtime/sizes.js';

/** Whole records that any thread can read, as plain data: in shared memory, or a frame of a spill file. */
export interface Page {
  bytes: number;
  records: number;
  /** Its first slab, or its offset in the file. */
  at: number;
  path: string | undefined;
}

/** Shared memory in equal slabs. A page there is a chain of them. */
export interface PageMemory {
  /** How many slabs may still be taken, and where the search for a free one goes on. */
  counters: Int32Array;
  /** For each slab: `FREE`, `LAST`, or the next slab plus one. */
  links: Int32Array;
  slabs: Uint8Array;
}

const SLAB_BYTES = 8 * KiB;
const [ROOM, CURSOR] = [0, 1];
const [FREE, LAST] = [0, -1];

export const recordsIn = (pages: Page[]): number => pages.reduce((sum, { records }) => sum + records, 0);
export const bytesIn = (pages: Page[]): number => pages.reduce((sum, { bytes }) => sum + bytes, 0);

/** One thread's access to the pages of a job. They stay in memory while there is room. */
export class PageStore {
  private written: SpillFile | undefined;
  private readonly opened = new Map<string, SpillFile>();

  constructor(
    readonly memory: PageMemory,
    protected readonly spill: SpillFolder,
  ) {}

  put(bytes: Uint8Array, records: number): Page {
    const { counters, links, slabs } = this.memory;
    const needed = Math.ceil(bytes.length / SLAB_BYTES);
    if (Atomics.sub(counters, ROOM, needed) < needed) {
      Atomics.add(counters, ROOM, needed);
      this.written ??= this.spill.create('pages');
      return { bytes: bytes.length, records, at: this.written.append(bytes), path: this.written.path };
    }
    let link = LAST;
    for (let start = (needed - 1) * SLAB_BYTES; start >= 0; start -= SLAB_BYTES) {
      let slab: number;
      do slab = (Atomics.add(counters, CURSOR, 1) >>> 0) % links.length;
      while (Atomics.compareExchange(links, slab, FREE, link) !== FREE);
      slabs.set(bytes.subarray(start, start + SLAB_BYTES), slab * SLAB_BYTES);
      link = slab + 1;
    }
    return { bytes: bytes.length, records, at: link - 1, path: undefined };
  }

  /** Copies a page to the start of `into`. */
  read({ bytes, at, path }: Page, into: Uint8Array): void {
    if (path !== undefined) {
      const file = this.opened.get(path) ?? this.spill.reopen(path);
      this.opened.set(path, file);
      file.read(at, into);
      return;
    }
    const { links, slabs } = this.memory;
    for (let done = 0, slab = at; done < bytes; done += SLAB_BYTES, slab = links[slab] - 1) {
      const start = slab * SLAB_BYTES;
      into.set(slabs.subarray(start, start + Math.min(SLAB_BYTES, bytes - done)), done);
    }
  }

  /** Closes this thread's files. Later pages go to a new one. */
  close(): void {
    for (const file of [this.written, ...this.opened.values()]) file?.close();
    this.written = undefined;
    this.opened.clear();
  }
}

/** The main thread's store, which knows the pages that are in use. */
export class PageOwner extends PageStore {
  private readonly pagesOfFile = new Map<string, number>();

  /** Takes all that is free in `arena`, which must be shared memory. */
  static within(arena: Arena, spill: SpillFolder): PageOwner {
    const size = Math.max(0, Math.floor((arena.free - 32) / (SLAB_BYTES + 4)));
    const counters = new Int32Array(new SharedArrayBuffer(8));
    // Some slabs are always free, so that one is soon found.
    counters[ROOM] = size - (size >> 5);
    const links = arena.int32s(size).fill(FREE);
    return new PageOwner({ counters, links, slabs: arena.bytes(size * SLAB_BYTES) }, spill);
  }

  /** Notes pages that some thread has written. None of their files may be released before that thread has closed it. */
  keep(pages: Page[]): Page[] {
    for (const { path } of pages) if (path) this.pagesOfFile.set(path, (this.pagesOfFile.get(path) ?? 0) + 1);
    return pages;
  }

  /** Frees the memory of pages that were kept, and removes a file with its last page. */
  release(pages: Page[]): void {
    const { counters, links } = this.memory;
    for (const { at, bytes, path } of pages) {
      if (path === undefined) {
        for (let slab = at; slab >= 0; ) slab = Atomics.exchange(links, slab, FREE) - 1;
        Atomics.add(counters, ROOM, Math.ceil(bytes / SLAB_BYTES));
      } else {
        const left = (this.pagesOfFile.get(path) as number) - 1;
        this.pagesOfFile.set(path, left);
        if (left === 0) this.remove(path);
      }
    }
  }

  [Symbol.dispose](): void {
    this.close();
    for (const path of this.pagesOfFile.keys()) this.remove(path);
  }

  private remove(path: string): void {
    this.pagesOfFile.delete(path);
    this.spill.reopen(path).remove();
  }
}
