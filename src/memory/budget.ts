import { KiB } from '../runtime/sizes.js';
import { Arena } from './arena.js';
import type { MemoryPlan } from './plan.js';
import { Region } from './region.js';

const PAGE = 64 * KiB;
/** A thread's first bytes are outside its arena: the loops keep results and tables at fixed addresses there. */
export const RESERVED_BYTES = 320;
/** So are its last, to which the loops of reading copy what they work on. */
const SCRATCH_BYTES = 6 * PAGE;

/** One thread's memory. It is WebAssembly's, so that the loops of the `assembly` folders can work in it. */
export interface ThreadMemory {
  memory: WebAssembly.Memory;
  region: Region;
}

export function allocateThreadMemory(bytes: number): ThreadMemory {
  const pages = Math.ceil((bytes + SCRATCH_BYTES) / PAGE);
  const memory = new WebAssembly.Memory({ initial: pages, maximum: pages });
  return { memory, region: new Region('thread', memory.buffer, RESERVED_BYTES, bytes) };
}

/** All who ask get the same bytes, so none may keep anything there while another runs. */
export function scratchOf({ buffer }: WebAssembly.Memory): Arena {
  return new Arena(buffer, buffer.byteLength - SCRATCH_BYTES);
}

export type Share = 'shard' | 'vocabulary' | 'tree' | 'result';

/** Allocates each share of the plan once, on first use. Every growing structure lives in one. */
export class Budget {
  private readonly shares = new Map<Share, Region>();
  private own: ThreadMemory | undefined;

  constructor(readonly plan: MemoryPlan) {}

  /** The calling thread's memory. */
  get thread(): ThreadMemory {
    this.own ??= allocateThreadMemory(this.plan.threadBytes);
    return this.own;
  }

  /** A share of the plan, in memory that all threads can read. */
  shared(share: Share): Region {
    const region = this.shares.get(share) ?? new Region(share, new SharedArrayBuffer(this.plan[`${share}Bytes`]));
    this.shares.set(share, region);
    return region;
  }
}
