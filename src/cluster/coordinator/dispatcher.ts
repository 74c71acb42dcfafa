import { createHash } from 'node:crypto';
import type { Vocabulary } from '../../counts/vocabulary.js';
import { addressOf } from '../../io/sources/identity.js';
import { unpackError } from '../../runtime/errors.js';
import type { ClusterStats } from '../../runtime/run-stats.js';
import type { ShardData } from '../../search/depth-first/shard-search.js';
import type { ClusterTask, Extent, TaskResult, TaskValues } from '../protocol.js';
import { bytesOf, type WorkStore } from '../work-folder/store.js';
import { Semaphore } from './semaphore.js';

export function digestOf(...pieces: (string | Uint8Array)[]): string {
  const hash = createHash('sha256');
  for (const piece of pieces) hash.update(piece);
  return hash.digest('hex').slice(0, 32);
}

/** The value of a task, or its error. */
export function unwrap<Value>({ value, error }: { value?: Value } & Pick<TaskResult, 'error'>): Value {
  if (error) throw unpackError(error);
  return value as Value;
}

/** What stays the same when a job is taken up again, so that it is cut into the same tasks. */
export interface Manifest {
  /** Tells this run's tasks from those of an earlier one with the same arguments. */
  run: string;
  /** The number of workers that the job began with. */
  width: number;
}

/** What a search is cut for: so many workers, whose threads each have such an arena, and such a tree. */
export interface SearchSizing {
  width: number;
  arenaBytes: number;
  treeBytes: number;
}

export interface Obtained {
  result: TaskResult;
  /** It was there already. */
  isReused: boolean;
}

/** An input's URL may be signed anew for each run. */
const unsigned = (key: string, value: unknown): unknown =>
  key === 'location' ? addressOf(value as string, {}) : value;

/**
 * Has a job's tasks run, by a cluster's workers or in this process, and their results stored. A task's id is a digest of
 * all that decides its result, so a later run of the job finds what is done.
 */
export abstract class Dispatcher {
  readonly stats: ClusterStats = { workers: 0, tasks: {}, bytesWritten: 0, coordinatorSeconds: 0 };
  /** What the tasks that were found done had taken. */
  reusedSeconds = 0;
  /** The job's, once it has one. Tasks in this process use it, and not the stored copy. */
  vocabulary: Vocabulary | undefined;
  /** If so, tasks run one at a time on the coordinator's threads, which it must leave free while it waits for one. */
  abstract readonly isInProcess: boolean;
  /** How many tasks to have under way. */
  abstract readonly window: number;
  /** The least memory of a thread that runs tasks. */
  abstract readonly threadBytes: number;
  protected readonly slots = new Semaphore(() => this.window);
  private readonly workersSeen = new Set<string>();
  /** Two tasks may be the same, as those of two empty ranges of ids are. */
  private readonly underWay = new Map<string, Promise<TaskResult>>();

  constructor(
    readonly store: WorkStore,
    readonly manifest: Manifest,
  ) {}

  /** Called after pass 2, with the shards of each group and the arena that built them. */
  abstract sizeSearch(groups: ShardData[], builderBytes: number): Promise<SearchSizing>;

  /** Is told that no run will read these objects again, since all that was to be made of them is stored. */
  abstract discard(objects: string[]): void;

  /** It may be awaited late or never, as when an earlier task has failed. Equal tasks with another `salt` are run apart. */
  start<Task extends ClusterTask>(
    task: Task,
    onBytes?: (bytes: number) => void,
    salt?: unknown,
  ): Promise<TaskResult<Task['kind']>> {
    const result = this.slots.run(() => {
      const id = this.idOf(JSON.stringify([task, salt], unsigned));
      const running =
        this.underWay.get(id) ??
        this.obtain(id, task, onBytes)
          .then((obtained) => this.record(task, obtained))
          .finally(() => this.underWay.delete(id));
      this.underWay.set(id, running);
      return running;
    });
    result.catch(() => {});
    return result as Promise<TaskResult<Task['kind']>>;
  }

  async run<Task extends ClusterTask>(task: Task, salt?: unknown): Promise<TaskValues[Task['kind']]> {
    return unwrap(await this.start(task, undefined, salt));
  }

  /** Stores an array under a name made of its content, so that the tasks that use it have the same ids on every run. */
  share(purpose: string, numbers: Int32Array | Float64Array): Promise<Extent[]> {
    return this.store.putArray(`${digestOf(bytesOf(numbers))}.${purpose}`, numbers);
  }

  /** What `make` gave in the first run that asked with this key. */
  async remember<Value>(key: (string | Uint8Array)[], make: () => Promise<Value>): Promise<Value> {
    const object = `${this.idOf(...key)}.value`;
    const known = (await this.store.getValue(object)) as Value | undefined;
    if (known !== undefined) return known;
    const value = await make();
    await this.store.putValue(object, value);
    return value;
  }

  protected abstract obtain(id: string, task: ClusterTask, onBytes?: (bytes: number) => void): Promise<Obtained>;

  protected idOf(...pieces: (string | Uint8Array)[]): string {
    return digestOf(this.manifest.run, ...pieces);
  }

  private record({ kind }: ClusterTask, { result, isReused }: Obtained): TaskResult {
    const { worker, seconds, bytesWritten } = result;
    const { stats } = this;
    const rounded = (time: number): number => Math.round(time * 1000) / 1000;
    const before = stats.tasks[kind] ?? { count: 0, reused: 0, seconds: 0, longestSeconds: 0 };
    stats.tasks[kind] = {
      count: before.count + 1,
      reused: before.reused + Number(isReused),
      seconds: rounded(before.seconds + seconds),
      longestSeconds: Math.max(before.longestSeconds, rounded(seconds)),
    };
    stats.workers = this.workersSeen.add(worker).size;
    stats.bytesWritten += bytesWritten;
    if (isReused) this.reusedSeconds += seconds;
    return result;
  }
}
