import type { Chunk, Dataset } from '../../formats/dataset.js';
import { TextDataset } from '../../formats/datasets/text-dataset.js';
import type { FormatOptions } from '../../formats/format-options.js';
import { PACKED } from '../../formats/packed/sequences.js';
import { type TextInput, writtenChunks } from '../../formats/text/text-input.js';
import { isFilteredOut } from '../../formats/where/folders.js';
import type { Source } from '../../io/sources/source.js';
import type { JobContext } from '../../memory/job-context.js';
import { type Entry, framesOf, isBlock, type Note, parseFrame } from '../entry.js';
import { isCacheable, keyOf } from '../identity.js';
import type { EntryStore } from '../store.js';
import { fillEntries } from './fill.js';

/** Text inputs, each read from its entry if it has one. */
class CachedText extends TextDataset {
  /** By input. */
  readonly entries = new Map<number, Entry>();

  constructor(
    sources: Source[],
    options: FormatOptions,
    job: JobContext,
    private readonly frame: Uint8Array,
  ) {
    super(sources, options, job);
  }

  get canBeRead(): boolean {
    return this.timingError === undefined;
  }

  protected override async *readInput(
    source: Source,
    input: TextInput,
    onBytes?: (bytes: number) => void,
  ): AsyncGenerator<Chunk> {
    const entry = this.entries.get(input.input);
    if (!entry) return yield* super.readInput(source, input, onBytes);
    const { size = 0 } = source;
    let told = 0;
    this.noteFormat(input.input, entry.format);
    for (const frame of framesOf(entry, this.frame)) {
      const bytes = Math.floor((size * frame.length) / entry.end);
      told += bytes;
      onBytes?.(bytes);
      if (isBlock(frame)) yield { bytes: frame, syntax: PACKED, file: input.file, input: input.input, line: 1 };
      else yield* replayNotes(parseFrame<Note[]>(frame), input);
    }
    onBytes?.(size - told);
    if (entry.columns) input.noteColumns(entry.columns);
  }
}

/** Bad records go as chunks, to take their turn among those of the inputs that are being parsed. */
function* replayNotes(notes: Note[], input: TextInput): Generator<Chunk> {
  for (const [kind, message] of notes) {
    if (kind === 'fault') input.writer().fault(message);
    else {
      yield* writtenChunks(input);
      input.warn(message, kind === 'unlessRewritten');
    }
  }
  yield* writtenChunks(input);
}

/** Gives an entry to each input that lacks one and can have one, and returns a data set that reads from those. */
export async function openText(
  store: EntryStore,
  sources: Source[],
  options: FormatOptions,
  job: JobContext,
): Promise<Dataset> {
  const dataset = new CachedText(sources, options, job, store.frame);
  if (!dataset.canBeRead) return dataset;
  const missing = new Map<number, string>();
  let wanted = 0;
  for (const [index, source] of sources.entries()) {
    if (await isFilteredOut(source.name, options, job.signal)) continue;
    if (source.size !== 0) wanted++;
    if (!isCacheable(source)) continue;
    const key = keyOf(source, index, 'text', options);
    const found = await store.find(key, source);
    if (found) {
      dataset.entries.set(index, found.entry);
      store.countUse(source);
    } else missing.set(index, key);
  }
  await fillEntries({ store, sources, options, job, missing, onEntry: (...made) => dataset.entries.set(...made) });
  dataset.isRepeatable = dataset.entries.size === wanted;
  dataset.settings.isPacked = dataset.entries.size > 0;
  return dataset;
}
