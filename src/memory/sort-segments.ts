import { headerBytes, lengthAt, PADDING } from './sort-keys.js';
import type { Segment } from './sort-merge.js';
import type { SpillFile } from './spill-file.js';
import type { SpillFolder } from './spill-folder.js';

/**
 * Keeps a sorter's segments. Of the sorter's bytes it has those from `frameStart` on: a frame on its way to disk, and in a large
 * arena a cache, where segments stay until it is full.
 */
export class SegmentStore {
  segments: Segment[] = [];
  private readonly cacheStart: number;
  private cacheEnd: number;
  /** The file that takes new segments. */
  private file: SpillFile | undefined;
  /** The segment being written, and where its next record goes. */
  private segment: Segment = { file: undefined, start: 0, end: 0, frameBytes: 0 };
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

  /** Whether the cache has room for a segment of so many bytes. */
  holds(bytes: number): boolean {
    return this.cacheEnd + bytes + PADDING <= this.bytes.length;
  }

  start(onDisk: boolean): void {
    if (onDisk) this.file ??= this.spill.create('sort');
    const file = onDisk ? this.file : undefined;
    this.segment = { file, start: file?.size ?? this.cacheEnd, end: 0, frameBytes: 0 };
    this.written = onDisk ? this.frameStart : this.cacheEnd;
  }

  /** Starts the segment that some others are merged into. */
  startMerged(sources: Segment[]): void {
    // A file is never added to once it is being merged, so that it can go when its last segment has.
    if (sources.some((segment) => segment.file === this.file)) this.file = undefined;
    this.start(true);
  }

  /** Adds to the segment the stored record at `from`. */
  write(from: number): void {
    const { view } = this;
    const length = lengthAt(view, from);
    const size = headerBytes(length) + length;
    const frameEnd = this.cacheStart - PADDING;
    if (this.segment.file && this.written + size > frameEnd) {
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
    const { segment } = this;
    if (segment.file) this.flushFrame();
    else this.cacheEnd = this.written;
    segment.end = segment.file?.size ?? this.cacheEnd;
    this.segments.push(segment);
  }

  /** Forgets some segments, and removes the files that no other is in. */
  drop(segments: Segment[]): void {
    const dropped = new Set(segments);
    this.segments = this.segments.filter((segment) => !dropped.has(segment));
    const needed = new Set(this.segments.map((segment) => segment.file));
    for (const file of new Set(segments.map((segment) => segment.file))) if (!needed.has(file)) file?.remove();
  }

  /** Forgets all segments and removes their files. */
  clear(): void {
    for (const file of new Set([this.file, ...this.segments.map((segment) => segment.file)])) file?.remove();
    this.file = undefined;
    this.segments = [];
    this.cacheEnd = this.cacheStart;
  }

  private flushFrame(): void {
    if (this.written > this.frameStart) this.appendFrame(this.frameStart, this.written);
    this.written = this.frameStart;
  }

  private appendFrame(start: number, end: number): void {
    (this.segment.file as SpillFile).append(this.bytes.subarray(start, end));
    this.segment.frameBytes = Math.max(this.segment.frameBytes, end - start);
  }
}
