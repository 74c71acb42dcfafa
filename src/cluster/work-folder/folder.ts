import type { SpillFile } from '../../memory/spill-file.js';
import type { SpillFolder } from '../../memory/spill-folder.js';

export interface Range {
  start: number;
  end: number;
}

/** Frames of an object, where this machine can read them: a range of a file. */
export interface Fetched extends Range {
  path: string;
  /** What they take of the spill folder. */
  spillBytes: number;
  drop(): void;
}

/** One job's objects. Each is a file of checksummed frames, which appears whole or not at all. */
export interface WorkFolder {
  readonly name: string;
  /** Reads what was fetched, and makes the error for a failed read. */
  readonly reader: SpillFolder;
  /** Only the coordinator makes the folder, so that a late worker cannot create it again. */
  create(): Promise<void>;
  draft(object: string): SpillFile;
  publish(draft: SpillFile, object: string, signal: AbortSignal): Promise<void>;
  /** Without a range, all of the object. Undefined if there is none of that name. */
  fetch(object: string, range: Range | undefined, signal: AbortSignal): Promise<Fetched | undefined>;
  /** The names that start so, drafts among them. */
  list(prefix: string, signal: AbortSignal): Promise<string[]>;
  delete(objects: string[], signal: AbortSignal): Promise<void>;
  /** Removes the objects whose names start so, and with an empty prefix the folder too. */
  remove(prefix: string, signal: AbortSignal): Promise<void>;
}
