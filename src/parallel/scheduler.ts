import type { Chunk, Dataset, InputSplit, ParsedChunk, Split } from '../formats/dataset.js';
import type { Findings, OnFindings } from '../formats/findings.js';
import { mergeFindings } from '../formats/findings.js';
import { plainOptions } from '../formats/reader-options.js';
import { SourceRelay, sentSource } from '../io/sources/relay.js';
import type { Source } from '../io/sources/source.js';
import { packError, unpackError } from '../runtime/errors.js';
import { MiB } from '../runtime/sizes.js';
import { deferred } from '../runtime/waiting.js';
import type { Pool } from './pool.js';
import { fitsSlot, Slots, threadOfSlot } from './slots.js';
import type { SplitBatch } from './split-queue.js';
import { SplitQueue } from './split-queue.js';
import type { ThreadHandle } from './stage.js';
import { SLOTS } from './thread-context.js';
import type { ChunkStage, Offer, Outcome, Step, Stop } from './thread-reader.js';
import { ThreadReader } from './thread-reader.js';
import type { SentSplit } from './worker-reader.js';
import { relayBufferOf } from './worker-reader.js';
import type { WorkerThread } from './worker-thread.js';

/** An input of this size is sure to gain from threads. */
const BYTES_FOR_THREADS = 4 * MiB;
/** A worker that reads Parquet needs this much for code and garbage, and at least as much again for pages. */
const PARQUET_WORKER_BYTES = 8 * MiB;

export interface PassPlan<Stage, Result = ParsedChunk> {
  /** Stop after so many sequences. Only the main thread then reads and parses. */
  limit?: number;
  /**
   * All results are wanted in the order of the input, and a stage still needs its chunk until `finish` is done. So only
   * the main thread reads, and each thread has one chunk at a time, in the first slot of its staging memory.
   */
  inOrder?: boolean;
  /** Memory that the worker threads may use between them to read Parquet. */
  spareBytes?: number;
  open(thread: ThreadHandle): Promise<Stage>;
  /** Takes the results of each split's chunks, in order and one at a time. `split` is its index. */
  finish?(result: Result, stage: Stage, split: number): ParsedChunk | Promise<ParsedChunk>;
  /** Called for each thread once the input has ended. */
  end(stage: Stage, thread: ThreadHandle): Promise<void>;
  onBytes(bytes: number): void;
  /** Given in a first pass. It takes all that is found, in the order of the input. Any other pass only throws errors. */
  onFindings?: OnFindings;
  /** Takes all that was found in each split that has been read to its end, or to an error. */
  onSplit?(split: number, findings: Findings): void;
}

interface Member<Stage> {
  stage: Stage;
  help(offer: Offer, keepsSlot: boolean): Promise<Outcome>;
}

/** A batch that is being read. Its steps are finished in turn. */
interface Progress {
  batch: SplitBatch;
  last: Promise<void>;
  /** The index in it of the split that an error has ended. */
  failed?: number;
  /** For `onSplit`. */
  found?: Findings[];
}

function throwErrors({ error }: Findings): void {
  if (error) throw unpackError(error);
}

/** Runs one pass. Each thread reads splits while there are any left, and then parses the chunks that the others offer. */
export class Scheduler<Stage, Result> {
  private sequences = 0;
  private weight = 0;
  private readonly queue: SplitQueue;
  private readonly slots: Slots;
  private readonly members: Member<Stage>[] = [];
  private readonly local = deferred<ThreadReader>();
  private readonly ended = deferred<void>();
  private onSlotFreed = (): void => {};

  constructor(
    private readonly pool: Pool,
    private readonly dataset: Dataset,
    private readonly plan: PassPlan<Stage, Result>,
  ) {
    this.queue = new SplitQueue(dataset.splits, dataset.settings.maxBadRecords, plan.onFindings ?? throwErrors);
    this.slots = new Slots(pool.staging);
  }

