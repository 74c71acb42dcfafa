import { headerBytes, lengthAt, PADDING } from './sort-keys.js';
import type { Run } from './sort-merge.js';
import type { SpillFile } from './spill-file.js';
import type { SpillFolder } from './spill-folder.js';

/**
 * Keeps a sorter's runs. Of the sorter's bytes it has those from `frameStart` on: a frame on its way to disk, and in a large
 * arena a cache, where runs stay until it is full.
 */
export class RunStore {
  runs: Run[] = [];
  private readonly cacheStart: number;
  private cacheEnd: number;
  /** The file that takes new runs. */
  private file: SpillFile | undefined;
  /** The run being written, and where its next record goes. */
  private run: Run = { file: undefined, start: 0, end: 0, frameBytes: 0 };
  private written = 0;

  constructor(
    private readonly bytes: Uint8Array,
    private readonly view: DataView,
    private readonly frameStart: number,
    frameBytes: number,
    private readonly spill: SpillFolder,
  ) {
    this.cacheStart = frameStart + frameBytes + PADDING;
    this.cacheEnd = this.cacheStart;
  }

  /** Whether the cache has room for a run of so many bytes. */
  holds(bytes: number): boolean {
    return this.cacheEnd + bytes + PADDING <= this.bytes.length;
  }

  start(onDisk: boolean): void {
    if (onDisk) this.file ??= this.spill.create('sort');
    const file = onDisk ? this.file : undefined;
    this.run = { file, start: file?.size ?? this.cacheEnd, end: 0, frameBytes: 0 };
    this.written = onDisk ? this.frameStart : this.cacheEnd;
  }

  /** Starts the run that some others are merged into. */
  startMerged(sources: Run[]): void {
    // A file is never added to once it is being merged, so that it can go when its last run has.
    if (sources.some((run) => run.file === this.file)) this.file = undefined;
    this.start(true);
  }

  /** Adds to the run the stored record at `from`. */
  write(from: number): void {
    const { view } = this;
    const length = lengthAt(view, from);
    const size = headerBytes(length) + length;
    const frameEnd = this.cacheStart - PADDING;
    if (this.run.file && this.written + size > frameEnd) {
      this.flushFrame();
      if (this.written + size > frameEnd) {
        this.appendFrame(from, from + size);
        return;
      }
    }
    const { written } = this;
    if (size > 128) this.bytes.copyWithin(written, from, from + size);
    else for (let at = 0; at < size; at += 4) view.setInt32(written + at, view.getInt32(from + at, true), true);
    this.written = written + size;
  }

  finish(): void {
    const { run } = this;
    if (run.file) this.flushFrame();
    else this.cacheEnd = this.written;
    run.end = run.file?.size ?? this.cacheEnd;
    this.runs.push(run);
  }

  /** Forgets some runs, and removes the files that no other is in. */
  drop(runs: Run[]): void {
    const dropped = new Set(runs);
    this.runs = this.runs.filter((run) => !dropped.has(run));
    const needed = new Set(this.runs.map((run) => run.file));
    for (const file of new Set(runs.map((run) => run.file))) if (!needed.has(file)) file?.remove();
  }

  /** Forgets all runs and removes their files. */
  clear(): void {
    for (const file of new Set([this.file, ...this.runs.map((run) => run.file)])) file?.remove();
    this.file = undefined;
    this.runs = [];
    this.cacheEnd = this.cacheStart;
  }

  private flushFrame(): void {
    if (this.written > this.frameStart) this.appendFrame(this.frameStart, this.written);
    this.written = this.frameStart;
  }

  private appendFrame(start: number, end: number): void {
    (this.run.file as SpillFile).append(this.bytes.subarray(start, end));
    this.run.frameBytes = Math.max(this.run.frameBytes, end - start);
  }
}
