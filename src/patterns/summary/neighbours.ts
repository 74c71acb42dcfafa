import type { Arena } from '../../memory/arena.js';
import { type Episode, Occurrences, type Place } from './episode.js';
import { COVERED, ITEM, type SampledRows } from './rows.js';

/** The gaps that are tried. An item's *window* is the index of the least of them that reaches it. */
export const GAPS = [1, 2, 3, 4, 6, 8, 12, 16, 32];
const WINDOWS = GAPS.length;
export const WIDEST_GAP = GAPS[WINDOWS - 1];
const WINDOW_OF = Uint8Array.from({ length: WIDEST_GAP + 1 }, (_, distance) =>
  GAPS.findIndex((gap) => gap >= distance),
);
/** With enough data every excess passes a test, so a step must also come this many times as often as by chance. */
export const LEAST_LIFT = 1.5;
/** Among large itemsets, no further one is looked into after so many events. */
const MOST_EVENTS = 64;

/** How often an item is within a gap of an episode's occurrences. All counts include copies. */
export interface Closeness {
  gap: number;
  /** The occurrences that have it near, and the rows that those are in. */
  hits: number;
  rows: number;
  /** The occurrences that have anything near, and the chance that such a one has the item if the events are shuffled. */
  trials: number;
  chance: number;
  /** The chance if covered events are shuffled only among themselves, and the others too. */
  chanceApart: number;
}

/** Counts the items that lie at one place of an episode's occurrences. */
export class Neighbours {
  /** Of the last count: the occurrences, and the items that were seen. */
  occurrences = 0;
  seen: Int32Array;
  private trials = 0;
  /** For each window, what lies there; after a count, also what is nearer. */
  private readonly itemsets = new Float64Array(WINDOWS);
  private readonly events = new Float64Array(WINDOWS);
  private readonly covered = new Float64Array(WINDOWS);
  /** For each item and window, the occurrences and the rows whose nearest event of that item lies there. */
  private readonly hits: Int32Array;
  private readonly rows: Int32Array;
  /** For each item, the last occurrence and row that had it, and its nearest window in that row. */
  private readonly lastOccurrence: Int32Array;
  private readonly lastRow: Int32Array;
  private readonly rowWindow: Int32Array;
  private readonly seenItems: Int32Array;
  private seenCount = 0;
  /** The greatest share of the events that an item beside the place has. */
  private besideShare = 0;
  private isBesideMark = false;

  constructor(
    private readonly sample: SampledRows,
    arena: Arena,
    readonly widestGap: number,
  ) {
    const { items } = sample;
    [this.hits, this.rows] = [0, 1].map(() => arena.int32s(WINDOWS * items));
    [this.lastOccurrence, this.lastRow, this.rowWindow, this.seenItems] = [0, 1, 2, 3].map(() => arena.int32s(items));
    this.lastRow.fill(-1);
    this.seen = this.seenItems.subarray(0, 0);
  }

  /** A covered event is never an anchor, and with `skipsCovered` no neighbour either. */
  count(episode: Episode, { at, joins }: Place, skipsCovered: boolean): void {
    const { sample } = this;
    const { starts, rowOf, counts } = sample;
    this.clear();
    const beside = joins ? episode.itemsets[at] : [episode.itemsets[at - 1] ?? [], episode.itemsets[at] ?? []].flat();
    this.besideShare = Math.max(...beside.map((item) => counts[item])) / sample.total;
    this.isBesideMark = beside.some((item) => sample.marks.includes(item));
    const occurrences = new Occurrences(sample, episode, true);
    const { matched } = occurrences;
    const unwanted = skipsCovered ? COVERED : 0;
    const isOuter = !joins && (at === 0 || at === matched.length);
    const direction = at === 0 ? -1 : 1;
    for (let number = 0; occurrences.next(); number++) {
      const { row, copies } = occurrences;
      this.occurrences += copies;
      const first = joins ? matched[at] : matched[Math.max(0, at - 1)] + direction;
      const most = joins ? 1 : isOuter ? this.widestGap : matched[at] - first;
      let events = joins ? -beside.length : 0;
      for (let passed = 0, itemset = first; passed < most && events < MOST_EVENTS; passed++, itemset += direction) {
        if (itemset < 0 || itemset >= sample.itemsets || rowOf[itemset] !== row) break;
        const window = isOuter ? WINDOW_OF[passed + 1] : 0;
        events += starts[itemset + 1] - starts[itemset];
        if (events > 0) this.addItemset(itemset, window, number, row, unwanted);
      }
      if (events > 0) this.trials += copies;
    }
    // An itemset's own items take up room, but a record's fields do not compete for it.
    if (joins && !sample.order) this.events[0] -= this.trials * beside.length;
    for (const sums of [this.itemsets, this.events, this.covered]) {
      for (let window = 1; window < WINDOWS; window++) sums[window] += sums[window - 1];
    }
    this.seen = this.seenItems.subarray(0, this.seenCount);
  }

