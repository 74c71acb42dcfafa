import type { InputSplit, Split, StoredSplit } from '../formats/dataset.js';
import { CHUNK_BYTES } from '../formats/dataset.js';
import type { ReaderOptions } from '../formats/reader-options.js';
import { SplitReader } from '../formats/splits/split-reader.js';
import type { Relay, SentSource } from '../io/sources/relay.js';
import { receivedSource } from '../io/sources/relay.js';
import type { Limits, Workspace } from '../memory/workspace.js';
import { MiB } from '../runtime/sizes.js';
import { Slots } from './slots.js';
import type { ThreadContext } from './thread-context.js';
import type { ChunkStage, Offer, Outcome, Step, Stop } from './thread-reader.js';
import { ThreadReader } from './thread-reader.js';

/** What a worker thread needs for its part in a pass, as plain data. */
export interface ReaderSetup {
  options: ReaderOptions;
  limits: Limits;
  /** Those of `Slots`. */
  flags: Int32Array;
  /** What it may hold of a Parquet file. */
  parquetBytes: number;
}

export type SentSplit = StoredSplit | (Omit<InputSplit, 'source'> & { source: SentSource });

/** The main thread, as a worker's reader sees it. */
export interface ReaderHost extends Relay {
  step(step: Step): void;
}

/** A `ThreadReader` on a worker thread, which gets its splits as plain data. */
export class WorkerReader {
  private readonly reader: ThreadReader;
  private readonly workspace: Workspace;

  constructor(
    stage: ChunkStage<unknown>,
    private readonly thread: ThreadContext,
    allStaging: Uint8Array,
    private readonly host: ReaderHost,
    { options, limits, flags, parquetBytes }: ReaderSetup,
  ) {
    this.workspace = {
      spill: thread.spill,
      limits: { ...limits, recordBytes: Math.min(limits.recordBytes, 2 * CHUNK_BYTES) },
      // The main thread ends a worker by terminating it, and a split's warnings are among its findings.
      signal: new AbortController().signal,
      warn() {},
      isWorker: true,
      parquetBytes,
    };
    this.reader = new ThreadReader(
      stage,
      new SplitReader(options, this.workspace),
      new Slots(allStaging, flags),
      thread,
    );
  }

  read(sent: SentSplit[]): Promise<Stop | undefined> {
    const { host, thread, workspace } = this;
    const splits = sent.map((split, index): Split => {
      if (split.kind === 'stored') return split;
      return { ...split, source: receivedSource(split.source, index, host, relayBufferOf(thread.staging), workspace) };
    });
    return this.reader.read(splits, (step) => void host.step(step));
  }

  help(offer: Offer, keepsSlot: boolean): Promise<Outcome> {
    return this.reader.help(offer, keepsSlot);
  }
}

/** A thread's slots are not in use while it reads splits. */
export const relayBufferOf = (staging: Uint8Array): Uint8Array => staging.subarray(0, MiB);
