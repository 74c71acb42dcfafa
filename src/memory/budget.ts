import { Arena } from './arena.js';
import type { MemoryPlan } from './plan.js';
import { KiB } from './sizes.js';

const PAGE = 64 * KiB;

/** A lane's arena is WebAssembly memory, so that the kernels can work in it. */
export function laneMemory(bytes: number): WebAssembly.Memory {
  const pages = Math.ceil(bytes / PAGE);
  return new WebAssembly.Memory({ initial: pages, maximum: pages });
}

type Share = 'shardBytes' | 'vocabularyBytes' | 'treeBytes' | 'resultBytes';

/** The accountant: it allocates each share of the plan once, on first use, and every growing structure lives in one. */
export class Budget {
  readonly plan: MemoryPlan;
  private readonly shares = new Map<Share, SharedArrayBuffer>();
  private lane: WebAssembly.Memory | undefined;

  constructor(plan: MemoryPlan) {
    this.plan = plan;
  }

  /** The calling thread's lane. */
  get ownLane(): WebAssembly.Memory {
    this.lane ??= laneMemory(this.plan.laneBytes);
    return this.lane;
  }

  /** The calling thread's lane, whole, for a stage that runs while the engine does not. */
  idleLane(): Arena {
    return new Arena(this.ownLane.buffer);
  }

  /** A share, whole, in memory that threads can share. A later call hands out the same bytes again. */
  arena(share: Share): Arena {
    const buffer = this.shares.get(share) ?? new SharedArrayBuffer(this.plan[share]);
    this.shares.set(share, buffer);
    return new Arena(buffer);
  }
}
