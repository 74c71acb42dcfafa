import type { Chunk } from '../../formats/dataset.js';
import { TextDataset } from '../../formats/datasets/text-dataset.js';
import type { FormatOptions } from '../../formats/format-options.js';
import { peekStart } from '../../formats/input-start.js';
import type { TextInput } from '../../formats/text/text-input.js';
import type { Source } from '../../io/sources/source.js';
import type { JobContext } from '../../memory/job-context.js';
import type { Limits } from '../../memory/workspace.js';
import { dispatchChunks } from '../../parallel/chunk-dispatcher.js';
import { withPool } from '../../parallel/pool.js';
import { noteGarbage } from '../../runtime/garbage.js';
import type { Draft, Entry, Findings, Note } from '../entry.js';
import { type EntryStore, isPastLimit, leavesInputToJob, tooManyFaults } from '../store.js';
import { type PackedChunk, PackStage } from './packer.js';

export interface Filling {
  store: EntryStore;
  sources: Source[];
  options: FormatOptions;
  job: JobContext;
  /** The keys of the inputs that lack an entry, by input. Each is deleted once it has one. */
  missing: Map<number, string>;
  onEntry(input: number, entry: Entry): void;
}

const CHUNK = undefined;

/** Reads the inputs that lack an entry, and writes their entries from what the threads make of its chunks. */
class Filler extends TextDataset {
  /** Reading runs ahead of the threads, so what it does to a draft waits here behind each chunk that is under way. */
  private readonly steps: ((() => void) | typeof CHUNK)[] = [];
  private draft: Draft | undefined;
  private faults = 0;

  constructor(
    private readonly filling: Filling,
    limits: Limits,
  ) {
    super(filling.sources, filling.options, { ...filling.job, limits });
  }

  /** Takes the results of the chunks in order. */
  finish({ blocks, faults, sequences }: PackedChunk): number {
    const draft = this.draft as Draft;
    this.faults += faults.length;
    // The parser may have stopped short.
    if (this.faults > this.settings.maxBadRecords) throw tooManyFaults();
    for (const block of blocks) {
      draft.addBlock(block);
      noteGarbage(block.length);
    }
    for (const fault of faults) draft.addNote(['fault', fault]);
    this.steps.shift();
    this.takeSteps();
    return sequences;
  }

  discard(): void {
    this.draft?.discard();
  }

  protected override async *readInput(
    given: Source,
    input: TextInput,
    onBytes?: (bytes: number) => void,
  ): AsyncGenerator<Chunk> {
    const { store, options, missing, onEntry } = this.filling;
    const key = missing.get(input.input);
    if (key === undefined) return;
    const { start, source, close } = await peekStart(given, options, input.signal);
    const findings: Findings = {};
    const recording: TextInput = {
      ...input,
      warn: (message, unlessRewritten) => this.addNote([unlessRewritten ? 'unlessRewritten' : 'warning', message]),
      noteColumns: (columns) => Object.assign(findings, { columns }),
    };
    try {
      this.inTurn(() => {
        this.draft = store.draft(key, given, input.limits, start);
        this.faults = 0;
      });
      for await (const chunk of super.readInput(source, recording, onBytes)) {
        this.steps.push(CHUNK);
        yield chunk;
      }
    } finally {
      await close();
    }
    this.inTurn(() => {
      onEntry(input.input, (this.draft as Draft).finish({ ...findings, format: this.formatOf.get(input.input) }));
      this.draft = undefined;
      missing.delete(input.input);
    });
  }

  private addNote(note: Note): void {
    this.inTurn(() => this.draft?.addNote(note));
  }

  private inTurn(step: () => void): void {
    if (this.steps.push(step) === 1) this.takeSteps();
  }

  /** A step that fails stays first, so none after it is taken. */
  private takeSteps(): void {
    for (const { steps } = this; steps[0] !== CHUNK; steps.shift()) steps[0]();
  }
}

async function fillUnder(filling: Filling, limits: Limits): Promise<void> {
  const { job, sources, missing } = filling;
  const filler = new Filler(filling, limits);
  const total = [...missing.keys()].reduce((sum, input) => sum + (sources[input].size ?? 0), 0);
  let done = 0;
  const onBytes = (bytes: number): void => {
    done = Math.min(done + bytes, total);
    job.progress('prepare', done, total);
  };
  onBytes(0);
  try {
    await withPool(job, (pool) =>
      dispatchChunks(pool, {
        chunks: filler.chunks(onBytes),
        open: (thread) => thread.open(PackStage, filler.settings),
        start: (stage, chunk) => stage.read(chunk),
        finish: (packed: PackedChunk) => filler.finish(packed),
        end: async () => {},
      }),
    );
  } finally {
    filler.discard();
  }
}

/** Writes entries for the missing inputs, in order. It stops at one that has an error, which the job's own pass will meet. */
export async function fillEntries(filling: Filling): Promise<void> {
  for (const limits of filling.store.limits) {
    if (filling.missing.size === 0) return;
    try {
      await fillUnder(filling, limits);
      return;
    } catch (error) {
      filling.job.signal.throwIfAborted();
      if (!leavesInputToJob(error)) throw error;
      if (!isPastLimit(error)) return;
    }
  }
}
