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
  /** Tasks run in this process, with a tree of their own, and their shards are stored rather than kept in memory. */
  checkpoint?: boolean;
  /** Node is a later one than 20, and was not started to be small. */
  largeNode?: boolean;
  /** What the list of inputs takes. */
  listBytes?: number;
  /** The result is Parquet, so a row group waits in memory and every thread makes pages. */
  writesParquet?: boolean;
  /** Patterns are sorted or compared with each other before they are written. */
  holdsPatterns: boolean;
  /** Sequences are shaped, which takes a second batch, and under `--rewrite` a table of items in each thread. */
  shapes?: boolean;
  rewrites?: boolean;
  /** Sequences get ends or attributes, which takes a batch with a text of its own. */
  addsItems?: boolean;
  /** Batches have times. */
  times?: boolean;
  /** Patterns are matched against the sequences, for which every thread keeps room for the longest. */
  matches?: boolean;
  /** The most that the system would reserve in one piece, if that is less than the budget. */
  largestBuffer?: number;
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
  /** What it has left for the list of inputs. */
  listBytes?: number;
  limits: Limits;
}

/** Node itself, our code once compiled, the young heap, stream buffers and garbage between collections. */
const RUNTIME_BYTES = 72 * MiB;
/** A worker's own heap and code, with its buffers for inflating, input and output; and what the system gets back when it ends. */
const WORKER_BYTES = 23 * MiB;
const ENDED_WORKER_BYTES = 12 * MiB;
/** What a large Node takes beyond that, and in each worker. It gets no more than this share of a small budget's working memory. */
const LARGE_NODE = { bytes: 20 * MiB, workerBytes: 4 * MiB, share: 0.3 };
const NETWORK_BYTES = 36 * MiB;
/** Each worker has a download of its own under way. */
const DOWNLOAD_BYTES = 4 * MiB;
const PARQUET_BYTES = 16 * MiB;
const PAGE_ENCODER_BYTES = 3 * MiB;
const CLUSTER_BYTES = 24 * MiB;
const REWRITER_BYTES = 4 * MiB;
/** With all the heavy packages at the least budget, the shares add up to this much regardless. */
const LEAST_WORKING_BYTES = 12 * MiB;
/** An arena is addressed with 31 bits. */
export const LARGEST_ARENA = 2 * GiB - MiB;
const LARGEST_SHARDS = 4 * GiB - MiB;
/** A second thread gains the most, so it may have less than the others. */
const LEAST_ARENA = { second: 6 * MiB, later: 10 * MiB };
/** The workers of a cluster cannot turn to fewer threads, so their arenas start larger. */
const CLUSTER_ARENA = 64 * MiB;
/** What a thread needs for each event of the longest sequence: the sequence and a few lists of positions in it. */
const THREAD_BYTES_PER_EVENT = 48;
/** What reading needs for each event of the longest sequence. */
const BATCH_BYTES_PER_EVENT = 12;
const TIME_BYTES = 16;
const MATCH_BYTES_PER_EVENT = 16;

/** Shares of the working memory. Those that bound the frequent items are of what one thread would leave. */
const [VOCABULARY_SHARE, LEAST_TREE_SHARE, TREE_SHARE] = [0.1, 0.16, 0.22];
/** Shares of what those two leave: for the arenas, and the most for them if that feeds more threads. */
const ARENA_SHARES = { plain: 0.8, holdsPatterns: 0.6, most: 0.8 };

const inPages = (bytes: number, most = LARGEST_ARENA): number =>
  Math.min(most, Math.floor(bytes / (64 * KiB)) * 64 * KiB);

/** The most that a row group of a result holds in memory. */
export const rowGroupBytes = (recordBytes: number): number => Math.min(recordBytes, 32 * MiB);

