import { Counter } from '../counts/counter.js';
import { Dictionary } from '../counts/dictionary.js';
import { ItemFinder } from '../counts/item-finder.js';
import type { Batch } from '../formats/batch.js';
import { ChunkParser } from '../formats/chunk-parser.js';
import type { Chunk, ParsedChunk, ParseSettings } from '../formats/dataset.js';
import { isBlank, writeHeader } from '../formats/header.js';
import { HEADER_BYTES, HEADER_WORDS } from '../formats/header-layout.js';
import { EMPTY, END, END_WITH_HEADER, FIRST_ITEM, NEW_ITEM } from '../formats/packed/layout.js';
import { Section, SectionPacker } from '../formats/packed/sections.js';
import { FIGURES } from '../formats/packed/sequences.js';
import type { Frames } from '../memory/frames.js';
import { FrameWriter } from '../memory/frames.js';
import type { StageContext } from '../parallel/stage.js';
import { SeqmineError } from '../runtime/errors.js';
import type { Steps } from '../runtime/expressions.js';
import { runSteps } from '../runtime/expressions.js';
import { KiB } from '../runtime/sizes.js';

/** A packet ends after the batch that takes it past this, so that it nearly always fits a chunk. */
const PACKET_BYTES = 320 * KiB;
const LEAST_SAVING = 0.05;

export interface PackSettings {
  parse: ParseSettings;
  /** Where packets wait for their entry while there is room. */
  area: Uint8Array;
}

export interface PackedChunk extends ParsedChunk {
  packets: Frames | undefined;
}

/** Parses chunks, and makes packets of their sequences (see formats/packed/sequences.ts). */
export class PackStage {
  static readonly id = 'pack';
  private readonly parser: ChunkParser;
  private readonly dictionary: Dictionary;
  private readonly finder: ItemFinder;
  private readonly packer = new SectionPacker(LEAST_SAVING);
  private readonly counts = new Section();
  private readonly names = new Section();
  private readonly symbols = new Section();
  private readonly ids = new Section();
  private readonly times = new Section();
  private readonly headers = new Section();
  private readonly sections = [this.counts, this.names, this.symbols, this.ids, this.times, this.headers];
  private counter: Counter;
  /** The items that have occurred in `symbols`. */
  private items = 0;
  private readonly writer: FrameWriter;
  private readonly pause: () => Promise<void>;

  constructor({ arena, thread }: StageContext, { parse, area }: PackSettings) {
    this.parser = new ChunkParser({ ...parse, isRaw: true }, thread.memory, thread.signal);
    this.finder = new ItemFinder(thread.memory);
    this.dictionary = Dictionary.within(arena);
    this.counter = this.newCounter();
    this.writer = new FrameWriter(thread.spill, 'packets', area);
    this.pause = thread.pause;
  }

  read(chunk: Chunk): PackedChunk | Promise<PackedChunk> {
    return runSteps(this.pack(chunk), this.pause);
  }

  end(): void {
    this.writer.close();
  }

  private *pack(chunk: Chunk): Steps<PackedChunk> {
    // The pass goes on after a chunk that has failed.
    this.startPacket();
    this.writer.take();
    const parsed = yield* this.parser.parse(chunk, this.add);
    this.flush();
    return { ...parsed, packets: this.writer.take() };
  }

  private newCounter(): Counter {
    const spill = (): never => {
      throw new SeqmineError('limit', 'a sequence has more distinct items than fit in memory; raise --memory');
    };
    return new Counter({ dictionary: this.dictionary, spill }, this.finder, false);
  }

  private readonly add = (batch: Batch): void => {
    const { names, symbols, ids, times } = this;
    if ((batch.id !== undefined) !== ids.length > 0) this.flush();
    this.counter.add(batch);
    this.addSymbols(batch);
    if (batch.times) this.addTimes(batch, batch.times);
    for (let sequence = 0; batch.id && sequence < batch.sequences; sequence++) {
      const id = Buffer.from(batch.id(sequence));
      ids.putText(id, 0, id.length);
    }
    if (names.length + symbols.length + ids.length + times.length + this.headers.length > PACKET_BYTES) this.flush();
  };

  private addSymbols(batch: Batch): void {
    const { dictionary, symbols } = this;
    const { start, shape, end, sequences } = batch;
    const text = new DataView(batch.text.buffer, batch.text.byteOffset);
    const bytes = symbols.reserve(4 * end[sequences - 1] + sequences);
    const found = this.finder.find(dictionary, batch);
    let at = symbols.length;
    for (let sequence = 0, event = 0; sequence < sequences; sequence++) {
      for (const last = end[sequence]; event < last; event++) {
        const form = shape[event];
        const item = found ? found[event] : form < 0 ? -1 : dictionary.find(text, start[event], form >> 1);
        let symbol = form < 0 ? EMPTY : FIRST_ITEM + ((item << 1) | (form & 1));
        if (item === this.items) {
          this.items++;
          this.names.putText(batch.text, start[event], form >> 1);
          symbol = NEW_ITEM + (form & 1);
        }
        for (; symbol >= 128; symbol >>= 7) bytes[at++] = symbol | 128;
        bytes[at++] = symbol;
      }
      bytes[at++] = this.addHeader(batch, sequence) ? END_WITH_HEADER : END;
    }
    symbols.length = at;
  }

  /** Returns whether the sequence has one. */
  private addHeader({ headers: words }: Batch, sequence: number): boolean {
    const first = sequence * HEADER_WORDS;
    if (!words || isBlank(words, first)) return false;
    const { headers } = this;
    headers.length = writeHeader(words, first, headers.reserve(HEADER_BYTES), headers.length);
    return true;
  }

  private addTimes({ shape, end, sequences }: Batch, times: Float64Array): void {
    for (let sequence = 0, event = 0; sequence < sequences; sequence++) {
      for (let whole = 0; event < end[sequence]; event++) {
        if (shape[event] < 0 || shape[event] & 1) continue;
        this.times.putNumber(times[2 * event] - whole);
        this.times.putNumber(times[2 * event + 1]);
        whole = times[2 * event];
      }
    }
  }

  private flush(): void {
    const { dictionary, counts, symbols } = this;
    if (symbols.length === 0) return;
    const { stats } = this.counter;
    for (const figure of FIGURES) counts.putNumber(stats[figure]);
    for (let item = 0; item < dictionary.size; item++) counts.putNumber(dictionary.support(item));
    this.writer.append(this.packer.pack(this.sections.map(({ written }) => written)));
    this.startPacket();
  }

  private startPacket(): void {
    if (this.symbols.length === 0 && this.dictionary.size === 0) return;
    for (const section of this.sections) section.length = 0;
    this.dictionary.clear();
    this.counter = this.newCounter();
    this.items = 0;
  }
}
