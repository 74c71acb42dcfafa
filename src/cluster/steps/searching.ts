import type { VocabularyState } from '../../counts/vocabulary.js';
import { sampleOf } from '../../search/depth-first/choices.js';
import { type SearchTask, tooLittleMemory } from '../../search/depth-first/search.js';
import { type ShardData, ShardSearch } from '../../search/depth-first/shard-search.js';
import { TaskQueue } from '../../search/depth-first/task-queue.js';
import { LocalExecutor } from '../../search/local-executor.js';
import { TUNING } from '../../search/strategy.js';
import { TrieBuilder } from '../../trie/builder.js';
import { Cursor } from '../../trie/cursor.js';
import { emptyShardSet, readShards, ShardWriter } from '../../trie/shard-store.js';
import type { SearchPart, Shards, TaskOf, TaskValues } from '../protocol.js';
import { bytesOf, largestOf, sizeOf } from '../work-folder/store.js';
import { storeShards } from './reading.js';
import type { TaskContext } from './task-context.js';

/** A `finish` task searches for this long, or for so many times as long as it took to load its block. */
const TIME_SLICE = { milliseconds: 500, loads: 8 };
/** The other workers have nothing to do while one has the whole search. */
const FIRST_TIME_SLICE = { milliseconds: 50, loads: 1 };

export const partOf = ({ prefix, visit }: SearchTask): SearchPart => ({
  prefix: [...prefix],
  visit: visit && [...visit],
});

async function dataOf(
  { pool, store, shards }: TaskContext,
  { extents, alphabet, longest, depth }: Shards,
): Promise<ShardData> {
  const set = {
    ...emptyShardSet(),
    runs: await shards.hold(store, extents),
    largestSpilled: largestOf(extents),
    depth,
  };
  const data = { alphabet, longest, set, shardMemory: new Uint8Array(0), tuning: TUNING };
  if (pool.local.region.bytes < ShardSearch.leastBytes(data)) throw tooLittleMemory(data);
  return data;
}

/** Makes shards of a share of the sequences, small enough for the coordinator to make candidates from. */
export async function sample(context: TaskContext, task: TaskOf<'sample'>): Promise<TaskValues['sample']> {
  const { job, pool } = context;
  const { alphabet, longest, set } = await dataOf(context, task.shards);
  using shardArena = job.budget.shared('shard').hold('the sample');
  const shardMemory = new Uint8Array(shardArena.buffer);
  using arena = pool.local.region.hold('the sample');
  const [buffer, path, steps] = [arena.bytes(set.largestSpilled), arena.int32s(set.depth + 1), arena.int32s(longest)];
  ShardWriter.reset(shardMemory);
  const writer = new ShardWriter(shardMemory, job.spill);
  const room = arena.split(Math.min(arena.free, task.threadBytes));
  const builder = new TrieBuilder(room, { alphabet, depth: 0, longest }, (shard) => writer.add(shard));
  const { rows } = builder;
  const { weigh } = sampleOf(task.rate) as { weigh(weight: number): number };
  const narrow = alphabet.itemsets ? 0 : 1;
  const take = (cursor: Cursor): void => {
    while (cursor.next()) {
      let copies = weigh(cursor.weight);
      if (copies > 0) cursor.copySteps(steps, 0);
      for (; copies > 0; copies--) {
        for (let at = 0; at < cursor.length; at++) rows.symbols[rows.events + at] = steps[at] >> narrow;
        builder.commit(cursor.length);
      }
    }
  };
  for (const run of set.runs) {
    for (const shard of readShards(run, shardMemory, job.spill, buffer)) {
      take(new Cursor(shard, path));
      await pool.local.pause();
    }
  }
  builder.flush();
  writer.close();
  arena[Symbol.dispose]();
  return await storeShards(context, writer.set, shardMemory);
}

export async function countCandidates(context: TaskContext, task: TaskOf<'tally'>): Promise<TaskValues['tally']> {
  const { job, pool, store } = context;
  const { counters, nodes } = task;
  const data = await dataOf(context, task.shards);
  // Counting names no item, so it needs no vocabulary.
  const executor = new LocalExecutor(pool, data, {} as VocabularyState);
  using arena = job.budget.shared('tree').hold('the tree');
  if (counters > executor.capacity.mostCounters || 8 * counters + 16 > arena.free) throw tooLittleMemory(data);
  const sums = arena.float64s(counters).fill(0);
  const bytes = arena.bytes(Math.min(arena.free, sizeOf(task.tree)));
  let used = 0;
  for await (const frame of store.frames(task.tree)) {
    if (used + frame.length > bytes.length) throw tooLittleMemory(data);
    bytes.set(frame, used);
    used += frame.length;
  }
  await executor.countTree(
    { words: new Int32Array(bytes.buffer, bytes.byteOffset, used / 4), counters, nodes },
    sums,
    task.maxLength,
  );
  return { sums: await store.putArray(context.stem('sums'), sums) };
}

/** Stops the search once its time slice is over, counted from when the first thread has its block. */
class TimedQueue extends TaskQueue {
  timer: NodeJS.Timeout | undefined;
  private readonly timeSlice: typeof TIME_SLICE;

  constructor(
    tasks: SearchTask[],
    private readonly started: number,
  ) {
    super(tasks);
    this.timeSlice = tasks.some(({ visit }) => !visit) ? FIRST_TIME_SLICE : TIME_SLICE;
  }

  override take(): Promise<SearchTask | undefined> {
    const { milliseconds, loads } = this.timeSlice;
    this.timer ??= setTimeout(() => this.stop(), Math.max(milliseconds, loads * (performance.now() - this.started)));
    return super.take();
  }
}

/**
 * Searches below some prefixes for a while, and returns what is left. So no task is long, however uneven the search:
 * patterns keep coming, limits apply, and a killed worker loses little.
 */
export async function finish(context: TaskContext, task: TaskOf<'finish'>): Promise<TaskValues['finish']> {
  const vocabulary = await context.vocabularies.load(context, task.vocabulary);
  const executor = new LocalExecutor(context.pool, await dataOf(context, task.shards), vocabulary.state);
  const tasks = task.parts.map(({ prefix, visit }) => ({
    prefix: Int32Array.from(prefix),
    visit: visit && Int32Array.from(visit),
  }));
  const writer = context.store.writer(context.stem('patterns'));
  const output = (bytes: Uint8Array, patterns: number): Promise<void> => {
    writer.add(bytesOf(Float64Array.of(patterns)));
    writer.add(bytes);
    return writer.flush();
  };
  const queue = new TimedQueue(tasks, performance.now());
  try {
    const blockBytes = await executor.finish(tasks, task.query, { encoding: task.encoding, output }, queue);
    return { blockBytes, output: await writer.end(), rest: blockBytes === undefined ? [] : queue.tasks.map(partOf) };
  } finally {
    clearTimeout(queue.timer);
  }
}
