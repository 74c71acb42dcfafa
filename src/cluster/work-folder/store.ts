import { basename } from 'node:path';
import { TEXT_PADDING } from '../../formats/batch.js';
import { checksum, type SpillFile, tellsOfDamage } from '../../memory/spill-file.js';
import { SeqmineError } from '../../runtime/errors.js';
import { noteGarbage } from '../../runtime/garbage.js';
import { KiB, MiB } from '../../runtime/sizes.js';
import type { Extent, StoredSegment } from '../protocol.js';
import type { Fetched, Range, WorkFolder } from './folder.js';

const LARGEST_OBJECT = 32 * MiB;
/** An array is stored in frames of this size. */
const ARRAY_FRAME = 256 * KiB;

type Numbers = Int32Array | Float64Array;

export function bytesOf({ buffer, byteOffset, byteLength }: Numbers): Uint8Array {
  return new Uint8Array(buffer, byteOffset, byteLength);
}

export function sizeOf(extents: Extent[]): number {
  return extents.reduce((sum, { start, end }) => sum + end - start, 0);
}

export function storedBytesOf(segments: StoredSegment[]): number {
  return sizeOf(segments.flatMap(({ pieces }) => pieces.flatMap(([, extents]) => extents)));
}

export function largestOf(extents: Extent[]): number {
  return extents.reduce((most, { largest }) => Math.max(most, largest), 0);
}

class DamagedWork extends SeqmineError {
  constructor(message: string) {
    super('storage', message);
  }
}

/** Whether a failure came from an object that is gone, or is not as it was written. */
export const isDamage = (error: unknown): boolean => error instanceof DamagedWork || tellsOfDamage(error);

/** Writes frames to a series of objects. What `cut` returns can be read once `end` has resolved. */
export class ExtentWriter {
  private readonly full: [draft: SpillFile, object: string][] = [];
  private draft: SpillFile | undefined;
  private objects = 0;
  private extents: Extent[] = [];

  constructor(
    private readonly store: WorkStore,
    private readonly stem: string,
    private readonly extentBytes: number,
  ) {}

  add(frame: Uint8Array): void {
    const object = `${this.stem}-${this.objects}`;
    this.draft ??= this.store.draft(object);
    const start = this.draft.append(frame);
    let last = this.extents.at(-1);
    if (last?.object !== object || last.end - last.start >= this.extentBytes) {
      last = { object, start, end: start, largest: 0 };
      this.extents.push(last);
    }
    last.end = this.draft.size;
    last.largest = Math.max(last.largest, frame.length);
    if (this.draft.size >= this.store.objectBytes) this.closeObject();
  }

  /** The frames that were added since the last cut. */
  cut(): Extent[] {
    const { extents } = this;
    this.extents = [];
    return extents;
  }

  /** Publishes the objects that are full. */
  async flush(): Promise<void> {
    for (let next = this.full.shift(); next; next = this.full.shift()) await this.store.publish(...next);
  }

  async end(): Promise<Extent[]> {
    this.closeObject();
    await this.flush();
    return this.cut();
  }

  private closeObject(): void {
    if (this.draft) this.full.push([this.draft, `${this.stem}-${this.objects++}`]);
    this.draft = undefined;
  }
}

/** Values, arrays and lists of frames in a job's folder. */
export class WorkStore {
  readonly objectBytes: number;
  bytesWritten = 0;

  /** An object on its way to or from S3 lies in the spill folder, so under a small `maxTemp` objects are small. */
  constructor(
    readonly folder: WorkFolder,
    private readonly signal: AbortSignal,
    maxTemp = Number.POSITIVE_INFINITY,
  ) {
    this.objectBytes = Math.min(LARGEST_OBJECT, maxTemp / 16);
  }

  writer(stem: string, extentBytes = LARGEST_OBJECT): ExtentWriter {
    return new ExtentWriter(this, stem, extentBytes);
  }

  draft(object: string): SpillFile {
    return Object.assign(this.folder.draft(object), { id: this.idOf(object) });
  }

  publish(draft: SpillFile, object: string): Promise<void> {
    this.bytesWritten += draft.size;
    return this.folder.publish(draft, object, this.signal);
  }