export function planMemory(demands: Demands): MemoryPlan {
  const { memory, holdsPatterns, checkpoint } = demands;
  const recordBytes = Math.min(Math.floor(memory / 32), 512 * MiB);
  const sequenceEvents = Math.min(Math.floor(memory / 768), 16 * MiB);
  const fixed =
    RUNTIME_BYTES +
    memory / 32 +
    (demands.listBytes ?? 0) +
    recordBytes +
    sequenceEvents *
      (BATCH_BYTES_PER_EVENT + (demands.times ? TIME_BYTES : 0)) *
      (1 + Number(demands.shapes ?? 0) + Number(demands.addsItems ?? 0)) +
    (demands.addsItems ? recordBytes : 0) +
    (demands.rewrites ? REWRITER_BYTES + recordBytes : 0) +
    (demands.network ? NETWORK_BYTES : 0) +
    (demands.parquet ? PARQUET_BYTES + memory / 8 : 0) +
    (demands.writesParquet ? PAGE_ENCODER_BYTES + rowGroupBytes(recordBytes) : 0) +
    (demands.cluster ? CLUSTER_BYTES : 0);
  const workerBytes =
    WORKER_BYTES +
    (demands.largeNode ? LARGE_NODE.workerBytes : 0) +
    (demands.rewrites ? REWRITER_BYTES : 0) +
    (demands.network ? DOWNLOAD_BYTES : 0) +
    (demands.writesParquet ? PAGE_ENCODER_BYTES : 0);
  const alone = Math.max(LEAST_WORKING_BYTES, memory - fixed);
  // It comes out of no share that sets a limit, so the limits are the same on every Node.
  const nodeBytes = demands.largeNode
    ? Math.min(LARGE_NODE.bytes, LARGE_NODE.share * (alone - LEAST_WORKING_BYTES))
    : 0;
  const vocabularyBytes = inPages(alone * VOCABULARY_SHARE);
  const mainLeast = demands.cluster ? 0 : sequenceEvents * THREAD_BYTES_PER_EVENT;
  const leastFor = (threads: number): number =>
    Math.max(
      LEAST_ARENA[threads === 2 ? 'second' : 'later'],
      demands.matches ? sequenceEvents * MATCH_BYTES_PER_EVENT : 0,
      demands.cluster ? Math.min(CLUSTER_ARENA, Math.max(12 * MiB, memory / 16)) : 0,
    );

  const keepsMore = holdsPatterns || demands.matches;
  const sharesFor = (threads: number): { treeBytes: number; arenas: number; rest: number; isFed: boolean } => {
    const working = alone - nodeBytes - (threads - 1) * workerBytes;
    const treeBytes = inPages(
      Math.max(alone * LEAST_TREE_SHARE, holdsPatterns || checkpoint ? 0 : working * TREE_SHARE),
    );
    const left = working - vocabularyBytes - treeBytes * (checkpoint ? 2 : 1);
    const least = leastFor(threads);
    const needed = threads === 1 ? 0 : Math.max(least, mainLeast) + (threads - 1) * least;
    const usual = left * (checkpoint && !keepsMore ? 1 : ARENA_SHARES[holdsPatterns ? 'holdsPatterns' : 'plain']);
    const arenas = Math.min(Math.max(usual, needed), threads * LARGEST_ARENA);
    return { treeBytes, arenas, rest: left - arenas, isFed: needed <= left * ARENA_SHARES.most };
  };
  let threads = 1;
  while (threads < demands.threads && sharesFor(threads + 1).isFed) threads++;
  const { treeBytes, arenas, rest } = sharesFor(threads);

  const threadingFor = (fewer: number): Threading => {
    const all = arenas + (threads - fewer) * ENDED_WORKER_BYTES;
    const besideMain = fewer === 1 ? all : (all - mainLeast) / (fewer - 1);
    return { threads: fewer, threadBytes: inPages(Math.min(all / fewer, besideMain)) };
  };
  const { threadBytes } = threadingFor(threads);
  const mainExtraBytes = threads === 1 ? 0 : inPages(Math.max(0, mainLeast - threadBytes));
  const shardCopies = !checkpoint ? 1 : demands.matches ? 2 : 0;
  const resultBytes = holdsPatterns ? inPages(shardCopies > 0 ? (rest * 2) / 3 : rest) : 0;
  const shardBytes = shardCopies > 0 ? (rest - resultBytes) / shardCopies : 0;
  const longestArena = demands.cluster ? threadBytes : inPages(sharesFor(1).arenas);
  return {
    threads,
    threadBytes,
    mainExtraBytes,
    fewerThreads: Array.from({ length: demands.cluster ? 0 : threads - 1 }, (_, at) => threadingFor(threads - 1 - at)),
    shardBytes: inPages(Math.min(shardBytes, demands.largestBuffer ?? memory), LARGEST_SHARDS),
    vocabularyBytes,
    treeBytes,
    resultBytes,
    listBytes: demands.listBytes,
    limits: {
      recordBytes,
      sequenceEvents: Math.min(sequenceEvents, Math.floor(longestArena / THREAD_BYTES_PER_EVENT)),
      itemBytes: 64 * KiB,
      jsonDepth: 64,
    },
  };
}
