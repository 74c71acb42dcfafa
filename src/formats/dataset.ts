import type { ByteRange, Source } from '../io/sources/source.js';
import type { Frames } from '../memory/frames.js';
import type { Limits } from '../memory/workspace.js';
import { KiB } from '../runtime/sizes.js';
import type { Additions, Choosing } from './choosing/choosing.js';
import type { ChoiceSummary } from './choosing/unseen-items.js';
import type { Findings, OnFindings } from './findings.js';
import type { Header } from './header.js';
import type { ReaderOptions } from './reader-options.js';
import type { Shaping } from './shaping/shaping.js';
import type { TimeUnit } from './time/time-format.js';
import type { TimeLimits, Timing } from './time/time-limits.js';

/** A chunk is at most this long, unless one record is longer. */
export const CHUNK_BYTES = 256 * KiB;

/** How to parse an input's chunks: plain data, the same object for all chunks that parse alike. */
export interface Syntax {
  parser: string;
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
  /** What its input says of all its sequences. */
  header?: Header;
  /** In an event table, that of the row before its first. For Parquet's sequences, its own among its split's chunks. */
  position?: Position;
  /** What its reader has found since the chunk before it. A chunk that only brings these has no bytes. */
  findings?: Findings;
}

/** A row's place in the order of the inputs. */
export interface Position {
  split: number;
  row: number;
}

/** What a `ChunkParser` needs to know, as plain data. */
export interface ParseSettings extends Additions {
  limits: Limits;
  /** Parsing a chunk stops once it has found more bad records than this. */
  maxBadRecords: number;
  /** The share of sequences to keep. The choice rests on the seed and a sequence's line or id, never on chunking. */
  sample: number;
  seed: number;
  /** Left out for sequences that have been shaped already. */
  shaping?: Shaping;
  /** Set if each pass parts the sequences into the two groups of a comparison. */
  grouping?: boolean;
  /** Left out for sequences that have been chosen already. */
  choosing?: Choosing;
  /** The lengths of time that `choosing` names, once it is known what the data's times are like. */
  spans?: TimeLimits['spans'];
  /** Set to get sequences as they were read, to be stored: with their headers and their rows' values, unshaped and all. */
  isRaw?: boolean;
  /** Set if headers have weights. */
  isWeighted?: boolean;
  /** Set if chunks may come from the cache. Those parse so quickly that pass 2 has to weigh the cost of merging sequences. */
  isPacked?: boolean;
  /** Set if batches must have times. `unit` is what `--time-format` says that plain numbers count. */
  times?: { unit?: TimeUnit; split?: bigint };
}

export interface ParsedChunk {
  /** Those that count towards a limit, and those that were handed over, each as often as its weight says. */
  sequences: number;
  weight?: number;
  findings?: Findings;
}

/** An input, or a part of one, with sequences in `text`, a row an event, or Parquet with a row a sequence. */
export interface InputSplit {
  kind: 'text' | 'events' | 'parquet';
  source: Source;
  /** The input's index among the inputs, and a number that rises from split to split. */
  input: number;
  number: number;
  /** A part is the records or row groups that start in this range. */
  bytes?: ByteRange;
  /** Set if that is known without a look at its start. */
  isParquet?: boolean;
}

/** Sequences that have been stored, in frames that are each a chunk. */
export interface StoredSplit extends Pick<Chunk, 'syntax' | 'file' | 'input' | 'header' | 'findings'> {
  kind: 'stored';
  frames: Frames | undefined;
}

/** Where a split's reader puts what it does not yield. */
export interface SplitOutput {
  onBytes(bytes: number): void;
  report: OnFindings;
  /** Hands a chunk to a stage at once. */
  deliver(chunk: Chunk): void;
}

/** Chunks that only the main thread can come by. */
export interface MadeSplit {
  kind: 'made';
  bytes?: number;
  chunks(to: SplitOutput): AsyncIterable<Chunk> | Iterable<Chunk>;
}

/** What one thread reads from start to end. Other threads read other splits meanwhile, or parse this one's chunks. */
export type Split = InputSplit | StoredSplit | MadeSplit;

/** All of a job's inputs, as splits that can be gone through twice. Its timing is known from the start. */
export interface Dataset extends Readonly<Timing> {
  /** The inputs' formats, known once the first pass has ended. */
  readonly formats: string[];
  readonly settings: ParseSettings;
  /** What its splits are read with. */
  readonly options: ReaderOptions;
  readonly splits: Split[];
  /** Bytes that a pass goes through, if known. */
  readonly bytes: number | undefined;
  /** Whether a pass reads no source, so that there may be any number of them. */
  readonly isRepeatable?: boolean;
  /** Reads a split on the main thread. */
  readonly reader: SplitSource;
  /** Takes the findings of the first pass, in input order. Warns, or throws at an error or too many bad records. */
  report(findings: Findings): void;
  readonly badRecords: number;
  /** Rows of event tables left out for an empty id, item or time. */
  readonly incompleteRows: number;
  /** What choosing has found in the first pass. */
  readonly choices: ChoiceSummary | undefined;
}

export interface SplitSource {
  /**
   * A chunk is valid until the next is asked for, and leaving the loop early stops the reading. Rows that the reader
   * parses itself go to `deliver`, also in chunks, since it cannot wait in the middle of a row.
   */
  read(split: Split, onBytes?: (bytes: number) => void, deliver?: (chunk: Chunk) => void): AsyncIterable<Chunk>;
}

/** One pass on this thread alone. */
export async function* chunksOf(dataset: Dataset, onBytes?: (bytes: number) => void): AsyncGenerator<Chunk> {
  for (const split of dataset.splits) yield* dataset.reader.read(split, onBytes);
}
