import type { VocabularyState } from '../../counts/vocabulary.js';
import { Crew } from '../../engine/crew.js';
import { arenaOf } from '../../engine/lane.js';
import { shardMemoryOf } from '../../engine/passes.js';
import { type ShardData, ShardSearch } from '../../engine/shard-search.js';
import { TUNING } from '../../engine/strategy.js';
import { TaskQueue } from '../../engine/task-queue.js';
import { sampleOf } from '../../mining/choices.js';
import { type Task, tooLittleMemory } from '../../mining/search.js';
import { TrieBuilder } from '../../trie/builder.js';
import { Cursor } from '../../trie/cursor.js';
import { emptyShardSet, readShards, ShardWriter } from '../../trie/shard-store.js';
import type { SearchPart, Shards, TaskOf, TaskValues } from '../protocol.js';
import { bytesOf, largestOf, sizeOf } from '../work-folder/store.js';
import type { Desk } from './desk.js';
import { storeShards } from './reading.js';

/** A `finish` task searches for this long, or for so many times as long as it took to load its block. */
const STINT = { milliseconds: 500, loads: 8 };
/** The other workers have nothing to do while one has the whole search. */
const FIRST_STINT = { milliseconds: 50, loads: 1 };

export const partOf = ({ prefix, visit }: Task): SearchPart => ({ prefix: [...prefix], visit: visit && [...visit] });

async function dataOf(
  { job, pool, store, shards }: Desk,
  { extents, alphabet, longest, depth }: Shards,
): Promise<ShardData> {
  const set = {
    ...emptyShardSet(),
    runs: await shards.hold(store, extents),
    largestSpilled: largestOf(extents),
    depth,
  };
  const data = { alphabet, longest, set, shardMemory: shardMemoryOf(job), tuning: TUNING };
  if (arenaOf(pool.local).free < ShardSearch.leastBytes(data)) throw tooLittleMemory(data);
  return data;
}

/** Makes shards of a share of the sequences, small enough for the coordinator to guess from. */
export async function sample(desk: Desk, task: TaskOf<'sample'>): Promise<TaskValues['sample']> {
  const { job, pool } = desk;
  const { alphabet, longest, set, shardMemory } = await dataOf(desk, task.shards);
  const arena = arenaOf(pool.local);
  const [buffer, path, steps] = [arena.bytes(set.largestSpilled), arena.int32s(set.depth + 1), arena.int32s(longest)];
  ShardWriter.reset(shardMemory);
  const writer = new ShardWriter(shardMemory, job.spill);
  const room = arena.split(Math.min(arena.free, task.laneBytes));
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
  return storeShards(desk, writer.set);
}

export async function tally(desk: Desk, task: TaskOf<'tally'>): Promise<TaskValues['tally']> {
  const { job, pool, store } = desk;
  const { counters, nodes } = task;
  const data = await dataOf(desk, task.shards);
  // Counting names no item, so it needs no vocabulary.
  const crew = new Crew(pool, data, {} as VocabularyState);
  const arena = job.budget.arena('treeBytes');
  if (counters > crew.mostCounters || 8 * counters + 16 > arena.free) throw tooLittleMemory(data);
  const sums = arena.float64s(counters).fill(0);
  const bytes = arena.bytes(Math.min(arena.free, sizeOf(task.tree)));
  let used = 0;
  for await (const frame of store.frames(task.tree)) {
    if (used + frame.length > bytes.length) throw tooLittleMemory(data);
    bytes.set(frame, used);
    used += frame.length;
  }
  await crew.tally(
    { words: new Int32Array(bytes.buffer, bytes.byteOffset, used / 4), counters, nodes },
    sums,
    task.maxLength,
  );
  return { sums: await store.putArray(desk.stem('sums'), sums) };
}

/** Stops the search once its stint is over, counted from when the first lane has its block. */
class TimedQueue extends TaskQueue {
  timer: NodeJS.Timeout | undefined;
  private readonly started: number;
  private readonly stint: typeof STINT;

  constructor(tasks: Task[], started: number) {
    super(tasks);
    this.started = started;
    this.stint = tasks.some(({ visit }) => !visit) ? FIRST_STINT : STINT;
  }

  override take(): Promise<Task | undefined> {
    const { milliseconds, loads } = this.stint;
    this.timer ??= setTimeout(() => this.stop(), Math.max(milliseconds, loads * (performance.now() - this.started)));
    return super.take();
  }
}

/**
 * Searches below some prefixes for a while, and hands back what is left. So no task is long, however uneven the search:
 * patterns keep coming, limits apply, and a killed worker loses little.
 */
export async function finish(desk: Desk, task: TaskOf<'finish'>): Promise<TaskValues['finish']> {
  const vocabulary = await desk.vocabularies.load(desk, task.vocabulary);
  const crew = new Crew(desk.pool, await dataOf(desk, task.shards), vocabulary.state);
  const tasks = task.parts.map(({ prefix, visit }) => ({
    prefix: Int32Array.from(prefix),
    visit: visit && Int32Array.from(visit),
  }));
  const writer = desk.store.writer(desk.stem('patterns'));
  const output = (bytes: Uint8Array, patterns: number): Promise<void> => {
    writer.add(bytesOf(Float64Array.of(patterns)));
    writer.add(bytes);
    return writer.flush();
  };
  const queue = new TimedQueue(tasks, performance.now());
  try {
    const blockBytes = await crew.finish(tasks, task.query, { encoding: task.encoding, output }, queue);
    return { blockBytes, output: await writer.end(), rest: blockBytes === undefined ? [] : queue.tasks.map(partOf) };
  } finally {
    clearTimeout(queue.timer);
  }
}