  async putValue(object: string, value: unknown): Promise<void> {
    const bytes = Buffer.from(JSON.stringify(value));
    const draft = this.draft(object);
    draft.append(bytes);
    noteGarbage(2 * bytes.length);
    await this.publish(draft, object);
  }

  /** Undefined if there is no such object. */
  async getValue(object: string): Promise<unknown> {
    const fetched = await this.fetchChecked(object);
    if (!fetched) return undefined;
    // Another attempt may replace the object at any time, so its size is that of the file as opened.
    const file = this.folder.reader.reopen(fetched.path);
    try {
      noteGarbage(4 * file.size);
      return JSON.parse(file.read(0, Buffer.allocUnsafe(file.size)).toString());
    } finally {
      file.close();
      fetched.drop();
    }
  }

  async putFrames(stem: string, frames: Iterable<Uint8Array>): Promise<Extent[]> {
    const writer = this.writer(stem);
    for (const frame of frames) {
      writer.add(frame);
      await writer.flush();
    }
    return writer.end();
  }

  putArray(stem: string, numbers: Numbers): Promise<Extent[]> {
    const bytes = bytesOf(numbers);
    const frameAt = (_: unknown, index: number): Uint8Array =>
      bytes.subarray(index * ARRAY_FRAME, (index + 1) * ARRAY_FRAME);
    return this.putFrames(stem, Array.from({ length: Math.ceil(bytes.length / ARRAY_FRAME) }, frameAt));
  }

  /** Adds a stored array of doubles to `sums`. */
  async addArray(extents: Extent[], sums: Float64Array): Promise<void> {
    let at = 0;
    for await (const { buffer, length } of this.frames(extents)) {
      const numbers = new Float64Array(buffer, 0, length / 8);
      for (let index = 0; index < numbers.length; index++) sums[at++] += numbers[index];
    }
  }

  /** Reads a stored array into the start of `into`. */
  async readArray(extents: Extent[], into: Numbers): Promise<void> {
    let at = 0;
    for await (const frame of this.frames(extents)) {
      bytesOf(into).set(frame, at);
      at += frame.length;
    }
  }

  async fetch(extent: Extent): Promise<Fetched> {
    const fetched = await this.fetchChecked(extent.object, extent);
    if (fetched) return fetched;
    throw this.missing(extent.object);
  }

  missing(object: string): SeqmineError {
    const remedy = 'every machine must see the same --work-dir, and nothing else may clear it while the job runs';
    return new DamagedWork(`the work folder ${this.folder.name} has no ${object}; ${remedy}`);
  }

  /** Each frame overwrites the last. It starts its buffer, which has `TEXT_PADDING` bytes to spare. */
  async *frames(extents: Extent[]): AsyncGenerator<Uint8Array> {
    const buffer = new Uint8Array(largestOf(extents) + TEXT_PADDING);
    for (const extent of extents) {
      const fetched = await this.fetch(extent);
      const file = this.folder.reader.reopen(fetched.path);
      try {
        yield* file.frames(buffer, fetched.start, fetched.end);
      } finally {
        file.close();
        fetched.drop();
      }
      await new Promise(setImmediate);
      this.signal.throwIfAborted();
    }
    noteGarbage(buffer.length);
  }

  /** The same on every machine, and for every attempt at a task. */
  private idOf(object: string): number {
    return checksum(Buffer.from(`${basename(this.folder.name)}/${object}`));
  }

  /** Checks that the first frame is the one that was asked for. Reading checks the others against it. */
  private async fetchChecked(object: string, range?: Range): Promise<Fetched | undefined> {
    const fetched = await this.folder.fetch(object, range, this.signal);
    if (!fetched) return undefined;
    const file = this.folder.reader.reopen(fetched.path);
    try {
      const expected = (this.idOf(object) + (range?.start ?? 0) - fetched.start) >>> 0;
      if (file.idAt(fetched.start) === expected) return fetched;
      const cause = `${object} in the work folder ${this.folder.name} is damaged`;
      throw new DamagedWork(`${cause}; clear the folder, and run again`);
    } catch (error) {
      fetched.drop();
      throw error;
    } finally {
      file.close();
    }
  }
}
