import { textOf } from '../../formats/excerpt.js';
import { TRACE_ID } from '../../formats/tables/row-layout.js';
import type { Frames } from '../../memory/frames.js';
import { type FrameWriter, readFrame } from '../../memory/frames.js';
import type { SpillFolder } from '../../memory/spill-folder.js';
import type { Workspace } from '../../memory/workspace.js';
import { noteGarbage } from '../../runtime/garbage.js';
import { Pace } from '../../runtime/pace.js';

/** A mark and a bound of a range are no longer than this. */
export const MARK_BYTES = 96;
const MOST_MARKS = 256;

/** Sorted rows, as plain data. Its frames are packets (see layout.ts), and last its marks as JSON. */
export interface RowSegment {
  frames: Frames;
  rows: number;
  /** The room that the largest packet takes when it is read, and the longest id. */
  packetBytes: number;
  idBytes: number;
  /** Its rows have their positions. Without them, rows that tie are in the order of the segments. */
  hasPlaces: boolean;
  /** The number of its input in this job, if it has the rows of only one. Its traces are given that number. */
  input?: number;
}

/** The ids from one bound up to another, each the start of an id in Latin-1. Either end may be open. */
export interface IdRange {
  from?: string;
  to?: string;
}

/** The start of a packet's first id, and the packet's address. */
export type Mark = [start: string, address: number];

/** Where a segment's frames go. */
export type FrameSink = Pick<FrameWriter, 'append' | 'take'>;

export function marksOf(spill: SpillFolder, { frames, input }: RowSegment): Mark[] {
  const { payload } = readFrame(spill, frames, frames.last, () => Buffer.allocUnsafe(frames.largest));
  noteGarbage(frames.largest + 4 * payload.length);
  const marks: Mark[] = JSON.parse(textOf(payload, 0, payload.length));
  if (input === undefined) return marks;
  const number = String.fromCharCode(...[24, 16, 8, 0].map((shift) => (input >>> shift) & 0xff));
  return marks.map(([id, address]) => [id.charCodeAt(0) === TRACE_ID ? id[0] + number + id.slice(5) : id, address]);
}

/** The address of the first packet that may have ids from a bound on. */
export function firstPacketFrom(spill: SpillFolder, segment: RowSegment, from: string | undefined): number {
  return (
    (from === undefined ? undefined : marksOf(spill, segment).findLast(([id]) => id < from)?.[1]) ??
    segment.frames.first
  );
}

/** Writes one segment, packet by packet. */
export class SegmentWriter {
  private readonly sizes = { rows: 0, packetBytes: 0, idBytes: 0 };
  private marks: Mark[] = [];
  private marked = 0;
  private step = 1;

  constructor(
    private readonly sink: FrameSink,
    private readonly hasPlaces: boolean,
  ) {}

  /** Counts the rows of packets that it is given. */
  count({ rows, packetBytes, idBytes }: Pick<RowSegment, 'rows' | 'packetBytes' | 'idBytes'>): void {
    const { sizes } = this;
    sizes.rows += rows;
    sizes.packetBytes = Math.max(sizes.packetBytes, packetBytes);
    sizes.idBytes = Math.max(sizes.idBytes, idBytes);
  }

  addPacket(packet: Uint8Array, firstId: string | undefined): void {
    const address = this.sink.append(packet);
    if (firstId === undefined || this.marked++ % this.step !== 0) return;
    if (this.marks.push([firstId, address]) <= MOST_MARKS) return;
    this.marks = this.marks.filter((_, index) => index % 2 === 0);
    this.step *= 2;
  }

  /** Nothing, if it has no rows. */
  finish(): RowSegment | undefined {
    const { sink, sizes, hasPlaces } = this;
    if (sizes.rows === 0) return undefined;
    sink.append(Buffer.from(JSON.stringify(this.marks)));
    return { ...sizes, hasPlaces, frames: sink.take() as Frames };
  }
}

/** The packets of some segments, each valid until the next, and the marks of those that have one. */
export async function* packetsOf(
  segments: RowSegment[],
  { spill, signal }: Workspace,
): AsyncGenerator<[packet: Uint8Array, firstId: string | undefined]> {
  const pace = new Pace(signal);
  const buffer = Buffer.allocUnsafe(Math.max(0, ...segments.map(({ frames }) => frames.largest)));
  noteGarbage(buffer.length);
  for (const segment of segments) {
    const ids = new Map(marksOf(spill, segment).map(([id, address]) => [address, id]));
    for (let address = segment.frames.first; address !== segment.frames.last; await pace.yieldIfDue()) {
      const { payload, next } = readFrame(spill, segment.frames, address, () => buffer);
      yield [payload, ids.get(address)];
      address = next as number;
    }
  }
}

/** Copies the segments of ranges that follow each other, as one segment. */
export async function joinSegments(
  segments: RowSegment[],
  sink: FrameSink,
  workspace: Workspace,
): Promise<RowSegment | undefined> {
  const writer = new SegmentWriter(sink, false);
  for (const segment of segments) writer.count(segment);
  for await (const [packet, firstId] of packetsOf(segments, workspace)) writer.addPacket(packet, firstId);
  return writer.finish();
}
