import type { Chunk, ParsedChunk, Split, SplitSource, Syntax } from '../formats/dataset.js';
import type { Findings } from '../formats/findings.js';
import { tooLargeForWorker } from '../memory/workspace.js';
import type { PackedError } from '../runtime/errors.js';
import { packError } from '../runtime/errors.js';
import { serially } from '../runtime/waiting.js';
import type { Slots } from './slots.js';
import { fitsSlot } from './slots.js';
import type { ThreadContext } from './thread-context.js';

/** What a pass runs on each thread. `limit` is the most sequences that are wanted of the chunk. */
export interface ChunkStage<Result = ParsedChunk> {
  read(chunk: Chunk, limit: number): Result | Promise<Result>;
}

/** A chunk that waits in another thread's slot. Chunks with the same `syntaxKey` get the same object as their syntax. */
export interface Offer {
  slot: number;
  length: number;
  chunk: Omit<Chunk, 'bytes' | 'findings'>;
  syntaxKey: string;
}

/** What became of a chunk: a stage's result, or what ended it. */
export interface Outcome {
  result?: unknown;
  error?: PackedError;
}

/** What a split's reader tells of each chunk, and of its end. */
export interface Step extends Outcome {
  /** The split's index among those that the thread was given. */
  split: number;
  /** The bytes as stored that it has gone through since the last step, and what it has found. */
  bytes: number;
  findings?: Findings;
  offer?: Offer;
}

/** Where a worker thread stopped, because it has too little memory: in this split, after so many chunks and bytes. */
export interface Stop {
  split: number;
  chunks: number;
  bytes: number;
}

/** A thread keeps so many of the syntaxes that it was offered. */
const KEPT_SYNTAXES = 64;

/** One thread's part in a pass: it reads whole splits while there are any, and then parses chunks of other threads' splits. */
export class ThreadReader {
  private readonly inTurn = serially();
  private readonly keys = new WeakMap<Syntax, string>();
  private keyCount = 0;
  private readonly syntaxes = new Map<string, Syntax>();

  constructor(
    private readonly stage: ChunkStage<unknown>,
    private readonly source: SplitSource,
    private readonly slots: Slots,
    private readonly thread: Pick<ThreadContext, 'index' | 'pause' | 'signal'>,
  ) {}

  /** Reads splits, from where another thread stopped if one did. It offers chunks while slots are free, and parses the rest. */
  read(splits: Split[], onStep: (step: Step) => void, from?: Stop): Promise<Stop | undefined> {
    return this.inTurn(async () => {
      for (let split = from?.split ?? 0; split < splits.length; split++) {
        const done: Stop = { split, chunks: 0, bytes: 0 };
        const error = await this.readSplit(splits[split], done, onStep, split === from?.split ? from : undefined);
        if (error?.kind === 'limit' && this.thread.index > 0) return done;
        if (!error) continue;
        onStep({ split, bytes: 0, error });
        break;
      }
      return undefined;
    });
  }

  /** Parses a chunk that was offered. Unless the stage `keepsSlot`, that is then free. */
  help({ slot, length, chunk, syntaxKey }: Offer, keepsSlot = false): Promise<Outcome> {
    return this.inTurn(async () => {
      const { syntaxes, slots } = this;
      if (syntaxes.size === KEPT_SYNTAXES) syntaxes.clear();
      const syntax = syntaxes.get(syntaxKey) ?? chunk.syntax;
      syntaxes.set(syntaxKey, syntax);
      const outcome = await this.parse({ ...chunk, syntax, bytes: slots.bytesOf(slot, length) });
      if (!keepsSlot) slots.free(slot);
      await this.thread.pause();
      return outcome;
    });
  }

  /** Puts the chunk in a free slot, if there is one. */
  offer({ bytes, findings: _, ...chunk }: Chunk): Offer | undefined {
    const slot = fitsSlot(bytes) ? this.slots.fill(bytes) : undefined;
    if (slot === undefined) return undefined;
    const syntaxKey = this.keys.get(chunk.syntax) ?? `${this.thread.index} ${this.keyCount++}`;
    this.keys.set(chunk.syntax, syntaxKey);
    return { slot, length: bytes.length, chunk, syntaxKey };
  }

  /** It is done at once, unless the stage has to wait. */
  parse(chunk: Chunk, limit = Number.POSITIVE_INFINITY): Outcome | Promise<Outcome> {
    const failed = (error: unknown): Outcome => ({ error: packError(error) });
    try {
      const result = this.stage.read(chunk, limit);
      return result instanceof Promise ? result.then((given) => ({ result: given }), failed) : { result };
    } catch (error) {
      return failed(error);
    }
  }

  /** Returns the error that ended it. `done` counts what has been told of. */
  private async readSplit(
    split: Split,
    done: Stop,
    onStep: (step: Step) => void,
    from?: Stop,
  ): Promise<PackedError | undefined> {
    let bytes = -(from?.bytes ?? 0);
    const tell = (step: Partial<Step>): void => {
      const told = Math.max(0, bytes);
      bytes -= told;
      done.bytes += told;
      onStep({ ...step, split: done.split, bytes: told });
    };
    /** Whether the chunk is one for a stage. Those that a worker has told of are not, but their warnings may be new. */
    const isWanted = ({ bytes: text, findings }: Chunk): boolean => {
      if (this.thread.index > 0 && !fitsSlot(text)) throw tooLargeForWorker();
      const isNew = text.length === 0 || done.chunks >= (from?.chunks ?? 0);
      if (!isNew) tell({ findings: { notes: findings?.notes?.filter(([kind]) => kind !== 'fault') } });
      else if (text.length === 0) tell({ findings });
      if (!isNew) done.chunks++;
      return isNew && text.length > 0;
    };
    const finish = ({ findings }: Chunk, { error, ...step }: Partial<Step>): void => {
      // A stage fails in the same way on any thread, so its error is told as a chunk's, not as a reason to stop short.
      tell({ ...step, findings, error });
      done.chunks++;
      if (error) throw new StageFailed();
    };
    const deliver = (chunk: Chunk): void => {
      this.thread.signal.throwIfAborted();
      if (!isWanted(chunk)) return;
      // Rows may be sorted anywhere, but sequences are stored by the thread that has their order.
      const offer = chunk.position ? undefined : this.offer(chunk);
      finish(chunk, offer ? { offer } : (this.parse(chunk) as Outcome));
    };
    try {
      const onBytes = (more: number): void => {
        bytes += more;
      };
      for await (const chunk of this.source.read(split, onBytes, deliver)) {
        if (!isWanted(chunk)) continue;
        const offer = this.offer(chunk);
        finish(chunk, offer ? { offer } : await this.parse(chunk));
        await this.thread.pause();
      }
      if (bytes > 0) tell({});
      return undefined;
    } catch (error) {
      return packError(error);
    }
  }
}

/** Ends the reading of a split, after the step that says why. */
class StageFailed extends Error {}
