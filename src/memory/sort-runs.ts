import { noteGarbage } from '../runtime/garbage.js';
import { headerBytes, lengthAt, PADDING } from './sort-keys.js';
import { type Mark, markOf, narrowed, type RecordRange, type SharedRun } from './sort-marks.js';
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
  /** Files of runs that other threads read too, and that it so must not remove. */
  private readonly borrowed = new Map<string, SpillFile>();
  /** The run being written, where its next record goes, and its marks. */
  private run: Run = { file: undefined, start: 0, end: 0, frameBytes: 0 };
  private written = 0;
  private marks: Mark[] | undefined;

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
    this.marks = [];
    this.written = onDisk ? this.frameStart : this.cacheEnd;
  }

  /** Starts the run that some others are merged into. It may have any number of frames, so it gets no marks. */
  startMerged(sources: Run[]): void {
    // A file is never added to once it is being merged, so that it can go when its last run has.
    if (sources.some((run) => run.file === this.file)) this.file = undefined;
    this.start(true);
    this.marks = undefined;
  }

  /** Adds to the run the stored record at `from`. Returns its end. */
  write(from: number): number {
    const { view } = this;
    const length = lengthAt(view, from);
    const size = headerBytes(length) + length;
    const frameEnd = this.cacheStart - PADDING;
    if (this.run.file && this.written + size > frameEnd) {
      this.flushFrame();
      if (this.written + size > frameEnd) {
        this.appendFrame(from, from + size);
        return from + size;
      }
    }
    const { written } = this;
    if (size > 128) this.bytes.copyWithin(written, from, from + size);
    else for (let at = 0; at < size; at += 4) view.setInt32(written + at, view.getInt32(from + at, true), true);
    this.written = written + size;
    return from + size;
  }

  finish(): void {
    const { run } = this;
    if (run.file) this.flushFrame();
    else this.cacheEnd = this.written;
    run.end = run.file?.size ?? this.cacheEnd;
    if (run.file && this.marks) {
      const marks = Buffer.from(JSON.stringify(this.marks));
      run.file.append(marks);
      run.markBytes = marks.length;
    }
    this.runs.push(run);
  }

  /** Forgets some runs, and removes the files that no other is in. */
  drop(runs: Run[]): void {
    const dropped = new Set(runs);
    this.runs = this.runs.filter((run) => !dropped.has(run));
    const needed = new Set(this.runs.map((run) => run.file));
    for (const file of new Set(runs.map((run) => run.file))) if (!needed.has(file)) this.remove(file);
  }

  /** Gives up all runs, on disk. None may be a merged one. */
  handOver(): SharedRun[] {
    for (const { start, end } of this.runs.filter(({ file }) => !file)) {
      this.start(true);
      for (let at = start; at < end; ) at = this.write(at);
      this.finish();
    }
    const runs = this.runs.flatMap(({ file, markBytes = 0, ...run }) =>
      file ? [{ ...run, markBytes, path: file.path }] : [],
    );
    this.file?.close();
    [this.file, this.runs] = [undefined, []];
    return runs;
  }

  /** Takes the frames of runs that were handed over, as far as they may have records of the range. */
  borrow(runs: SharedRun[], range: RecordRange): void {
    for (const run of runs) {
      const file = this.borrowed.get(run.path) ?? this.spill.reopen(run.path);
      this.borrowed.set(run.path, file);
      this.runs.push(narrowed(run, file, range));
      noteGarbage(4 * run.markBytes);
    }
  }

  /** Forgets all runs and removes its own files. */
  clear(): void {
    for (const file of new Set([this.file, ...this.runs.map((run) => run.file)])) this.remove(file);
    for (const file of this.borrowed.values()) file.close();
    this.borrowed.clear();
    this.file = undefined;
    this.runs = [];
    this.cacheEnd = this.cacheStart;
  }

  private remove(file: SpillFile | undefined): void {
    if (file && !this.borrowed.has(file.path)) file.remove();
  }

  private flushFrame(): void {
    if (this.written > this.frameStart) this.appendFrame(this.frameStart, this.written);
    this.written = this.frameStart;
  }

  private appendFrame(start: number, end: number): void {
    const offset = (this.run.file as SpillFile).append(this.bytes.subarray(start, end));
    const length = lengthAt(this.view, start);
    const record = start + headerBytes(length);
    this.marks?.push([markOf(this.bytes, record, record + length), offset]);
    this.run.frameBytes = Math.max(this.run.frameBytes, end - start);
  }
}
