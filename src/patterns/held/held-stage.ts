import type { VocabularyState } from '../../counts/vocabulary.js';
import type { Arena } from '../../memory/arena.js';
import { RangeFinder } from '../../parallel/pages/key-ranges.js';
import { type PageSettings, PageStage } from '../../parallel/pages/page-stage.js';
import { PageReader } from '../../parallel/pages/records.js';
import type { Page } from '../../parallel/pages/store.js';
import type { StageContext } from '../../parallel/stage.js';
import { type Encoding, OutputBuffer } from '../../search/output/output-buffer.js';
import { nextPattern, PATTERN_HEADER, type PatternBatch, supportAt } from '../../search/output/pattern-batch.js';
import {
  putRecord,
  RecordDecoder,
  recordBytes,
  stepBytesFor,
  stepsStart,
} from '../../search/output/pattern-records.js';
import { Conditions, type Query } from '../../search/query.js';
import { ContainmentFilter, type Slices } from '../closed/containment-filter.js';
import { SubsumptionFilter } from '../closed/subsumption.js';
import { withRoom } from '../key.js';
import { Batches } from './batches.js';

export interface HeldSettings {
  vocabulary: VocabularyState;
  itemOfRank: Int32Array;
  /** What the filter's survivors must meet, with ranks for items. */
  query: Query;
  encoding: Encoding;
}

/** Patterns that the filter has kept, and the length of the longest. */
export interface Survivors {
  pages: Page[];
  longest: number;
}

/** Filters, sorts and writes pages of patterns in one thread. The filter works on ranks, which serve it as well as items. */
export class HeldStage extends PageStage {
  static readonly id = 'held';
  private readonly stepBytes: number;
  private record: Uint8Array = new Uint8Array(0);
  private writing: { output: OutputBuffer; decoder: RecordDecoder } | undefined;

  constructor(
    context: StageContext,
    private readonly settings: HeldSettings & PageSettings,
  ) {
    super(context, settings);
    this.stepBytes = stepBytesFor(settings.itemOfRank.length);
  }

  /** Deals records to the buckets by ranges of the whole record, or of its steps alone. */
  deal(pages: Page[], bounds: string[], bySupport: boolean): Promise<void> {
    const { buckets } = this;
    const ranges = new RangeFinder(bounds);
    return this.read(pages, (records) => {
      const { bytes } = records;
      while (records.next()) {
        const { start, end } = records;
        buckets[ranges.of(bytes, bySupport ? start : stepsStart(bytes, start), end)].add(bytes, start, end);
      }
    });
  }

  /** Compares patterns with each other. Unless that `isFinal`, the survivors are yet to go through `filterAgainst`. */
  async filter(pages: Page[], isFinal: boolean): Promise<Survivors> {
    const { query } = this.settings;
    const arena = this.context.arena.rest();
    const keep = this.keeper(arena, isFinal);
    const filter = new SubsumptionFilter(query.only === 'closed', arena, this.workspace);
    try {
      for (const batch of new Batches(this.reader, this.stepBytes).of(pages)) {
        filter.add(batch);
        await this.pause();
      }
      return await keep(filter.drain());
    } finally {
      filter.clear();
    }
  }

  /** Compares survivors of `filter`, all of one tier, with those of the tier's other parts. */
  filterAgainst(pages: Page[], others: Survivors): Promise<Survivors> {
    const arena = this.context.arena.rest();
    const keep = this.keeper(arena, true);
    const batches = new Batches(new PageReader(this.store, PageReader.bufferIn(arena)), this.stepBytes);
    const filter = new ContainmentFilter(this.settings.query.only === 'closed', arena, this.workspace, {
      longest: others.longest,
      batches: () => batches.of(others.pages),
    });
    return keep(this.feed(filter, pages));
  }

  /** Sends on a page's patterns down to a support of `least`. */
  async write(pages: Page[], least: number): Promise<void> {
    const { encoding, vocabulary, itemOfRank } = this.settings;
    const { thread, host } = this.context;
    this.writing ??= {
      output: new OutputBuffer(encoding, vocabulary, thread.staging, host.output),
      decoder: new RecordDecoder(itemOfRank),
    };
    const { output, decoder } = this.writing;
    await this.read(pages, async () => {
      while (this.writeSome(output, decoder, least)) await output.flush();
    });
    await output.flush();
  }

  /** Returns whether it stopped because the buffer is full. */
  private writeSome({ buffer }: OutputBuffer, decoder: RecordDecoder, least: number): boolean {
    const { reader } = this;
    while (!buffer.isFull && reader.next()) {
      decoder.decode(reader.bytes, reader.start, reader.end);
      if (decoder.support >= least) buffer.put(decoder.steps, decoder.length, decoder.support);
    }
    return buffer.isFull;
  }

  private *feed(filter: ContainmentFilter, pages: Page[]): Slices {
    for (const batch of new Batches(this.reader, this.stepBytes).of(pages)) {
      for (let at = 0; at < batch.length; at = nextPattern(batch, at)) {
        while (!filter.take(batch, at)) yield* filter.flush();
      }
      yield;
    }
    yield* filter.flush();
  }

  /** What runs a filter to its end, and stores the survivors. */
  private keeper(arena: Arena, isFinal: boolean): (slices: Slices) => Promise<Survivors> {
    const { stepBytes } = this;
    const writer = this.writerIn(arena);
    const conditions = new Conditions(this.settings.query, false);
    const checks = isFinal && conditions.namesItems;
    let longest = 0;
    const store = (batch: PatternBatch): void => {
      for (let at = 0; at < batch.length; at = nextPattern(batch, at)) {
        const [length, support] = [batch[at], supportAt(batch, at)];
        if (checks && !conditions.accepts(batch, at + PATTERN_HEADER, length, support)) continue;
        this.record = withRoom(this.record, recordBytes(length, support, stepBytes));
        writer.add(this.record, 0, putRecord(this.record, 0, batch, at + PATTERN_HEADER, length, support, stepBytes));
        longest = Math.max(longest, length);
      }
    };
    return async (slices) => {
      for (const batch of slices) {
        if (batch) store(batch);
        await this.pause();
      }
      return { pages: writer.finish(), longest };
    };
  }
}
