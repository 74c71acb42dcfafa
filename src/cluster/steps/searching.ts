import type { VocabularyState } from '../../counts/vocabulary.js';
import { mineQueue } from '../../search/depth-first/mine-stage.js';
import { tooLittleMemory } from '../../search/depth-first/search.js';
import { type ShardData, ShardSearch } from '../../search/depth-first/shard-search.js';
import { LocalExecutor } from '../../search/local-executor.js';
import { TUNING } from '../../search/strategy.js';
import { TaskQueue } from '../../search/tasks/task-queue.js';
import type { QueuedTask } from '../../search/tasks/task-stage.js';
import { emptyShardSet } from '../../trie/shard-store.js';
import type { SearchPart, Shards, TaskOf, TaskValues } from '../protocol.js';
import { bytesOf, largestOf, sizeOf } from '../work-folder/store.js';
import { storeShards } from './reading.js';
import type { TaskContext, TimeSlice } from './task-context.js';

/** A worker searches for this long, or for so many times as long as it took to load its block. */
const TIME_SLICE = { milliseconds: 500, loads: 8 };
/** The other workers have nothing to do while one has the whole search. */
const FIRST_TIME_SLICE = { milliseconds: 50, loads: 1 };

function workerSlice({ parts }: TaskOf<'finish'>): TimeSlice {
  const { milliseconds, loads } = parts.some(({ visit }) => !visit) ? FIRST_TIME_SLICE : TIME_SLICE;
  return (loading) => Math.max(milliseconds, loads * loading);
}

export const partOf = ({ source, share = 0, prefix, visit }: QueuedTask): SearchPart => ({
  source,
  share,
  prefix: [...prefix],
  visit: visit && [...visit],
});

const NO_MEMORY = new Uint8Array(0);

/** Brings the shards to this machine. They stay until the next call. */
async function dataOf({ pool, store, shards }: TaskContext, sources: Shards[]): Promise<ShardData[]> {
  const ranges = await shards.hold(
    store,
    sources.flatMap(({ extents }) => extents),
  );
  return sources.map(({ extents, depth, rows, events, ...settings }) => {
    const set = {
      ...emptyShardSet(),
      ranges: ranges.splice(0, extents.length),
      largestSpilled: largestOf(extents),
      depth,
      rows,
      events,
    };
    const data = { ...settings, set, shardMemory: NO_MEMORY, tuning: TUNING };
    if (pool.local.region.bytes < ShardSearch.leastBytes(data)) throw tooLittleMemory(data);
    return data;
  });
}

/** Sampling, counting and projecting name no item, so they need no vocabulary. */
async function executorOf(context: TaskContext, shards: Shards): Promise<LocalExecutor> {
  const [data] = await dataOf(context, [shards]);
  return new LocalExecutor(context.pool, data, {} as VocabularyState);
}

/** Makes shards of a share of the sequences, small enough for the coordinator to make candidates from. */
export async function sample(context: TaskContext, task: TaskOf<'sample'>): Promise<TaskValues['sample']> {
  const executor = await executorOf(context, task.shards);
  return (await storeShards(context, [await executor.draw(task.rate)], NO_MEMORY))[0];
}

export async function project(context: TaskContext, task: TaskOf<'project'>): Promise<TaskValues['project']> {
  const executor = await executorOf(context, task.shards);
  if (task.branches.length > executor.capacity.mostBranches) throw tooLittleMemory(executor.data);
  let shared = new Int32Array(0);
  const branches = task.branches.map(({ prefix, items, steps }) => {
    if (items) shared = new Int32Array(items);
    return { prefix: new Int32Array(prefix), items: shared, steps: new Int32Array(steps) };
  });
  const projected = await executor.project(branches, task.cutsRows);
  return storeShards(
    context,
    projected.map(({ data }) => data.set),
    NO_MEMORY,
  );
}

/** How the last tally of a process went: the milliseconds of one extent a thread, and the extents that fit a millisecond. */
const paces = new WeakMap<TaskContext['shards'], { tree: string; least: number; rate: number }>();

/** Counts a tree over its extents in turn: all of them, or as many as its time slice allows. */
export async function countCandidates(context: TaskContext, task: TaskOf<'tally'>): Promise<TaskValues['tally']> {
  const { job, store } = context;
  const { counters, nodes, shards } = task;
  const { extents } = shards;
  const begun = performance.now();
  const executorFor = (from: number, to: number): Promise<LocalExecutor> =>
    executorOf(context, { ...shards, extents: extents.slice(from, to) });
  const { timeSlice } = context;
  const known = paces.get(context.shards);
  const pace = known?.tree === task.tree[0]?.object ? known : undefined;
  const wanted = timeSlice ? Math.round(pace ? pace.rate * timeSlice(pace.least) : 0) : extents.length;
  let counted = Math.min(extents.length, Math.max(wanted, job.budget.plan.threads));
  const executor = await executorFor(0, counted);
  const { data } = executor;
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
  const tree = { words: new Int32Array(bytes.buffer, bytes.byteOffset, used / 4), counters, nodes };
  await executor.countTree(tree, sums, task.maxLength);
  // Each count walks the whole tree, so that of the fewest extents shows what any costs.
  const least = pace?.least ?? performance.now() - begun;
  const end = begun + (timeSlice?.(least) ?? 0);
  while (!pace && counted < extents.length) {
    const now = performance.now();
    const more = Math.min(extents.length - counted, Math.round((counted * (end - now)) / (now - begun)));
    if (more < 1) break;
    await (await executorFor(counted, counted + more)).countTree(tree, sums, task.maxLength);
    counted += more;
  }
  paces.set(context.shards, { tree: task.tree[0]?.object, least, rate: counted / (performance.now() - begun) });
  return { sums: await store.putArray(context.stem('sums'), sums), counted };
}

/** Stops the search once its time slice is over, counted from when the first thread has its block. */
class TimedQueue extends TaskQueue {
  timer: NodeJS.Timeout | undefined;

  constructor(
    tasks: QueuedTask[],
    private readonly timeSlice: TimeSlice,
  ) {
    super(tasks);
  }

  override take(): Promise<QueuedTask[] | undefined> {
    const tasks = super.take();
    this.timer ??= setTimeout(() => this.stop(), this.timeSlice(this.loading as number));
    return tasks;
  }
}

/**
 * Searches below some prefixes for a while, and returns what is left. So no task is long, however uneven the search:
 * patterns keep coming, limits apply, and a killed worker loses little.
 */
export async function finish(context: TaskContext, task: TaskOf<'finish'>): Promise<TaskValues['finish']> {
  const vocabulary = await context.vocabularies.load(context, task.vocabulary);
  const sources = await dataOf(context, task.sources);
  const tasks = task.parts.map(({ source, share, prefix, visit }) => ({
    source,
    share,
    prefix: Int32Array.from(prefix),
    visit: visit && Int32Array.from(visit),
  }));
  const writer = context.store.writer(context.stem('patterns'));
  let found = 0;
  const output = (bytes: Uint8Array, patterns: number): Promise<void> => {
    found += patterns;
    writer.add(bytesOf(Float64Array.of(patterns)));
    writer.add(bytes);
    return writer.flush();
  };
  const queue = new TimedQueue(tasks, context.timeSlice ?? workerSlice(task));
  try {
    const settings = { sources, query: task.query, vocabulary: vocabulary.state };
    await mineQueue(context.pool, queue, settings, { encoding: task.encoding, output });
    return { output: await writer.end(), patterns: found, rest: queue.tasks.map(partOf) };
  } finally {
    clearTimeout(queue.timer);
  }
}
