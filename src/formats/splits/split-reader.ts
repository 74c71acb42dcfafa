import { framesOf } from '../../memory/frames.js';
import type { Workspace } from '../../memory/workspace.js';
import { tooLargeForWorker } from '../../memory/workspace.js';
import { SeqmineError } from '../../runtime/errors.js';
import { Pace } from '../../runtime/pace.js';
import { MiB } from '../../runtime/sizes.js';
import { TEXT_PADDING } from '../batch.js';
import type { Chunk, Split, SplitOutput, SplitSource, StoredSplit } from '../dataset.js';
import { CHUNK_BYTES } from '../dataset.js';
import type { Findings, OnFindings } from '../findings.js';
import { isFatal, mergeFindings, warningFound } from '../findings.js';
import type { ReaderOptions } from '../reader-options.js';
import { RECORDS } from '../records/records.js';
import { TextWindow } from '../text/text-window.js';
import { isFilteredOut } from '../where/folders.js';
import type { SplitInput } from './split-input.js';
import type { TableReader } from './table-reader.js';
import { TextReader } from './text-reader.js';

const NO_BYTES = new Uint8Array(TEXT_PADDING).subarray(0, 0);

/** Ends a reading that has found too many bad records. Whoever takes its findings says so. */
class TooManyFaults extends Error {}

/** Reads splits of any kind, one at a time, on any thread. */
export class SplitReader implements SplitSource {
  private readonly pace: Pace;
  private window: TextWindow | undefined;
  private text: TextReader | undefined;
  private tables: TableReader | undefined;
  private frame = new Uint8Array(0);

  constructor(
    private readonly options: ReaderOptions,
    private readonly workspace: Workspace,
  ) {
    this.pace = new Pace(workspace.signal);
  }

  async *read(
    split: Split,
    onBytes = (_: number): void => {},
    deliver?: (chunk: Chunk) => void,
  ): AsyncGenerator<Chunk> {
    let pending: Findings | undefined;
    let isMuted = false;
    const mute = (value: boolean): void => {
      isMuted = value;
    };
    const report: OnFindings = (findings) => {
      pending = mergeFindings(pending, isMuted ? { formats: findings.formats } : findings);
      if (isFatal(pending, this.options.maxBadRecords)) throw new TooManyFaults();
    };
    const withFindings = (chunk: Chunk): Chunk => {
      if (!pending) return chunk;
      const findings = mergeFindings(pending, chunk.findings);
      pending = undefined;
      return { ...chunk, findings };
    };
    let failure: { error: unknown } | undefined;
    try {
      const input = {
        onBytes,
        report,
        mute,
        deliver: (chunk: Chunk) => (isMuted ? undefined : deliver?.(withFindings(chunk))),
      };
      for await (const chunk of this.chunksOf(split, input)) {
        await this.pace.yieldIfDue();
        if (!isMuted) yield withFindings(chunk);
      }
    } catch (error) {
      // The main thread will find again what a worker has found since its last chunk.
      if (this.workspace.isWorker && error instanceof SeqmineError && error.kind === 'limit') throw error;
      if (!(error instanceof TooManyFaults)) failure = { error };
    }
    if (pending) yield withFindings({ bytes: NO_BYTES, syntax: RECORDS, file: '', input: 0, line: 0 });
    if (failure) throw failure.error;
  }

  private async *chunksOf(split: Split, to: SplitOutput & Pick<SplitInput, 'mute'>): AsyncGenerator<Chunk> {
    if (split.kind === 'made') return yield* split.chunks(to);
    if (split.kind === 'stored') return yield* this.readStored(split, to);
    const { options } = this;
    const { limits, signal, isWorker } = this.workspace;
    if (options.where && (await isFilteredOut(split.source.name, options, signal))) {
      to.onBytes(split.bytes ? split.bytes[1] - split.bytes[0] : (split.source.size ?? 0));
      return;
    }
    this.window ??= new TextWindow(limits, isWorker ? CHUNK_BYTES : limits.recordBytes);
    const warn = (message: string, topic?: string): void => to.report(warningFound(message, topic));
    const input = { ...to, split, options, window: this.window, workspace: { ...this.workspace, warn } };
    if (split.kind === 'text') {
      this.text ??= new TextReader();
      yield* this.text.read(input);
    } else {
      this.tables ??= new (await import('./table-reader.js')).TableReader();
      if (split.kind === 'events') yield* this.tables.readEvents(input);
      else await this.tables.readSequences(input);
    }
  }

  private *readStored(split: StoredSplit, to: SplitOutput): Generator<Chunk> {
    const { frames, syntax, file, input, header, findings } = split;
    if (findings) to.report(findings);
    if (!frames) return;
    const bytes = frames.largest + TEXT_PADDING;
    if (this.workspace.isWorker && frames.largest > CHUNK_BYTES) throw tooLargeForWorker();
    const into = (): Uint8Array => {
      // It grows at most once more, to the largest there can be: untouched pages cost nothing.
      const room = frames.largest <= CHUNK_BYTES ? CHUNK_BYTES : 2 * this.workspace.limits.recordBytes + MiB;
      if (this.frame.length < bytes) this.frame = new Uint8Array(Math.max(bytes, room + TEXT_PADDING));
      return this.frame.subarray(0, frames.largest);
    };
    for (const frame of framesOf(this.workspace.spill, frames, into)) {
      to.onBytes(frame.length);
      yield { bytes: frame, syntax, file, input, line: 1, header };
    }
  }
}
