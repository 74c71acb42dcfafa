import type { JobContext } from '../../memory/job-context.js';
import { editDistance } from '../../runtime/suggestion.js';
import type { Batch } from '../batch.js';
import { excerpt, textOf } from '../excerpt.js';
import { type Choosing, mayLeaveOut } from './choosing.js';
import { WantedItems } from './wanted-items.js';

/** What choosing has found in some of the input. */
export interface ChoiceSummary {
  leftOut: number;
  /** The named items that were not seen, each with the nearest that was. */
  unseen: { item: string; nearest?: string; edits?: number }[];
}

/** A near item is looked for among so many events of each chunk. */
const EVENTS_COMPARED = 2048;
/** So many of the unseen items get a warning of their own, with the nearest. */
const MOST_NAMED = 8;
const LONGEST_NAME = 256;

function nearer(one: ChoiceSummary['unseen'][number], other: typeof one): typeof one {
  if (one.nearest === undefined || other.nearest === undefined) return one.nearest === undefined ? other : one;
  return ((one.edits as number) - (other.edits as number) || (one.nearest < other.nearest ? -1 : 1)) < 0 ? one : other;
}

export function mergeChoiceSummaries(earlier: ChoiceSummary | undefined, later: ChoiceSummary): ChoiceSummary {
  if (!earlier) return later;
  const others = new Map(later.unseen.map((other) => [other.item, other]));
  const unseen = earlier.unseen.flatMap((one) => {
    const other = others.get(one.item);
    return other ? nearer(one, other) : [];
  });
  return { leftOut: earlier.leftOut + later.leftOut, unseen };
}

/** Ends a job's first pass: notes how many sequences were left out, and warns of the items that were never seen. */
export function tellChoices(job: JobContext, choosing: Choosing | undefined, choices: ChoiceSummary | undefined): void {
  if (choosing && mayLeaveOut(choosing)) job.stats.leftOut = choices?.leftOut ?? 0;
  const unseen = choices?.unseen ?? [];
  for (const { item, nearest } of unseen.slice(0, MOST_NAMED)) {
    const flag = choosing?.named.find(([name]) => name === item)?.[1];
    const remedy = nearest === undefined ? '' : `; did you mean ${excerpt(nearest)}?`;
    job.warn(`${excerpt(item)} in ${flag} names no item of the data${remedy}`);
  }
  if (unseen.length > MOST_NAMED)
    job.warn(`at least ${unseen.length - MOST_NAMED} more items are not in the data either`);
}

/** Looks out for the items that options name, until it has seen them all. A misspelled one would go unnoticed. */
export class UnseenItems {
  list: ChoiceSummary['unseen'];
  private wanted: WantedItems;
  private toCompare = 0;

  constructor(items: string[]) {
    this.list = items.map((item) => ({ item }));
    this.wanted = new WantedItems(items);
  }

  startChunk(): void {
    this.toCompare = EVENTS_COMPARED;
  }

  see(batch: Batch): void {
    if (this.list.length === 0) return;
    const { wanted } = this;
    const { start, shape } = batch;
    const events = batch.sequences > 0 ? batch.end[batch.sequences - 1] : 0;
    const isSeen = new Uint8Array(wanted.size);
    wanted.open(batch.text);
    for (let event = 0; event < events; event++) {
      const item = wanted.find(start[event], shape[event] >> 1);
      if (item >= 0) isSeen[item] = 1;
    }
    this.forget((item) => isSeen[wanted.numberOf(item)] === 1);
    const compared = Math.min(events, this.toCompare);
    if (compared > 0)
      this.list = this.list.map((one, at) => (at < MOST_NAMED ? this.withNearest(one, batch, compared) : one));
    this.toCompare -= compared;
  }

  forget(isSeen: (item: string) => boolean): void {
    if (!this.list.some(({ item }) => isSeen(item))) return;
    this.list = this.list.filter(({ item }) => !isSeen(item));
    this.wanted = new WantedItems(this.list.map(({ item }) => item));
  }

  private withNearest(known: ChoiceSummary['unseen'][number], { text, start, shape }: Batch, events: number) {
    const name = Buffer.from(known.item);
    const allowed = Math.min(name.length - 1, Math.max(1, Math.floor(name.length / 3)));
    let best = known;
    for (let event = 0; event < events && name.length <= LONGEST_NAME; event++) {
      const [length, most] = [shape[event] >> 1, best.edits ?? allowed];
      const edits = length > 0 ? editDistance(name, text, start[event], length, most) : most + 1;
      if (edits > most) continue;
      best = nearer(best, { item: known.item, nearest: textOf(text, start[event], start[event] + length), edits });
    }
    return best;
  }
}
