import { SpillFile } from '../memory/spill-file.js';
import type { SpillFolder } from '../memory/spill-folder.js';
import { MiB } from '../runtime/sizes.js';
import type { Successors } from './item-order.js';
import { Shard } from './shard.js';

/** Shards that lie one after another, in a spill file or, without a path, in shared memory. It is a unit of work. */
export interface ShardRun {
  path?: string;
  start: number;
  end: number;
}

/** All the shards of a data set, or of part of one. */
export interface ShardSet {
  runs: ShardRun[];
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
  return { runs: [], shards: 0, bytes: 0, largestSpilled: 0, depth: 0, nodes: 0, weight: 0, rows: 0, events: 0 };
}

export function mergeShardSets(a: ShardSet, b: ShardSet): ShardSet {
  return {
    runs: [...a.runs, ...b.runs],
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

/** The shared memory's first word counts the bytes taken after this header. */
const HEADER_BYTES = 16;
/** A run is closed once it is this part of its file, so that runs stay few and none is a large share of the work. */
const RUNS_PER_FILE = 64;

/** Keeps one thread's shards: in the memory that all threads share while that lasts, then in a spill file. */
export class ShardWriter {
  readonly set = emptyShardSet();
  private readonly taken: Int32Array;
  private file: SpillFile | undefined;
  private openRun: ShardRun | undefined;

  constructor(
    private readonly memory: Uint8Array,
    private readonly folder: SpillFolder,
  ) {
    this.taken = new Int32Array(memory.buffer, memory.byteOffset, 1);
  }

  /** Empties the shared memory, before any thread writes to it. */
  static reset(memory: Uint8Array): void {
    memory.fill(0, 0, HEADER_BYTES);
  }

  add({ bytes, header, weight }: Shard): void {
    const { set } = this;
    const start = this.claim(Math.ceil(bytes.length / 4) * 4);
    if (start < 0) this.spill(bytes);
    else {
      this.memory.set(bytes, start);
      set.runs.push({ start, end: start + bytes.length });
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

  private claim(bytes: number): number {
    for (;;) {
      const taken = Atomics.load(this.taken, 0);
      if (HEADER_BYTES + taken + bytes > this.memory.length) return -1;
      if (Atomics.compareExchange(this.taken, 0, taken, taken + bytes) === taken) return HEADER_BYTES + taken;
    }
  }

  private spill(bytes: Uint8Array): void {
    this.file ??= this.folder.create('shards');
    const start = this.file.append(bytes);
    if (!this.openRun || (this.openRun.end - this.openRun.start) * RUNS_PER_FILE >= start) {
      this.openRun = { path: this.file.path, start, end: start };
      this.set.runs.push(this.openRun);
    }
    this.openRun.end = SpillFile.after(start, bytes);
    this.set.largestSpilled = Math.max(this.set.largestSpilled, bytes.length);
  }
}

export function bytesOf(runs: ShardRun[]): number {
  return runs.reduce((sum, { start, end }) => sum + end - start, 0);
}

/** A worker thread waits a millisecond or two for each portion, which is little beside its work on so many bytes. */
const PORTION_BYTES = 2 * MiB;

/** The runs, a few at a time where they are small. The portions shrink towards the end, so that threads finish together. */
export function* portionsOf(runs: ShardRun[]): Generator<ShardRun[]> {
  const waiting = [...runs];
  for (let left = bytesOf(runs); waiting.length > 0; ) {
    const portion: ShardRun[] = [];
    const leftAfter = left - Math.min(PORTION_BYTES, left / 8);
    do {
      const run = waiting.pop() as ShardRun;
      portion.push(run);
      left -= run.end - run.start;
    } while (left > leftAfter);
    yield portion;
  }
}

/** The shards of a run in turn. Spilled ones are read into `buffer`, each over the last. */
export function* readShards(
  run: ShardRun,
  memory: Uint8Array,
  folder: SpillFolder,
  buffer: Uint8Array,
): Generator<Shard> {
  if (run.path === undefined) {
    yield Shard.from(memory.subarray(run.start, run.end));
    return;
  }
  const file = folder.reopen(run.path);
  try {
    for (const bytes of file.frames(buffer, run.start, run.end)) yield Shard.from(bytes);
  } finally {
    file.close();
  }
}

/** Deletes the spill files of some shards. */
export function removeShards({ runs }: ShardSet, folder: SpillFolder): void {
  for (const path of new Set(runs.map((run) => run.path))) if (path) folder.reopen(path).remove();
}
