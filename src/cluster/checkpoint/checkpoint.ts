import { join } from 'node:path';
import { isRemote } from '../../io/locations.js';
import { acquireLock } from '../../job/lock/acquire.js';
import { type Lock, NotALock } from '../../job/lock/lock.js';
import type { TaskJob } from '../../job/run.js';
import { newToken, TOKEN } from '../../runtime/owner.js';
import { isDamage, WorkStore } from '../work-folder/store.js';
import { type CheckpointFolder, openCheckpointFolder } from './folder.js';
import { type CheckpointManifest, differenceOf, type Identity } from './manifest.js';

const [MANIFEST, LOCK] = ['manifest', 'lock'];
/** The names that runs give. Nothing else in the folder is ever deleted. */
const DRAFT = `\\.draft-${TOKEN.source}`;
const OURS = new RegExp(
  `^(${MANIFEST}|[\\da-f]{32}\\.(result|value|(${TOKEN.source}\\.)?[a-z]+\\d*-\\d+))(${DRAFT})?$`,
);
const IS_DRAFT = new RegExp(`${DRAFT}$`);
/** An object of one attempt at a task, and that task's id. */
const ATTEMPT = new RegExp(`^([\\da-f]{32})\\.${TOKEN.source}\\.`);
const CLEARING_MILLISECONDS = 600_000;

/** The stored work of one job, which one run at a time holds. */
export class Checkpoint {
  readonly store: WorkStore;
  private ownsParent: boolean;

  private constructor(
    private readonly folder: CheckpointFolder,
    private readonly lock: Lock,
    private readonly given: TaskJob,
    private readonly signal: AbortSignal,
  ) {
    this.store = new WorkStore(folder, signal, given.options.maxTemp);
    this.ownsParent = folder.hasMadeParent ?? false;
  }

  /** Fails if another run holds it. `stop` is aborted if one takes it over. */
  static async take(given: TaskJob, stop: AbortController): Promise<Checkpoint> {
    const { job, options } = given;
    const folder = await openCheckpointFolder(options.checkpoint as string, options, job.spill);
    await folder.create();
    const place = isRemote(folder.name) ? folder.name + LOCK : join(folder.name, LOCK);
    // Equal tasks have equal results, so a server that ignores conditional writes is good enough.
    const acquire = (): Promise<Lock> =>
      acquireLock(place, options, stop.signal, (error) => stop.abort(error), { trustsServer: true });
    const lock = await acquire().catch(async (error) => {
      if (!(error instanceof NotALock)) throw error;
      await folder.delete([LOCK], stop.signal);
      return acquire();
    });
    return new Checkpoint(folder, lock, given, stop.signal);
  }

  /** The manifest of the same job's earlier runs, if there is one that holds. Else the checkpoint starts afresh. */
  async open(identity: Identity): Promise<{ manifest: CheckpointManifest; isResumed: boolean }> {
    const objects = await this.objects(this.signal);
    let earlier: CheckpointManifest | undefined;
    let cause = objects.some((name) => !name.startsWith(MANIFEST)) ? 'it has lost its manifest' : undefined;
    try {
      earlier = (await this.store.getValue(MANIFEST)) as CheckpointManifest | undefined;
    } catch (error) {
      if (!isDamage(error)) throw error;
      cause = 'it is damaged';
    }
    if (earlier) cause = differenceOf(earlier, identity);
    this.ownsParent ||= earlier?.ownsParent === true;
    if (!earlier || cause) return { manifest: await this.startAfresh(identity, cause), isResumed: false };
    await this.dropUnfinished(objects, this.signal);
    return { manifest: earlier, isResumed: true };
  }

  async startAfresh(identity: Identity, cause: string | undefined): Promise<CheckpointManifest> {
    if (cause) this.given.job.warn(`the job starts afresh, and not from the checkpoint ${this.folder.name}: ${cause}`);
    await this.clear();
    const manifest = { ...identity, run: newToken(), width: 1, ownsParent: this.ownsParent };
    await this.store.putValue(MANIFEST, manifest);
    return manifest;
  }

  /** Without its manifest, the rest is never taken for finished work. */
  async clear(): Promise<void> {
    const signal = AbortSignal.timeout(CLEARING_MILLISECONDS);
    const objects = await this.objects(signal);
    if (objects.includes(MANIFEST)) await this.folder.delete([MANIFEST], signal);
    await this.folder.delete(
      objects.filter((name) => name !== MANIFEST),
      signal,
    );
  }

  /** Never fails. What a stopped task has left in a folder goes now, since the disk may be full. */
  async release(): Promise<void> {
    const { folder, signal } = this;
    if (!isRemote(folder.name)) {
      folder.reader.close();
      await this.objects(signal)
        .then((objects) => this.dropUnfinished(objects, signal))
        .catch(() => {});
    }
    await this.lock.release();
    folder.prune?.(this.ownsParent);
  }

  private async objects(signal: AbortSignal): Promise<string[]> {
    return (await this.folder.list('', signal)).filter((name) => OURS.test(name));
  }

  private dropUnfinished(objects: string[], signal: AbortSignal): Promise<void> {
    const all = new Set(objects);
    const isUnfinished = (name: string): boolean => {
      const task = ATTEMPT.exec(name)?.[1];
      return IS_DRAFT.test(name) || (task !== undefined && !all.has(`${task}.result`));
    };
    return this.folder.delete(objects.filter(isUnfinished), signal);
  }
}
