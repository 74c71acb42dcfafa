import { KiB } from '../runtime/sizes.js';
import { Arena } from './arena.js';
import { LARGEST_ARENA, type MemoryPlan } from './plan.js';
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

/** The region can be resized up to `mostBytes`. */
export function allocateThreadMemory(bytes: number, mostBytes = bytes): ThreadMemory {
  const pages = Math.ceil((mostBytes + SCRATCH_BYTES) / PAGE);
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
  /** The plan as it is now, and the calling thread's memory once it is allocated. */
  private threads: { plan: MemoryPlan; memory?: ThreadMemory };

  constructor(plan: MemoryPlan) {
    this.threads = { plan };
  }

  /** Takes another plan, before anything is allocated. */
  replan(plan: MemoryPlan): void {
    if (this.threads.memory || this.shares.size > 0) throw new Error('the budget is in use, and cannot change');
    this.threads.plan = plan;
  }

  /** A budget for the same threads, with shares of its own. The plan must have allowed for those that both use. */
  withOwnShares(): Budget {
    const other = new Budget(this.plan);
    other.threads = this.threads;
    return other;
  }

  get plan(): MemoryPlan {
    return this.threads.plan;
  }

  /** The calling thread's memory. */
  get thread(): ThreadMemory {
    const { threadBytes, mainExtraBytes = 0, fewerThreads = [] } = this.plan;
    const bytes = threadBytes + mainExtraBytes;
    this.threads.memory ??= allocateThreadMemory(bytes, Math.max(bytes, fewerThreads.at(-1)?.threadBytes ?? 0));
    return this.threads.memory;
  }

  /**
   * Turns to as many threads as can each have an arena of `bytes`, or to one, and gives this thread an arena like the
   * others'. Returns whether the plan has fewer threads now: if so, the workers must end before any thread goes on.
   */
  fitArenas(bytes: number): boolean {
    const { plan, thread } = this;
    const choices = [plan, ...(plan.fewerThreads ?? [])];
    while (choices.length > 1 && choices[0].threadBytes < bytes) choices.shift();
    const [{ threads, threadBytes }, ...fewerThreads] = choices;
    this.threads.plan = { ...plan, threads, threadBytes, mainExtraBytes: 0, fewerThreads };
    thread.region.resize(threadBytes);
    return threads < plan.threads;
  }

  /** A share of the plan, in memory that all threads can read. Only `shardMemoryIn` reaches beyond the largest arena. */
  shared(share: Share): Region {
    const bytes = this.plan[`${share}Bytes`];
    const region =
      this.shares.get(share) ?? new Region(share, new SharedArrayBuffer(bytes), 0, Math.min(bytes, LARGEST_ARENA));
    this.shares.set(share, region);
    return region;
  }
}
