import { Counter } from '../../counts/counter.js';
import { Dictionary } from '../../counts/dictionary.js';
import { ItemFinder } from '../../counts/item-finder.js';
import type { Batch } from '../../formats/batch.js';
import { ChunkParser } from '../../formats/chunk-parser.js';
import type { ParsedChunk, ParseSettings, Syntax } from '../../formats/dataset.js';
import { EMPTY, END, END_IN_TARGET, FIRST_ITEM, NEW_ITEM } from '../../formats/packed/layout.js';
import { BlockPacker, Section } from '../../formats/packed/sections.js';
import { FIGURES } from '../../formats/packed/sequences.js';
import type { Arena } from '../../memory/arena.js';
import type { ThreadMemory } from '../../memory/budget.js';
import type { SentChunk } from '../../parallel/chunk-dispatcher.js';
import { SeqmineError } from '../../runtime/errors.js';
import { noteGarbage } from '../../runtime/garbage.js';
import { KiB } from '../../runtime/sizes.js';

/** A block ends after the batch that takes it past this, so that it nearly always fits a chunk. */
const BLOCK_BYTES = 320 * KiB;
const LEAST_SAVING = 0.05;

export interface PackedChunk extends ParsedChunk {
  blocks: Uint8Array[];
}

/** Parses chunks, and makes blocks of their sequences (see formats/packed/sequences.ts). */
export class PackStage {
  static readonly id = 'pack';
  private readonly parser: ChunkParser;
  private readonly dictionary: Dictionary;
  private readonly finder: ItemFinder;
  private readonly packer = new BlockPacker(LEAST_SAVING);
  private readonly counts = new Section();
  private readonly names = new Section();
  private readonly symbols = new Section();
  private readonly ids = new Section();
  private readonly times = new Section();
  private counter: Counter;
  /** The items that have occurred in `symbols`. */
  private items = 0;
  private syntax: Syntax | undefined;
  private blocks: Uint8Array[] = [];

  constructor({ arena, thread }: { arena: Arena; thread: ThreadMemory }, settings: ParseSettings) {
    this.parser = new ChunkParser({ ...settings, shaping: undefined }, thread.memory);
    this.finder = new ItemFinder(thread.memory);
    this.dictionary = Dictionary.within(arena);
    this.counter = this.newCounter();
  }

  read(chunk: SentChunk): PackedChunk {
    this.syntax = chunk.syntax ?? this.syntax;
    this.blocks = [];
    // Only shaping makes a parser wait.
    const parsed = this.parser.parse({ ...chunk, syntax: this.syntax as Syntax }, this.add).next().value as ParsedChunk;
    this.flush();
    return { ...parsed, blocks: this.blocks };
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
    if (names.length + symbols.length + ids.length + times.length > BLOCK_BYTES) this.flush();
  };

  private addSymbols(batch: Batch): void {
    const { dictionary, symbols } = this;
    const { start, shape, end, sequences, inTarget } = batch;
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
      bytes[at++] = inTarget?.[sequence] ? END_IN_TARGET : END;
    }
    symbols.length = at;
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
    const { dictionary, counts, names, symbols, ids, times } = this;
    if (symbols.length === 0) return;
    const { stats } = this.counter;
    for (const figure of FIGURES) counts.putNumber(stats[figure]);
    for (let item = 0; item < dictionary.size; item++) counts.putNumber(dictionary.support(item));
    const sections = [counts, names, symbols, ids, times];
    const block = this.packer.pack(sections.map(({ written }) => written));
    for (const section of sections) section.length = 0;
    noteGarbage(block.length);
    this.blocks.push(block.slice());
    dictionary.clear();
    this.counter = this.newCounter();
    this.items = 0;
  }
}
