import { messageOf, SeqmineError } from '../runtime/errors.js';
import { noteGarbage } from '../runtime/garbage.js';
import { copyBytes } from './copy.js';
import type { FileOwner } from './spill-file.js';
import { SpillFile } from './spill-file.js';
import type { SpillFolder } from './spill-folder.js';

/** A frame in memory starts with its length and the address of the next. The area starts with the bytes in use. */
const HEADER_BYTES = 16;
/** Whoever parses a frame where it lies may read a little past its end. */
const PADDING_BYTES = 8;
/** About what opening a file for one frame drops. Many small entries of a cache add up. */
const OPENING_GARBAGE = 4096;

/**
 * Frames that one thread wrote and any can read, as plain data. The first lie in `memory`, if that had room, and the
 * rest follow each other in the file at `path`. An address is an offset in the file, or minus an offset in memory.
 */
export interface Frames {
  memory?: Uint8Array;
  path?: string;
  first: number;
  last: number;
  /** The length of the largest frame, and of all of them. */
  largest: number;
  bytes: number;
  /** The file is an entry of the cache, not spill. */
  isCached?: boolean;
}

/** Makes shared bytes an empty area for the frames of any number of threads. */
export function frameArea(bytes: Uint8Array): Uint8Array {
  new Int32Array(bytes.buffer, bytes.byteOffset, 1)[0] = HEADER_BYTES;
  return bytes;
}

const headerAt = (memory: Uint8Array, address: number): Float64Array =>
  new Float64Array(memory.buffer, memory.byteOffset - address, 2);

/** Counts one more frame among some. */
export function withFrame(earlier: Frames | undefined, address: number, length: number): Frames {
  const frames = earlier ?? { first: address, last: address, largest: 0, bytes: 0 };
  frames.last = address;
  frames.largest = Math.max(frames.largest, length);
  frames.bytes += length;
  return frames;
}

/** Writes frames to an area of memory while that has room, and then to a spill file of its own. */
export class FrameWriter {
  private file: SpillFile | undefined;
  private frames: Frames | undefined;

  constructor(
    private readonly folder: SpillFolder,
    private readonly purpose: string,
    private readonly memory?: Uint8Array,
  ) {}

  /** Those of the frames since the last `take`. */
  get bytes(): number {
    return this.frames?.bytes ?? 0;
  }

  /** Returns the frame's address. */
  append(payload: Uint8Array): number {
    const { memory } = this;
    let address = this.file || !memory ? undefined : copyToArea(payload, memory);
    if (address === undefined) {
      this.file ??= this.folder.create(this.purpose);
      address = this.file.append(payload);
    }
    if (memory && this.frames && this.frames.last < 0) headerAt(memory, this.frames.last)[1] = address;
    this.frames = withFrame(this.frames, address, payload.length);
    if (address < 0) this.frames.memory = memory;
    this.frames.path = this.file?.path;
    return address;
  }

  /** The frames since the last call, if there are any. */
  take(): Frames | undefined {
    const { frames } = this;
    this.frames = undefined;
    return frames;
  }

  /** What was written stays. Later frames go to another file. */
  close(): void {
    this.file?.close();
    this.file = undefined;
  }
}

function copyToArea(payload: Uint8Array, memory: Uint8Array): number | undefined {
  const used = new Int32Array(memory.buffer, memory.byteOffset, 1);
  const bytes = HEADER_BYTES + Math.ceil(payload.length / 8) * 8;
  for (;;) {
    const at = Atomics.load(used, 0);
    if (at + bytes + PADDING_BYTES > memory.length) return undefined;
    if (Atomics.compareExchange(used, 0, at, at + bytes) !== at) continue;
    headerAt(memory, -at)[0] = payload.length;
    copyBytes(payload, memory.subarray(at + HEADER_BYTES));
    return -at;
  }
}

/** An entry is checked before it is used, so this is for one that fails later. */
export const CACHE_READER: FileOwner = {
  account() {},
  forget() {},
  failure: (_, cause) =>
    new SeqmineError('storage', `cannot read the cache: ${messageOf(cause)}; run again, which mends it`, { cause }),
};

export interface Frame {
  payload: Uint8Array;
  /** The address of the frame after it, unless it is the last. */
  next: number | undefined;
}

/**
 * A frame in memory is left where it lies, and one on disk is read into `into`. No file stays open, since a merge may
 * have hundreds on each thread.
 */
export function readFrame(folder: SpillFolder, frames: Frames, address: number, into: () => Uint8Array): Frame {
  const isLast = address === frames.last;
  if (address < 0) {
    const memory = frames.memory as Uint8Array;
    const [length, next] = headerAt(memory, address);
    const start = HEADER_BYTES - address;
    return { payload: memory.subarray(start, start + length), next: isLast ? undefined : next };
  }
  noteGarbage(OPENING_GARBAGE);
  const path = frames.path as string;
  const file = frames.isCached ? new SpillFile(CACHE_READER, path, 'read') : folder.reopen(path);
  try {
    const payload = file.read(address, into());
    return { payload, next: isLast ? undefined : SpillFile.after(address, payload) };
  } finally {
    file.close();
  }
}

/** Each frame in turn, valid until the next. */
export function* framesOf(folder: SpillFolder, frames: Frames, into: () => Uint8Array): Generator<Uint8Array> {
  for (let address: number | undefined = frames.first; address !== undefined; ) {
    const frame: Frame = readFrame(folder, frames, address, into);
    address = frame.next;
    yield frame.payload;
  }
}

/** Removes the spill files that hold some frames, with whatever else they hold. */
export function removeFrames(folder: SpillFolder, all: Frames[]): void {
  for (const path of new Set(all.map(({ path, isCached }) => (isCached ? undefined : path))))
    if (path) folder.reopen(path).remove();
}
