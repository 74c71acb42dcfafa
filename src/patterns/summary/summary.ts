import type { Arena } from '../../memory/arena.js';
import { ExternalSorter } from '../../memory/sort.js';
import type { Workspace } from '../../memory/workspace.js';
import type { ShardData } from '../../search/depth-first/shard-search.js';
import { Cursor } from '../../trie/cursor.js';
import { readShards } from '../../trie/shard-store.js';
import { chooseLines, type Line } from './lines.js';
import { Neighbours, WIDEST_GAP } from './neighbours.js';
import { SampledRows } from './rows.js';
import { RowSampler } from './sampler.js';

/** The items that a summary looks at, at most. A step of the sample has 16 bits, and its tables fit the least budget. */
export const MOST_ITEMS = 10_000;

export interface Summary {
  lines: Line[];
  /** The share of the data that the lines were counted in. */
  rate: number;
  /** The events that repeat the itemset before them. */
  repeats: number;
  /** Whether the sequences are records, whose fields have no gaps to speak of. */
  areRecords: boolean;
}

/** Yields wherever the caller should give way. */
function* showSequences(
  { set, shardMemory, longest }: ShardData,
  arena: Arena,
  { spill }: Workspace,
  sampler: RowSampler,
  pass: 'weigh' | 'draw',
): Generator<void> {
  const [buffer, path, steps] = [arena.bytes(set.largestSpilled), arena.int32s(set.depth + 1), arena.int32s(longest)];
  for (const range of set.ranges) {
    for (const shard of readShards(range, shardMemory, spill, buffer)) {
      showShard(new Cursor(shard, path), steps, sampler, pass === 'weigh');
      yield;
    }
  }
}

function showShard(cursor: Cursor, steps: Int32Array, sampler: RowSampler, weighs: boolean): void {
  while (cursor.next()) {
    cursor.copySteps(steps, 0);
    if (weighs) sampler.weigh(steps, cursor.length, cursor.weight);
    else sampler.draw(steps, cursor.length, cursor.weight);
  }
}

/**
 * Chooses the lines on a sample of the shards, which must have blanks. It needs 6.3MiB of `main` and 2MiB of `second`,
 * and yields wherever the caller should give way.
 */
export function* summarizeShards(
  data: ShardData,
  { top, maxGap, marks }: { top: number; maxGap?: number; marks: number[] },
  { main, second }: Record<'main' | 'second', Arena>,
  workspace: Workspace,
): Generator<void, Summary> {
  const { items } = data.alphabet;
  const early = main.rest();
  const sampler = new RowSampler(
    early.split(early.free / 4),
    data.set.rows,
    new ExternalSorter(second.rest(), workspace),
    items,
  );
  yield* showSequences(data, early.rest(), workspace, sampler, 'weigh');
  yield* showSequences(data, early.rest(), workspace, sampler, 'draw');
  const sample = new SampledRows(items, sampler.capacity, main);
  yield* sampler.fill(sample);
  sample.finish(second, maxGap === undefined);
  if (!sample.order) sample.marks = marks;
  const neighbours = new Neighbours(sample, main, Math.min(maxGap ?? WIDEST_GAP, WIDEST_GAP));
  const lines = yield* chooseLines(sample, neighbours, top);
  return { lines, rate: sampler.rate, repeats: sampler.repeats, areRecords: sample.order !== undefined };
}
