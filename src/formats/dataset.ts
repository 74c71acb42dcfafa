import type { Limits } from '../memory/workspace.js';
import { KiB } from '../runtime/sizes.js';
import type { Grouping } from './groups/grouping.js';
import type { Shaping } from './shaping/shaping.js';
import type { TimeUnit } from './time/time-format.js';
import type { Timing } from './time/time-limits.js';

/** A chunk is at most this long, unless one record is longer. */
export const CHUNK_BYTES = 256 * KiB;

/** How to parse an input's chunks: plain data, the same object for all chunks that parse alike. */
export interface Syntax {
  parser: string;
  /** All the sequences are in the target of a comparison. */
  inTarget?: boolean;
  [setting: string]: unknown;
}

/** Whole records of one input. Any thread can parse one, knowing nothing of those before it. */
export interface Chunk {
  /** Its buffer has `TEXT_PADDING` bytes to spare after it. */
  bytes: Uint8Array;
  syntax: Syntax;
  /** The input's name, and its index among the inputs. */
  file: string;
  input: number;
  /** The number of the chunk's first line. */
  line: number;
}

/** What a `ChunkParser` needs to know, as plain data. */
export interface ParseSettings {
  limits: Limits;
  /** Parsing a chunk stops once it has found more bad records than this. */
  maxBadRecords: number;
  /** The share of sequences to keep. The choice rests on the seed and a sequence's line or id, never on chunking. */
  sample: number;
  seed: number;
  /** Left out for sequences that have been shaped already. */
  shaping?: Shaping;
  /** Set if each pass parts the sequences into the two groups of a comparison. */
  grouping?: Grouping;
  /** Set if chunks may come from the cache. Those parse so quickly that pass 2 has to weigh the cost of merging sequences. */
  isPacked?: boolean;
  /** Set if batches must have times. `unit` is what `--time-format` says that plain numbers count. */
  times?: { unit?: TimeUnit; split?: bigint };
}

export interface ParsedChunk {
  sequences: number;
  /** For each bad record, in order: `file:line: cause`. */
  faults: string[];
}

/** All of a job's inputs, as one run of chunks that can be gone through twice. Its timing is known from the start. */
export interface Dataset extends Readonly<Timing> {
  /** The inputs' formats, known once the first pass has ended. */
  readonly formats: string[];
  readonly settings: ParseSettings;
  /** Bytes that a pass goes through, if known. */
  readonly bytes: number | undefined;
  /** Whether a pass reads no source, so that there may be any number of them. */
  readonly isRepeatable?: boolean;
  /** One pass. A chunk is valid until the next is asked for, and leaving the loop early stops the reading. */
  chunks(onBytes?: (bytes: number) => void): AsyncIterable<Chunk>;
  /** Takes each fault of the first pass, in input order. Warns, or throws once there are too many. */
  skip(fault: string): void;
  readonly badRecords: number;
  /** Rows of event tables left out for an empty id, item or time. */
  readonly incompleteRows: number;
}
