import type { Chunk, Dataset, ParsedChunk, Position, StoredSplit } from '../formats/dataset.js';
import { CHUNK_BYTES } from '../formats/dataset.js';
import { chunkSized, RECORDS, RecordWriter, sequencesIn } from '../formats/records/records.js';
import type { SplitDataset } from '../formats/splits/split-dataset.js';
import type { Frames } from '../memory/frames.js';
import { FrameWriter, frameArea, removeFrames } from '../memory/frames.js';
import type { SpillFolder } from '../memory/spill-folder.js';
import type { Limits } from '../memory/workspace.js';
import type { Reading } from '../parallel/pass.js';
import { progressOf, runPass } from '../parallel/pass.js';
import type { StageContext } from '../parallel/stage.js';
import { KiB } from '../runtime/sizes.js';
import { spareBytesOf } from './memory.js';
import type { FrameSink } from './segments/segment.js';

/** Records are written in frames of a little more than this, so that a frame is nearly always one chunk. */
const FRAME_BYTES = CHUNK_BYTES * (7 / 8);

/** Where a job's records stay while there is room: the plan has as much for them as for the longest. */
export const recordArea = ({ recordBytes }: Limits): Uint8Array =>
  frameArea(new Uint8Array(new SharedArrayBuffer(recordBytes + 64 * KiB)));

/** Writes sequences as frames that are each a chunk. */
export function storingWriter(limits: Limits, frames: FrameSink): RecordWriter {
  const emit = (records: Uint8Array): void => {
    for (const chunk of chunkSized(records)) frames.append(chunk);
  };
  return new RecordWriter(limits, emit, FRAME_BYTES);
}

export function recordSplit(frames: Frames | undefined, file: string, input = 0): StoredSplit {
  return { kind: 'stored', frames, syntax: RECORDS, file, input };
}

export function removeStored(spill: SpillFolder, { splits }: Dataset): void {
  removeFrames(
    spill,
    splits.flatMap((split) => (split.kind === 'stored' && split.frames) || []),
  );
}

/** Chunks that follow each other in a split, from the one at a position on. */
interface StoredPiece {
  position: Position;
  split: StoredSplit;
}

/** Stores the chunks of records that its thread reads. */
export class StoreStage {
  static readonly id = 'store';
  private readonly writer: FrameWriter;
  private readonly pieces: StoredPiece[] = [];

  constructor({ thread }: StageContext, area: Uint8Array | undefined) {
    this.writer = new FrameWriter(thread.spill, 'records', area);
  }

  read({ bytes, file, input, position }: Chunk): ParsedChunk {
    if (position?.split !== this.pieces.at(-1)?.position.split) {
      this.closePiece();
      this.pieces.push({ position: position as Position, split: recordSplit(undefined, file, input) });
    }
    this.writer.append(bytes);
    return { sequences: sequencesIn(bytes) };
  }

  end(): StoredPiece[] {
    this.closePiece();
    this.writer.close();
    return this.pieces;
  }

  private closePiece(): void {
    const last = this.pieces.at(-1);
    if (last) last.split.frames = this.writer.take();
  }
}

/** Reads Parquet with a row a sequence once, on all threads, and gives the data set its records in place of its inputs. */
export async function storeSequences(reading: Reading & { dataset: SplitDataset }, area?: Uint8Array): Promise<void> {
  const { job, pool, dataset, limit } = reading;
  const pieces: StoredPiece[] = [];
  await runPass(pool, dataset, {
    limit,
    spareBytes: spareBytesOf(job),
    open: (thread) => thread.open(StoreStage, area),
    end: async (stage) => void pieces.push(...(await stage.end())),
    onBytes: progressOf(reading, 'prepare'),
    onFindings: (findings) => dataset.report(findings),
  });
  pieces.sort((a, b) => a.position.split - b.position.split || a.position.row - b.position.row);
  dataset.splits = pieces.map(({ split }) => split);
}
