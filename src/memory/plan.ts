import { GiB, KiB, MiB } from '../runtime/sizes.js';
import type { Limits } from './workspace.js';

export const LEAST_MEMORY = 128 * MiB;

/** What a job will do, as far as that costs memory. */
export interface Demands {
  memory: number;
  /** The most threads to use; the plan has fewer if the budget is too small for them. */
  threads: number;
  /** Heavy packages and their buffers: S3 or HTTP, Parquet, a cluster's queue. */
  network: boolean;
  parquet: boolean;
  cluster: boolean;
  /** Patterns are sorted or compared with each other before they are written. */
  holdsPatterns: boolean;
  /** Sequences are shaped, which takes a second batch, and under `--rewrite` a table of items in each thread. */
  shapes?: boolean;
  rewrites?: boolean;
  /** Batches have times. */
  times?: boolean;
}

/** How many threads run, and each one's arena: the dictionary in pass 1, the trie builder in pass 2, then projections. */
export interface Threading {
  threads: number;
  threadBytes: number;
}

/** How the budget is shared out. The shares and the fixed costs add up to no more than the budget. */
export interface MemoryPlan extends Threading {
  /** What the main thread's arena has beyond the others until pass 2, since the longest sequences are read there. */
  mainExtraBytes?: number;
  /** What the job can turn to once pass 1 has shown that it needs larger arenas, with ever fewer threads. */
  fewerThreads?: Threading[];
  /** Frozen shards that stay in memory; the rest spill. */
  shardBytes: number;
  /** The frequent items' names and index. */
  vocabularyBytes: number;
  /** Candidate patterns and their counters. */
  treeBytes: number;
  /** Patterns waiting to be sorted or compared. */
  resultBytes: number;
  limits: Limits;
}

/** Node itself, our code once compiled, the young heap, stream buffers and garbage between collections. */
const RUNTIME_BYTES = 72 * MiB;
/** A worker's own heap and code, with its input and output buffers. */
const WORKER_BYTES = 18 * MiB;
const NETWORK_BYTES = 36 * MiB;
const PARQUET_BYTES = 16 * MiB;
const CLUSTER_BYTES = 24 * MiB;
const REWRITER_BYTES = 4 * MiB;
/** With all the heavy packages at the least budget, the shares add up to this much regardless. */
const LEAST_WORKING_BYTES = 12 * MiB;
/** Kernels address a thread's arena with 31 bits. */
export const LARGEST_ARENA = 2 * GiB - MiB;
/** What a thread needs for each event of the longest sequence: the sequence and a few lists of positions in it. */
const THREAD_BYTES_PER_EVENT = 48;
/** What reading needs for each event of the longest sequence. */
const BATCH_BYTES_PER_EVENT = 12;
const TIME_BYTES = 16;

export function planMemory(demands: Demands): MemoryPlan {
  const { memory } = demands;
  const recordBytes = Math.min(Math.floor(memory / 32), 512 * MiB);
  const sequenceEvents = Math.min(Math.floor(memory / 768), 16 * MiB);
  const fixed =
    RUNTIME_BYTES +
    memory / 32 +
    recordBytes +
    sequenceEvents * (BATCH_BYTES_PER_EVENT + (demands.times ? TIME_BYTES : 0)) * (demands.shapes ? 2 : 1) +
    (demands.rewrites ? REWRITER_BYTES + recordBytes : 0) +
    (demands.network ? NETWORK_BYTES : 0) +
    (demands.parquet ? PARQUET_BYTES + memory / 8 : 0) +
    (demands.cluster ? CLUSTER_BYTES : 0);
  const threadShare = demands.holdsPatterns ? 0.44 : 0.54;
  const workerBytes = WORKER_BYTES + (demands.rewrites ? REWRITER_BYTES : 0);
  const working = (threads: number): number =>
    Math.max(LEAST_WORKING_BYTES, memory - fixed - (threads - 1) * workerBytes);
  const leastThreadBytes = Math.min(64 * MiB, Math.max(12 * MiB, memory / 16));
  let threads = Math.max(1, Math.min(demands.threads, Math.floor(memory / WORKER_BYTES)));
  while (threads > 1 && (working(threads) * threadShare) / threads < leastThreadBytes) threads--;

  const share = (fraction: number): number =>
    Math.min(LARGEST_ARENA, Math.floor((working(threads) * fraction) / (64 * KiB)) * 64 * KiB);
  const threadBytes = share(threadShare / threads);
  return {
    threads,
    threadBytes,
    shardBytes: share(demands.holdsPatterns ? 0.1 : 0.14),
    vocabularyBytes: share(0.1),
    treeBytes: share(demands.holdsPatterns ? 0.16 : 0.22),
    resultBytes: demands.holdsPatterns ? share(0.2) : 0,
    limits: {
      recordBytes,
      sequenceEvents: Math.min(sequenceEvents, Math.floor(threadBytes / THREAD_BYTES_PER_EVENT)),
      itemBytes: 64 * KiB,
      jsonDepth: 64,
    },
  };
}