  /**
   * Hands `consider` an item's closeness at each gap that finds more of it than the one before, if it is near in at least
   * `leastRows` rows and `leastHits` occurrences.
   */
  eachGap(item: number, leastRows: number, leastHits: number, consider: (closeness: Closeness) => void): void {
    let hits = 0;
    let rows = 0;
    const isMark = this.sample.marks.includes(item);
    const isAtMark = isMark || this.isBesideMark;
    if (isMark && this.isBesideMark) return;
    for (let window = 0; window < (isAtMark ? 1 : WINDOWS); window++) {
      const more = this.hits[WINDOWS * item + window];
      hits += more;
      rows += this.rows[WINDOWS * item + window];
      if (more === 0 || rows < leastRows || hits < leastHits) continue;
      const { trials } = this;
      const { counts, coveredCounts, total, coveredTotal } = this.sample;
      const share = counts[item] / total;
      // No item follows itself, since runs are one event, and that leaves more room for each of the others.
      const room = 1 - (isAtMark ? this.sample.markShare : Math.max(share, this.besideShare));
      const chance = this.chanceAt(window, room, share);
      if (hits < LEAST_LIFT * trials * chance) continue;
      const coveredPart = Math.min(1, this.covered[window] / this.events[window]);
      const amongCovered = coveredCounts[item] / (coveredTotal || 1);
      const amongOthers = (counts[item] - coveredCounts[item]) / (total - coveredTotal || 1);
      const chanceApart = this.chanceAt(window, room, coveredPart * amongCovered + (1 - coveredPart) * amongOthers);
      consider({ gap: Math.min(GAPS[window], this.widestGap), hits, rows, trials, chance, chanceApart });
    }
  }

  /** The chance that an item with this `rate` is within a window, which only this share of all events has `room` in. */
  private chanceAt(window: number, room: number, rate: number): number {
    const itemsets = this.itemsets[window];
    const inOne = Math.min(1, ((this.events[window] / itemsets) * rate) / room);
    return itemsets === this.trials ? inOne : 1 - (1 - inOne) ** (itemsets / this.trials);
  }

  private addItemset(itemset: number, window: number, occurrence: number, row: number, unwanted: number): void {
    const { hits, rows, lastOccurrence, lastRow, rowWindow } = this;
    const { events, starts, items: blank } = this.sample;
    const copies = this.sample.copies[row];
    const end = starts[itemset + 1];
    this.itemsets[window] += copies;
    this.events[window] += copies * (end - starts[itemset]);
    for (let event = starts[itemset]; event < end; event++) {
      const item = events[event] & ITEM;
      if (events[event] & COVERED) this.covered[window] += copies;
      if (events[event] & unwanted || item === blank) continue;
      const first = WINDOWS * item;
      if (lastRow[item] < 0) {
        this.seenItems[this.seenCount++] = item;
        for (let at = first; at < first + WINDOWS; at++) hits[at] = rows[at] = 0;
      } else if (lastOccurrence[item] === occurrence) continue;
      lastOccurrence[item] = occurrence;
      hits[first + window] += copies;
      if (lastRow[item] === row) {
        if (rowWindow[item] <= window) continue;
        rows[first + rowWindow[item]] -= copies;
      }
      rows[first + window] += copies;
      lastRow[item] = row;
      rowWindow[item] = window;
    }
  }

  private clear(): void {
    while (this.seenCount > 0) this.lastRow[this.seenItems[--this.seenCount]] = -1;
    for (const sums of [this.itemsets, this.events, this.covered]) sums.fill(0);
    this.occurrences = this.trials = 0;
  }
}
