import type { SpillFolder } from '../../memory/spill-folder.js';
import { Spool } from '../../memory/spool.js';
import { SeqmineError } from '../../runtime/errors.js';
import type { SearchSettings } from '../depth-first/search.js';

/** Extensions of one pattern that are known to be frequent and have not been searched. */
export interface FrontierEntry {
  prefix: Int32Array;
  /** The items of all the pattern's frequent extensions, rising. Empty stands for every item. */
  items: Int32Array;
  steps: Int32Array;
  supports: Float64Array;
  /** A backward extension that the sample showed did not hold, so they are not to be pruned again. */
  mustCount: boolean;
}

/** A entry is stored as these four words, its supports, and then its lists, padded to a multiple of 8 bytes. */
const HEADER_WORDS = 4;
/** A larger entry is stored as several. */
const MOST_STEPS = 1024;

/** The entries that wait for a round of the search. They spill if they are many. */
export class Frontier {
  private readonly spool: Spool;
  private readonly bytes: number;
  /** The sum of the supports that it has been given. */
  support = 0;

  constructor(folder: SpillFolder, buffer: Uint8Array) {
    this.spool = new Spool(folder, 'frontier', buffer);
    this.bytes = buffer.length;
  }

  /** The least buffer that any entry of some data fits in, with room for many small ones. */
  static bytesFor({ alphabet, longest }: SearchSettings): number {
    return (2 ** 16 + 4 * (alphabet.items + longest) + 7) & ~7;
  }

  get isEmpty(): boolean {
    return this.spool.isEmpty;
  }

  add({ prefix, items, steps, supports, mustCount }: FrontierEntry): void {
    const most = Math.min(
      MOST_STEPS,
      Math.floor((this.bytes / 4 - HEADER_WORDS - prefix.length - items.length - 1) / 3),
    );
    if (most < 1) throw new SeqmineError('limit', `a pattern of ${prefix.length} items does not fit; raise --memory`);
    this.support = supports.reduce((sum, support) => sum + support, this.support);
    for (let from = 0; from < steps.length; from += most) {
      const size = Math.min(most, steps.length - from);
      const lists = HEADER_WORDS + 2 * size;
      const words = new Int32Array((lists + size + prefix.length + items.length + 1) & ~1);
      words.set([size, prefix.length, items.length, Number(mustCount)]);
      new Float64Array(words.buffer, 4 * HEADER_WORDS, size).set(supports.subarray(from, from + size));
      words.set(steps.subarray(from, from + size), lists);
      words.set(prefix, lists + size);
      words.set(items, lists + size + prefix.length);
      this.spool.write(new Uint8Array(words.buffer));
    }
  }

  /** Empties it. A entry is valid until the next is asked for. */
  *drain(): Generator<FrontierEntry> {
    for (const { buffer, byteOffset, length } of this.spool.frames()) {
      const words = new Int32Array(buffer, byteOffset, length / 4);
      for (let at = 0; at < words.length; at += at & 1) {
        const take = (count: number): Int32Array => {
          at += count;
          return words.subarray(at - count, at);
        };
        const [size, prefixLength, itemCount, mustCount] = take(HEADER_WORDS);
        const supports = new Float64Array(buffer, take(2 * size).byteOffset, size);
        yield {
          supports,
          steps: take(size),
          prefix: take(prefixLength),
          items: take(itemCount),
          mustCount: mustCount > 0,
        };
      }
    }
    this.spool.clear();
  }
}
