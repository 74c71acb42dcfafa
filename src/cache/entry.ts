import type { InputStart } from '../formats/input-start.js';
import type { ColumnFacts } from '../formats/tables/column-facts.js';
import type { RowFacts } from '../formats/tables/row-encoder.js';
import type { Mark } from '../memory/sort-marks.js';
import { type FileOwner, SpillFile } from '../memory/spill-file.js';
import type { Limits } from '../memory/workspace.js';
import { messageOf, SeqmineError } from '../runtime/errors.js';
import { KiB, MiB } from '../runtime/sizes.js';

/**
 * An entry is a file of checksummed frames (see memory/spill-file.ts): a `Header`; blocks and lists of notes, in the
 * order in which the input gave them; and a `Summary`. All but the blocks are JSON, so a frame's first byte tells its kind.
 */
export const ENTRY_FORMAT = 'seqmine-cache';
export const ENTRY_VERSION = 1;
const [OBJECT, LIST] = Buffer.from('{[');
const NOTES_BYTES = 64 * KiB;

export interface Header {
  format: typeof ENTRY_FORMAT;
  version: typeof ENTRY_VERSION;
  key: string;
  /** A digest of the input's version and of seqmine's. */
  source: string;
  /** The input was read inside these. */
  limits: Limits;
  start: InputStart;
}

/**
 * What reading said: a bad record, or a warning. A job gives only its first `once` warning, and one that is
 * `unlessRewritten` only without `--rewrite`.
 */
export type Note = [kind: 'fault' | 'warning' | 'once' | 'unlessRewritten', message: string];

/** What an input's reader found out. */
export interface Findings {
  /** None for a blank input. */
  format?: string;
  columns?: ColumnFacts;
  rows?: {
    facts: RowFacts;
    count: number;
    /** The room that the largest block takes when it is read, and the longest id. */
    blockBytes: number;
    idBytes: number;
  };
}

export interface Summary extends Findings {
  /** The summary's own offset, and the length of the largest frame before it. */
  end: number;
  largestFrame: number;
  hasNotes: boolean;
  /** For some blocks of rows, the start of the first id. */
  marks?: Mark[];
}

/** An entry that has been checked, or has just been written, as plain data. It stays until the job ends. */
export interface Entry extends Omit<Summary, 'marks'> {
  path: string;
  /** The offset of the frame after the header. */
  first: number;
}

/** The most bytes in a frame of an entry that was made under these limits. */
export function mostFrameBytes({ recordBytes }: Limits): number {
  return 2 * recordBytes + MiB;
}

export const isBlock = (frame: Uint8Array): boolean => frame[0] !== OBJECT && frame[0] !== LIST;
export const isNotes = (frame: Uint8Array): boolean => frame[0] === LIST;
export const isObject = (frame: Uint8Array): boolean => frame[0] === OBJECT;

export function parseFrame<Value>({ buffer, byteOffset, length }: Uint8Array): Value {
  return JSON.parse(Buffer.from(buffer, byteOffset, length).toString());
}

/** An entry is checked before it is used, so this is for one that fails later. */
const READER: FileOwner = {
  account() {},
  forget() {},
  failure: (_, cause) =>
    new SeqmineError('storage', `cannot read the cache: ${messageOf(cause)}; run again, which mends it`, { cause }),
};

export function openEntry(path: string): SpillFile {
  return new SpillFile(READER, path, 'read');
}

/** Reads one frame, and leaves no file open, since a job may have any number of entries. */
export function readFrame(path: string, offset: number, into: Uint8Array): Uint8Array {
  const file = openEntry(path);
  try {
    return file.read(offset, into);
  } finally {
    file.close();
  }
}

/** An entry's blocks and notes, each overwriting the last. */
export function* framesOf({ path, first, end }: Entry, into: Uint8Array): Generator<Uint8Array> {
  const file = openEntry(path);
  try {
    yield* file.frames(into, first, end);
  } finally {
    file.close();
  }
}

/** Where a draft's frames go. */
export interface DraftFile {
  readonly path: string;
  readonly size: number;
  append(frame: Uint8Array): number;
  /** The file is whole. Returns the path by which this job reads it. */
  finish(): string;
  remove(): void;
}

/** An entry that is being written. */
export class Draft {
  private readonly first: number;
  private largestFrame = 0;
  private notes: Note[] = [];
  private noteBytes = 0;
  private hasNotes = false;

  /** An entry that only this job reads has no header. */
  constructor(
    private readonly file: DraftFile,
    private readonly limits: Limits,
    header?: Header,
  ) {
    if (header) this.append(Buffer.from(JSON.stringify(header)));
    this.first = file.size;
  }

  /** An entry among the job's spill. */
  static temporary(file: SpillFile, limits: Limits): Draft {
    const finish = (): string => {
      file.close();
      return file.path;
    };
    return new Draft(Object.assign(file, { finish }), limits);
  }

  /** Returns the block's offset. */
  addBlock(block: Uint8Array): number {
    this.flushNotes();
    return this.append(block);
  }

  addNote(note: Note): void {
    this.notes.push(note);
    this.hasNotes = true;
    this.noteBytes += note[1].length;
    if (this.noteBytes > NOTES_BYTES) this.flushNotes();
  }

  finish(findings: Findings, marks?: Mark[]): Entry {
    this.flushNotes();
    const summary = { ...findings, end: this.file.size, largestFrame: this.largestFrame, hasNotes: this.hasNotes };
    this.append(Buffer.from(JSON.stringify({ ...summary, marks })));
    return { ...summary, first: this.first, path: this.file.finish() };
  }

  discard(): void {
    this.file.remove();
  }

  private flushNotes(): void {
    if (this.notes.length > 0) this.append(Buffer.from(JSON.stringify(this.notes)));
    this.notes = [];
    this.noteBytes = 0;
  }

  private append(frame: Uint8Array): number {
    if (frame.length > mostFrameBytes(this.limits))
      throw new SeqmineError('limit', 'a sequence is too long for the cache at this budget; raise --memory');
    this.largestFrame = Math.max(this.largestFrame, frame.length);
    return this.file.append(frame);
  }
}