  /** Returns the number of sequences, by their weights. */
  async run(): Promise<number> {
    const { pool, plan, dataset, ended } = this;
    const { limit = Number.POSITIVE_INFINITY } = plan;
    const isSerial = plan.inOrder === true || Number.isFinite(limit);
    if (!Number.isFinite(limit) && (dataset.bytes ?? 0) >= BYTES_FOR_THREADS) void pool.startThreads();
    const onAbort = (): void => {
      ended.resolve();
      this.onSlotFreed();
    };
    pool.signal.addEventListener('abort', onAbort);
    try {
      await pool.each(async (thread) => {
        const stage = await plan.open(thread);
        if (thread.isLocal) await this.runLocal(stage, isSerial);
        else await this.runWorker(stage, thread, isSerial);
        await ended.promise;
        pool.signal.throwIfAborted();
        await plan.end(stage, thread);
      });
    } finally {
      pool.signal.removeEventListener('abort', onAbort);
    }
    if (this.sequences < limit) plan.onFindings?.({ isComplete: true });
    return this.weight;
  }

  private async runLocal(stage: Stage, isSerial: boolean): Promise<void> {
    const { queue } = this;
    const reader = new ThreadReader(stage as ChunkStage<unknown>, this.dataset.reader, this.slots, this.pool.local);
    this.members[0] = { stage, help: (offer, keepsSlot) => reader.help(offer, keepsSlot) };
    this.local.resolve(reader);
    if (isSerial) await this.readSerially(reader);
    else {
      for (let batch = queue.take(false); batch; batch = queue.take(false))
        await this.readLocally({ batch, last: Promise.resolve() });
      this.slots.open(0);
    }
    if (isSerial || queue.isDone) this.ended.resolve();
  }

  private async readLocally(progress: Progress, from?: Stop): Promise<void> {
    const reader = await this.local.promise;
    await reader.read(progress.batch.splits, (step) => this.addStep(progress, step, 0), from);
    this.pool.signal.throwIfAborted();
    this.finishBatch(progress);
  }

  private async runWorker(stage: Stage, thread: ThreadHandle, isSerial: boolean): Promise<void> {
    const { queue, slots, dataset, pool, plan } = this;
    let progress: Progress;
    const sourceAt = (index: number): Source => (progress.batch.splits[index] as InputSplit).source;
    const relay = new SourceRelay(sourceAt, relayBufferOf(thread.staging), pool.signal);
    const host = Object.assign(relay, { step: (step: Step) => this.addStep(progress, step, thread.index) });
    const { spareBytes = 0 } = plan;
    const parquetReaders = Math.min(pool.threads - 1, Math.floor(spareBytes / (2 * PARQUET_WORKER_BYTES)));
    const parquetBytes = thread.index <= parquetReaders ? spareBytes / parquetReaders - PARQUET_WORKER_BYTES : 0;
    const setup = {
      options: plainOptions(dataset.options),
      limits: dataset.settings.limits,
      flags: slots.flags,
      parquetBytes,
    };
    const reader = await (thread as WorkerThread).openReader(setup, host);
    this.members[thread.index] = { stage, help: async (offer, keepsSlot) => reader.help(offer, keepsSlot) };
    try {
      for (let batch = isSerial ? undefined : queue.take(true); batch; batch = queue.take(true)) {
        progress = { batch, last: Promise.resolve() };
        const stop = await reader.read(batch.splits.map(sentSplit));
        if (!stop) this.finishBatch(progress);
        else {
          // Its other splits are likely to be as large.
          this.readLocally(progress, stop).catch((error) => pool.fail(error));
          break;
        }
      }
    } finally {
      await relay.stop();
    }
    slots.open(thread.index, plan.inOrder ? 1 : SLOTS);
    this.onSlotFreed();
  }

