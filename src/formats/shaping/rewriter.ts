import { isAscii } from 'node:buffer';
import type { Limits } from '../../memory/workspace.js';
import { SeqmineError } from '../../runtime/errors.js';
import { type Replacement, replaceAll, type Steps } from '../../runtime/expressions.js';
import { noteGarbage } from '../../runtime/garbage.js';
import { formatSize, KiB, MiB } from '../../runtime/sizes.js';
import type { Batch } from '../batch.js';
import { excerpt, textOf } from '../excerpt.js';
import { BYTES, DROPPED, ENTRY_WORDS, ItemTable, NEW_BYTES, NEW_START, START } from './item-table.js';
import { parseRewrite } from './rewrite-rule.js';
import type { Shaping } from './shaping.js';

/** The table is emptied between batches once it holds seven eighths of this, which leaves room for a usual batch. */
const MOST_ITEMS = 64 * KiB;
const MOST_BYTES = 2 * MiB;
/** New items are rewritten in groups, whose strings die young. */
const GROUP_ITEMS = 4096;
const GROUP_BYTES = 128 * KiB;
/** V8 lists the matches of a text before it replaces them. A long item may have one at each character. */
const [LONG_ITEM, GARBAGE_PER_MATCH] = [KiB, 16];

/** Remembers what the rules and `--drop` make of each distinct item, so that only a new item becomes a string. */
export class Rewriter {
  readonly table = new ItemTable(MOST_ITEMS, MOST_BYTES);
  private readonly replacements: Replacement[];
  private readonly dropped: Set<string>;
  /** The entries from here on are yet to be rewritten. Their items lie next to each other in the text. */
  private firstNew = 0;

  constructor(
    { rewrite, drop }: Shaping,
    private readonly limits: Limits,
    /** Gets each item of `drop` that is met. */
    private readonly met = new Set<string>(),
  ) {
    this.replacements = rewrite.map(parseRewrite);
    this.dropped = new Set(drop);
  }

  /** Puts each event's entry in `entries`. The entries are whole once `rewriteNew` has ended. */
  lookUp({ start, shape }: Batch, text: DataView, events: number, entries: Int32Array): void {
    const { table } = this;
    if (8 * table.usedWords > 7 * MOST_ITEMS * ENTRY_WORDS || 8 * table.usedBytes > 7 * MOST_BYTES) table.clear();
    this.firstNew = table.usedWords;
    for (let event = 0; event < events; event++) {
      if (shape[event] >= 0) entries[event] = table.find(text, start[event], shape[event] >> 1, true);
    }
    this.checkSize();
  }

  *rewriteNew(): Steps<void> {
    while (this.firstNew < this.table.usedWords) {
      const items = this.nextGroup();
      this.store(items, yield* replaceAll(this.replacements, this.limits.itemBytes, items));
      this.firstNew += items.length * ENTRY_WORDS;
      for (const { length } of items) if (length > LONG_ITEM) noteGarbage(GARBAGE_PER_MATCH * length);
    }
  }

  private nextGroup(): string[] {
    const { words, text, usedWords } = this.table;
    const from = words[this.firstNew + START];
    const most = Math.min(usedWords, this.firstNew + GROUP_ITEMS * ENTRY_WORDS);
    let last = this.firstNew;
    let to = from;
    for (; last < most && to - from < GROUP_BYTES; last += ENTRY_WORDS) to += words[last + BYTES];
    // Cutting one string is several times as fast as decoding each item.
    const ascii = isAscii(text.subarray(from, to)) ? textOf(text, from, to) : undefined;
    const items: string[] = [];
    for (let entry = this.firstNew; entry < last; entry += ENTRY_WORDS) {
      const start = words[entry + START];
      const end = start + words[entry + BYTES];
      items.push(ascii === undefined ? textOf(text, start, end) : ascii.slice(start - from, end - from));
    }
    return items;
  }

  private store(items: string[], rewritten: string[]): void {
    const { table, dropped } = this;
    const { words } = table;
    for (let index = 0, entry = this.firstNew; index < items.length; index++, entry += ENTRY_WORDS) {
      const item = rewritten[index];
      const isDropped = dropped.size > 0 && dropped.has(item);
      if (isDropped) this.met.add(item);
      if (item === '' || isDropped) words[entry + NEW_BYTES] = DROPPED;
      else if (index > 0 && item === rewritten[index - 1]) {
        words[entry + NEW_START] = words[entry - ENTRY_WORDS + NEW_START];
        words[entry + NEW_BYTES] = words[entry - ENTRY_WORDS + NEW_BYTES];
      } else if (item !== items[index]) {
        words[entry + NEW_START] = table.usedBytes;
        words[entry + NEW_BYTES] = this.write(item, items[index]);
      }
    }
  }

  /** Appends a rewritten item to the table's text, and returns its bytes. */
  private write(item: string, original: string): number {
    const { table, limits } = this;
    let bits = 0;
    for (let at = 0; at < item.length; at++) bits |= item.charCodeAt(at);
    const bytes = bits < 0x80 ? item.length : Buffer.byteLength(item);
    if (bytes > limits.itemBytes) {
      const cause = `--rewrite makes ${excerpt(original)} longer than ${formatSize(limits.itemBytes)}`;
      throw new SeqmineError('limit', `${cause}, the limit for an item; check the rule`);
    }
    const start = table.take(bytes);
    const { text } = table;
    if (bits < 0x80) for (let at = 0; at < bytes; at++) text[start + at] = item.charCodeAt(at);
    else Buffer.from(text.buffer).write(item, start);
    this.checkSize();
    return bytes;
  }

  /** The table must hold all the items of one batch, before and after: those of the longest record, twice. */
  private checkSize(): void {
    const most = MOST_BYTES + 2 * this.limits.recordBytes;
    if (this.table.usedBytes <= most) return;
    const cause = `the items that --rewrite works on at one time take more than ${formatSize(most)}`;
    throw new SeqmineError('limit', `${cause}, the most that this budget allows; check the rule, or raise --memory`);
  }
}
