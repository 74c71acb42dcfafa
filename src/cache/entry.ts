import type { Findings } from '../formats/findings.js';
import { EVENT_FORMATS } from '../formats/formats.js';
import type { InputStart } from '../formats/input-start.js';
import type { Frames } from '../memory/frames.js';
import { withFrame } from '../memory/frames.js';
import type { Limits } from '../memory/workspace.js';
import type { FrameSink, RowSegment } from '../prepare/segments/segment.js';
import { SeqmineError } from '../runtime/errors.js';
import { MiB } from '../runtime/sizes.js';

/**
 * An entry is what parsing gives of one input, as a file of checksummed frames (see memory/spill-file.ts): a `Header`;
 * packets of sequences, or one segment of rows; and a `Summary`. Only the first and the last are JSON objects.
 */
export const ENTRY_FORMAT = 'seqmine-cache';
export const ENTRY_VERSION = 2;
const [OBJECT] = Buffer.from('{');

export interface EntryHeader {
  format: typeof ENTRY_FORMAT;
  version: number;
  key: string;
  /** A digest of the input's version and of seqmine's. */
  source: string;
  /** The input was read inside these. */
  limits: Limits;
}

/** An entry that has been checked, or has just been written, as plain data. It stays until the job ends. */
export interface Entry {
  findings: Findings;
  frames?: Frames;
  segment?: Omit<RowSegment, 'frames'>;
}

export interface EntrySummary extends Entry {
  /** The summary's own offset. */
  end: number;
}

/** The most bytes in a frame of an entry that was made under these limits. */
export function mostFrameBytes({ recordBytes }: Limits): number {
  return 2 * recordBytes + MiB;
}

export const isObject = (frame: Uint8Array): boolean => frame[0] === OBJECT;

export function parseFrame<Value>({ buffer, byteOffset, length }: Uint8Array): Value {
  return JSON.parse(Buffer.from(buffer, byteOffset, length).toString());
}

export function entryAt(path: string, { findings, frames, segment }: Entry): Entry {
  if (!frames) return { findings, segment };
  const { first, last, largest, bytes } = frames;
  return { findings, segment, frames: { path, first, last, largest, bytes, isCached: true } };
}

/** What the input's first bytes would tell. */
export function startOf({ findings }: Entry): InputStart {
  const [format] = findings.formats ?? [];
  const hasDefaults = format !== undefined && EVENT_FORMATS.get(format)?.defaults !== undefined;
  return { isBlank: format === undefined, isParquet: format === 'parquet', format: hasDefaults ? format : undefined };
}

/** Where a draft's frames go. */
export interface DraftFile {
  readonly size: number;
  append(frame: Uint8Array): number;
  /** The file is whole. Returns the path by which this job reads it. */
  finish(): string;
  remove(): void;
}

/** An entry that is being written. */
export class Draft implements FrameSink {
  private frames: Frames | undefined;

  constructor(
    private readonly file: DraftFile,
    private readonly header: EntryHeader,
  ) {
    file.append(Buffer.from(JSON.stringify(header)));
  }

  append(frame: Uint8Array): number {
    this.check(frame);
    const address = this.file.append(frame);
    this.frames = withFrame(this.frames, address, frame.length);
    return address;
  }

  take(): Frames | undefined {
    return this.frames;
  }

  finish(findings: Findings, rows?: RowSegment): Entry {
    const { frames: _, ...segment } = rows ?? {};
    const entry = { findings, frames: this.frames, segment: rows && (segment as RowSegment) };
    this.file.append(this.check(Buffer.from(JSON.stringify({ ...entry, end: this.file.size }))));
    return entryAt(this.file.finish(), entry);
  }

  discard(): void {
    this.file.remove();
  }

  private check(frame: Uint8Array): Uint8Array {
    if (frame.length <= mostFrameBytes(this.header.limits)) return frame;
    throw new SeqmineError('limit', 'a sequence is too long for the cache at this budget; raise --memory');
  }
}
