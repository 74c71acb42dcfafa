import { ByteWriter } from '../../io/destinations/byte-writer.js';
import type { Destination } from '../../io/destinations/destination.js';
import { noteGarbage } from '../../runtime/garbage.js';
import { KiB } from '../../runtime/sizes.js';
import {
  type ItemNames,
  nextPattern,
  PATTERN_HEADER,
  type PatternBatch,
  supportAt,
} from '../../search/output/pattern-batch.js';
import { csv } from './csv.js';
import { Fields, type ItemsetNotation, type Notation } from './notation.js';
import { spmf } from './spmf.js';
import { table } from './table.js';

export const NOTATIONS = { csv, spmf, table };

export interface Encoder {
  write(batch: PatternBatch): Promise<void>;
  /** Writes what is left. The caller publishes. */
  end(): Promise<void>;
}

export function createEncoder(
  to: keyof typeof NOTATIONS,
  items: ItemNames,
  destination: Pick<Destination, 'write'>,
): Encoder {
  return new NotationEncoder(NOTATIONS[to], items, new ByteWriter(destination));
}

const SLOTS = 16 * KiB;
const POOL_BYTES = 512 * KiB;

/** Items as spelled, in a direct-mapped cache. The commonest items have the lowest numbers, so they do not collide. */
class Spellings {
  private readonly pool = Buffer.allocUnsafeSlow(POOL_BYTES);
  /** For each slot: its item plus one, and the start and end of that item's bytes. */
  private readonly slots = new Int32Array(3 * SLOTS);
  private used = 0;

  constructor(private readonly spell: (item: number) => string) {}

  put(item: number, output: ByteWriter): void {
    const { slots, pool } = this;
    const slot = 3 * (item & (SLOTS - 1));
    if (slots[slot] !== item + 1) {
      const text = this.spell(item);
      const length = Buffer.byteLength(text);
      noteGarbage(4 * length + 128);
      if (length > POOL_BYTES) {
        output.putText(text);
        return;
      }
      if (this.used + length > POOL_BYTES) {
        slots.fill(0);
        this.used = 0;
      }
      slots[slot] = item + 1;
      slots[slot + 1] = this.used;
      this.used += pool.write(text, this.used);
      slots[slot + 2] = this.used;
    }
    output.put(pool, slots[slot + 1], slots[slot + 2]);
  }
}

const encode = (text: string): Uint8Array => Buffer.from(text);

/** Writes patterns in a notation, without what stands before and after them on their lines. */
export class ItemsetWriter {
  private readonly spellings: Spellings;
  private readonly byRank: (a: number, b: number) => number;
  private readonly single: Uint8Array[];
  private readonly several: Uint8Array[];
  private readonly betweenItems: Uint8Array;
  private readonly betweenItemsets: Uint8Array;
  private readonly itemset: number[] = [];

  constructor(
    notation: ItemsetNotation,
    items: ItemNames,
    private readonly output: ByteWriter,
  ) {
    this.spellings = new Spellings((item) => notation.spell(items.name(item)));
    this.byRank = (a, b) => items.rank[a] - items.rank[b];
    this.single = notation.single.map(encode);
    this.several = notation.several.map(encode);
    this.betweenItems = encode(notation.betweenItems);
    this.betweenItemsets = encode(notation.betweenItemsets);
  }

  put(batch: Int32Array, from: number, to: number): void {
    const { output, spellings, itemset } = this;
    for (let step = from; step < to; ) {
      if (step > from) output.put(this.betweenItemsets);
      const first = batch[step++] >> 1;
      const isSingle = step === to || (batch[step] & 1) === 0;
      const brackets = isSingle ? this.single : this.several;
      output.put(brackets[0]);
      if (isSingle) spellings.put(first, output);
      else {
        let size = 0;
        itemset[size++] = first;
        while (step < to && batch[step] & 1) itemset[size++] = batch[step++] >> 1;
        itemset.length = size;
        itemset.sort(this.byRank);
        for (let index = 0; index < size; index++) {
          if (index > 0) output.put(this.betweenItems);
          spellings.put(itemset[index], output);
        }
      }
      output.put(brackets[1]);
    }
  }
}

class NotationEncoder implements Encoder {
  private readonly itemsets: ItemsetWriter;
  private readonly before: Fields;
  private readonly after: Fields;

  constructor(
    notation: Notation,
    items: ItemNames,
    private readonly output: ByteWriter,
  ) {
    this.itemsets = new ItemsetWriter(notation, items, output);
    this.before = new Fields(notation.before);
    this.after = new Fields(notation.after);
    output.putText(notation.header);
  }

  async write(batch: PatternBatch): Promise<void> {
    for (let at = 0; at < batch.length; at = nextPattern(batch, at)) {
      this.before.put(this.output, supportAt(batch, at), batch[at]);
      this.itemsets.put(batch, at + PATTERN_HEADER, nextPattern(batch, at));
      this.after.put(this.output, supportAt(batch, at), batch[at]);
      if (this.output.isFull) await this.output.flush();
    }
  }

  end(): Promise<void> {
    return this.output.flush();
  }
}
