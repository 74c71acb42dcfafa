import type { Arena } from '../memory/arena.js';
import { copyBytes } from '../memory/copy.js';
import { SpillFile } from '../memory/spill-file.js';
import type { SpillFolder } from '../memory/spill-folder.js';
import { MiB } from '../runtime/sizes.js';
import type { Successors } from './item-order.js';
import { Shard } from './shard.js';

/** Shards that lie one after another, in a spill file or, without a path, in shared memory. It is a unit of work. */
export interface ShardRange {
  path?: string;
  start: number;
  end: number;
}

/** All the shards of a data set, or of part of one. */
export interface ShardSet {
  ranges: ShardRange[];
  shards: number;
  bytes: number;
  /** The bytes of the largest spilled shard, and the depth of the deepest shard. */
  largestSpilled: number;
  depth: number;
  nodes: number;
  /** Sequences that hold a frequent item; the distinct ones of each shard; and the events of those. */
  weight: number;
  rows: number;
  events: number;
  /** Of the shards of pass 2, unless their sequences are known to have no one order. */
  successors?: Successors;
}

export function emptyShardSet(): ShardSet {
  return { ranges: [], shards: 0, bytes: 0, largestSpilled: 0, depth: 0, nodes: 0, weight: 0, rows: 0, events: 0 };
}

export function mergeShardSets(a: ShardSet, b: ShardSet): ShardSet {
  return {
    ranges: [...a.ranges, ...b.ranges],
    shards: a.shards + b.shards,
    bytes: a.bytes + b.bytes,
    largestSpilled: Math.max(a.largestSpilled, b.largestSpilled),
    depth: Math.max(a.depth, b.depth),
    nodes: a.nodes + b.nodes,
    weight: a.weight + b.weight,
    rows: a.rows + b.rows,
    events: a.events + b.events,
    successors: mergeSuccessors(a, b),
  };
}

function mergeSuccessors(a: ShardSet, b: ShardSet): Successors | undefined {
  if (a.shards === 0 || b.shards === 0) return (a.shards === 0 ? b : a).successors;
  const more = b.successors;
  return more && a.successors?.map((items, item) => [...new Set([...items, ...more[item]])]);
}

/** Where shards lie in memory that all threads share. It can be larger than a typed array. */
export interface ShardMemory {
  buffer: ArrayBufferLike;
  byteOffset: number;
  byteLength: number;
}

/** The whole buffer of an arena, or with `parts` one of so many equal parts of it. */
export function shardMemoryIn({ buffer }: Arena, part = 0, parts = 1): ShardMemory {
  const byteLength = Math.floor(buffer.byteLength / parts / UNIT) * UNIT;
  return { buffer, byteOffset: part * byteLength, byteLength };
}

const bytesAt = ({ buffer, byteOffset }: ShardMemory, start: number, length: number): Uint8Array =>
  new Uint8Array(buffer, byteOffset + start, length);

/** A shard starts at a multiple of this. The memory's first unit counts those that are taken after it. */
const UNIT = 8;
const takenOf = ({ buffer, byteOffset }: ShardMemory): BigInt64Array => new BigInt64Array(buffer, byteOffset, 1);

/** The bytes that are free for more shards. */
export function freeBytesOf(memory: ShardMemory): number {
  return memory.byteLength === 0 ? 0 : memory.byteLength - UNIT * (1 + Number(takenOf(memory)[0]));
}

/** Until it is disposed of, shards can be added. Then their memory is free again. */
export function borrow(memory: ShardMemory): Disposable {
  const taken = memory.byteLength === 0 ? new BigInt64Array(1) : takenOf(memory);
  const [before] = taken;
  return { [Symbol.dispose]: () => void taken.fill(before) };
}

/** A range is closed once it is this part of its file, so that ranges stay few and none is a large share of the work. */
const RANGES_PER_FILE = 64;

/** Keeps one thread's shards: in the memory that all threads share while that lasts, then in a spill file. */
export class ShardWriter {
  readonly set = emptyShardSet();
  private file: SpillFile | undefined;
  private openRange: ShardRange | undefined;

  constructor(
    private readonly memory: ShardMemory,
    private readonly folder: SpillFolder,
  ) {}

  /** Empties the shared memory, before any thread writes to it. */
  static reset(memory: ShardMemory): void {
    if (memory.byteLength > 0) takenOf(memory).fill(0n);
  }

  add({ bytes, header, weight }: Shard): void {
    const { set } = this;
    const start = this.claim(Math.ceil(bytes.length / UNIT));
    if (start < 0) this.spill(bytes);
    else {
      copyBytes(bytes, bytesAt(this.memory, start, bytes.length));
      set.ranges.push({ start, end: start + bytes.length });
    }
    set.shards++;
    set.bytes += bytes.length;
    set.depth = Math.max(set.depth, header.depth);
    set.nodes += header.nodes - 1;
    set.weight += weight[0];
    set.rows += header.rows;
    set.events += header.events;
  }

  close(): void {
    this.file?.close();
  }

  /** Returns where so many units start, or -1 if they are not free. */
  private claim(units: number): number {
    if (this.memory.byteLength === 0) return -1;
    for (const word = takenOf(this.memory); ; ) {
      const taken = Atomics.load(word, 0);
      const start = UNIT * (1 + Number(taken));
      if (start + UNIT * units > this.memory.byteLength) return -1;
      if (Atomics.compareExchange(word, 0, taken, taken + BigInt(units)) === taken) return start;
    }
  }

  private spill(bytes: Uint8Array): void {
    this.file ??= this.folder.create('shards');
    const start = this.file.append(bytes);
    if (!this.openRange || (this.openRange.end - this.openRange.start) * RANGES_PER_FILE >= start) {
      this.openRange = { path: this.file.path, start, end: start };
      this.set.ranges.push(this.openRange);
    }
    this.openRange.end = SpillFile.after(start, bytes);
    this.set.largestSpilled = Math.max(this.set.largestSpilled, bytes.length);
  }
}

export function bytesOf(ranges: ShardRange[]): number {
  return ranges.reduce((sum, { start, end }) => sum + end - start, 0);
}

/** A worker thread waits a millisecond or two for each slice, which is little beside its work on so many bytes. */
const SLICE_BYTES = 2 * MiB;

/** The ranges, a few at a time where they are small. The slices shrink towards the end, so that threads finish together. */
export function* slicesOf(ranges: ShardRange[]): Generator<ShardRange[]> {
  const waiting = [...ranges];
  for (let left = bytesOf(ranges); waiting.length > 0; ) {
    const slice: ShardRange[] = [];
    const leftAfter = left - Math.min(SLICE_BYTES, left / 8);
    do {
      const range = waiting.pop() as ShardRange;
      slice.push(range);
      left -= range.end - range.start;
    } while (left > leftAfter);
    yield slice;
  }
}

/** The shards of a range in turn. Spilled ones are read into `buffer`, each over the last. */
export function* readShards(
  range: ShardRange,
  memory: ShardMemory,
  folder: SpillFolder,
  buffer: Uint8Array,
): Generator<Shard> {
  if (range.path === undefined) {
    yield Shard.from(bytesAt(memory, range.start, range.end - range.start));
    return;
  }
  const file = folder.reopen(range.path);
  try {
    for (const bytes of file.frames(buffer, range.start, range.end)) yield Shard.from(bytes);
  } finally {
    file.close();
  }
}

/** Deletes the spill files of some shards. */
export function removeShards({ ranges }: ShardSet, folder: SpillFolder): void {
  for (const path of new Set(ranges.map((range) => range.path))) if (path) folder.reopen(path).remove();
}