  /** The main thread reads all splits, and waits where results must not overtake each other. */
  private async readSerially(reader: ThreadReader): Promise<void> {
    const { dataset, plan, pool } = this;
    const { limit = Number.POSITIVE_INFINITY } = plan;
    this.slots.open(0, 1);
    for (let batch = this.queue.take(false); batch && this.sequences < limit; batch = this.queue.take(false)) {
      const progress: Progress = { batch, last: Promise.resolve() };
      for (let split = 0; split < batch.splits.length && this.sequences < limit; split++) {
        const tell = (step: Partial<Step>): void => this.addStep(progress, { ...step, split, bytes: 0 }, 0);
        const deliver = (chunk: Chunk): void => {
          pool.signal.throwIfAborted();
          tell({ findings: chunk.findings, ...(reader.parse(chunk) as Outcome) });
        };
        try {
          for await (const chunk of dataset.reader.read(batch.splits[split], plan.onBytes, deliver)) {
            const { findings, bytes } = chunk;
            if (bytes.length === 0) tell({ findings });
            else if (!Number.isFinite(limit) && fitsSlot(bytes))
              tell({ findings, offer: await this.offer(reader, chunk) });
            else {
              await progress.last;
              tell({ findings, ...(await reader.parse(chunk, limit - this.sequences)) });
              await progress.last;
            }
            await pool.local.pause();
            if (this.sequences >= limit) break;
          }
        } catch (error) {
          tell({ error: packError(error) });
          await progress.last;
          pool.signal.throwIfAborted();
        }
        if (Number.isFinite(limit)) await progress.last;
      }
      this.finishBatch(progress);
      await progress.last;
      pool.signal.throwIfAborted();
    }
  }

  private async offer(reader: ThreadReader, chunk: Chunk): Promise<Offer> {
    for (;;) {
      this.pool.signal.throwIfAborted();
      const offer = reader.offer(chunk);
      if (offer) return offer;
      await new Promise<void>((resolve) => {
        this.onSlotFreed = resolve;
      });
    }
  }

  private addStep(progress: Progress, step: Step, thread: number): void {
    const { plan, queue } = this;
    const { offer, findings, bytes } = step;
    if (bytes > 0) plan.onBytes(bytes);
    const member = this.members[offer ? threadOfSlot(offer.slot) : thread];
    const outcome = offer ? member.help(offer, plan.inOrder === true) : Promise.resolve(step);
    const add = (found: Findings): void => {
      if (found.error) progress.failed ??= step.split;
      if (plan.onSplit) {
        progress.found ??= [];
        progress.found[step.split] = mergeFindings(progress.found[step.split], found);
      }
      queue.add(progress.batch, found);
    };
    // It fails only if the pool has.
    outcome.catch(() => {});
    this.inTurn(progress, async () => {
      const { result, error } = await outcome;
      if (progress.failed !== undefined) return;
      if (findings) add(findings);
      if (error) add({ error });
      if (result === undefined) return;
      const split = progress.batch.first + step.split;
      const parsed = plan.finish ? await plan.finish(result as Result, member.stage, split) : (result as ParsedChunk);
      this.sequences += parsed.sequences;
      this.weight += parsed.weight ?? parsed.sequences;
      if (parsed.findings) add(parsed.findings);
      if (!offer || !plan.inOrder) return;
      this.slots.free(offer.slot);
      this.onSlotFreed();
    });
  }

  private finishBatch(progress: Progress): void {
    this.inTurn(progress, async () => {
      const { batch, found, failed = batch.splits.length - 1 } = progress;
      for (let split = 0; split <= failed; split++) this.plan.onSplit?.(batch.first + split, found?.[split] ?? {});
      this.queue.finish(batch);
      if (this.queue.isDone) this.ended.resolve();
    });
  }

  private inTurn(progress: Progress, work: () => Promise<void>): void {
    const { pool } = this;
    progress.last = progress.last
      .then(() => (pool.signal.aborted ? undefined : work()))
      .catch((error) => pool.fail(error));
  }
}

function sentSplit(split: Split): SentSplit {
  if (split.kind === 'made') throw new Error('only the main thread can read this split');
  return split.kind === 'stored' ? split : { ...split, source: sentSource(split.source) };
}
