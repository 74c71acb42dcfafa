import { hasLimits } from '../trie/shard.js';
import { Block, HEAVIEST_BLOCK } from './depth-first/block.js';
import type { ShardData } from './depth-first/shard-search.js';
import { ShardSearch } from './depth-first/shard-search.js';
import { TrieKernel } from './kernels/trie-kernel.js';
import { ProjectStage } from './projections/project-stage.js';
import { TreeCountStage } from './rounds/tree-count-stage.js';

/** A sample's sequences may be longer than most, so it aims at this share of a block. */
const SAMPLE_FILL = 0.8;

/** What a thread's arena holds of some shards. */
export interface Capacity {
  /** The memory for one block, and what all the sequences would take of it. */
  blockBytes: number;
  dataBytes: number;
  holdsAll: boolean;
  /** Whether the trie kernel can search them: they are all in memory, its lists fit, and there is no gap or time limit. */
  holdsInPlace: boolean;
  /** The largest share of the sequences that a sample can be. */
  largestSample: number;
  /** The most counters that a pattern tree may have. */
  mostCounters: number;
  /** How many projections one pass can store. */
  mostBranches: number;
}

export function capacityOf(arenaBytes: number, data: ShardData): Capacity {
  const { rows, events, weight } = data.set;
  const blockBytes = arenaBytes - ShardSearch.fixedBytes(data);
  const dataBytes = Block.bytesFor(data.alphabet, rows, events);
  const holdsAll = dataBytes <= blockBytes && weight <= HEAVIEST_BLOCK;
  return {
    blockBytes,
    dataBytes,
    holdsAll,
    holdsInPlace:
      data.set.largestSpilled === 0 &&
      weight <= HEAVIEST_BLOCK &&
      !hasLimits(data.alphabet) &&
      TrieKernel.bytesFor(data.alphabet, data.longest, data.set) <= blockBytes,
    largestSample: holdsAll ? 1 : SAMPLE_FILL * Math.min(1, blockBytes / dataBytes, HEAVIEST_BLOCK / weight),
    mostCounters: TreeCountStage.mostCounters(arenaBytes, data),
    mostBranches: ProjectStage.mostBranches(arenaBytes, data),
  };
}
