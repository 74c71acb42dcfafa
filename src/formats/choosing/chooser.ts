import { type Batch, weightOf } from '../batch.js';
import type { ParseSettings } from '../dataset.js';
import { eachGroup, REST, TARGET } from '../groups/grouping.js';
import { IN_TARGET, MET } from '../header.js';
import { HEADER_WORDS } from '../header-layout.js';
import { compareElapsed, type Span } from '../time/time-limits.js';
import { Attributes, folderValues } from './attributes.js';
import { type Choosing, NO_CHOOSING } from './choosing.js';
import { ChosenBatch } from './chosen-batch.js';
import { TypedMatcher } from './typed-matcher.js';
import { END, START } from './typed-pattern.js';
import { type ChoiceSummary, UnseenItems } from './unseen-items.js';
import { WantedItems } from './wanted-items.js';

/** Takes the batches of a pass. `group` is `TARGET` unless the pass compares. */
export type BatchConsumer = (batch: Batch, group: number) => void;

/** Is told, in order among the batches, of each sequence that is left out. */
export type LeftOutConsumer = (id: string | undefined) => void;

const [START_ITEM, END_ITEM] = [Buffer.from(START), Buffer.from(END)];

/** The one step from shaped sequences to those that count: it chooses them, parts them into groups, and cuts them. */
export class Chooser {
  private readonly choosing: Choosing;
  private readonly outputs: ChosenBatch[];
  /** For `having`, `lacking` and `groupPattern`, in that order. */
  private readonly matcher: TypedMatcher | undefined;
  private readonly cuts: WantedItems;
  /** The numbers of these items among `cuts`, or -1. */
  private readonly outcome: number;
  private readonly from: number;
  private readonly until: number;
  private readonly first: Span | undefined;
  private readonly attributes: Attributes | undefined;
  private readonly unseen: UnseenItems;
  private readonly addsItems: boolean;
  /** Whether it only looks for the named items. */
  private readonly keepsAll: boolean;
  private consume: BatchConsumer = () => {};
  private onLeftOut: LeftOutConsumer | undefined;
  private leftOut = 0;

  constructor(private readonly settings: ParseSettings) {
    const { choosing = NO_CHOOSING, grouping, spans, limits } = settings;
    const { having, lacking, groupPattern, outcome, from, until, first, attributes, markEnds } = choosing;
    const patterns = [...having, ...lacking, ...(groupPattern ? [groupPattern] : [])];
    const items = [outcome, from, until];
    this.choosing = choosing;
    this.matcher = patterns.length > 0 ? new TypedMatcher({ patterns, timeLimits: { spans } }) : undefined;
    this.cuts = new WantedItems(items.filter((item) => item !== undefined));
    [this.outcome, this.from, this.until] = items.map((item) => (item === undefined ? -1 : this.cuts.numberOf(item)));
    this.first = first === undefined ? undefined : spans?.[first];
    this.attributes = attributes.length > 0 ? new Attributes(attributes) : undefined;
    this.unseen = new UnseenItems(choosing.named.map(([item]) => item));
    this.addsItems = markEnds || attributes.length > 0;
    this.keepsAll = !(grouping || this.matcher || choosing.required || this.cuts.size || first || this.addsItems);
    this.outputs = eachGroup(grouping, () => undefined).map(
      (_, group) => new ChosenBatch(this.addsItems, limits, (batch) => this.consume(batch, group)),
    );
  }

  /** Starts on a chunk of this input. */
  open(file: string, consume: BatchConsumer, onLeftOut?: LeftOutConsumer): void {
    this.consume = consume;
    this.onLeftOut = onLeftOut;
    this.leftOut = 0;
    this.unseen.startChunk();
    for (const output of this.outputs) output.file = file;
    this.attributes?.open(folderValues(file, this.choosing));
  }

  /** What it has found in the chunk, if a job needs to know. */
  get summary(): ChoiceSummary | undefined {
    return this.settings.choosing && { leftOut: this.leftOut, unseen: this.unseen.list };
  }

  /** Takes from a batch, before it is shaped, what its rows say of its sequences. */
  prepare(batch: Batch): void {
    this.attributes?.takeValues(batch);
  }

  /** Is told of named items that the data has, though shaping has dropped them. */
  noteDropped(items: Set<string>): void {
    this.unseen.forget((item) => items.has(item));
  }

  add(batch: Batch): void {
    const { outputs } = this;
    this.unseen.see(batch);
    if (this.keepsAll) {
      this.consume(batch, TARGET);
      return;
    }
    this.cuts.open(batch.text);
    for (const output of outputs) output.open(batch);
    for (let sequence = 0, from = 0; sequence < batch.sequences; from = batch.end[sequence++]) {
      if (this.choose(batch, sequence, from, batch.end[sequence])) continue;
      this.leftOut += weightOf(batch, sequence);
      if (!this.onLeftOut) continue;
      outputs[TARGET].flush();
      this.onLeftOut(batch.id?.(sequence));
    }
    for (const output of outputs) output.flush();
  }

  /** Returns whether the sequence of the events from `start` to `end` is kept. */
  private choose(batch: Batch, sequence: number, start: number, end: number): boolean {
    const { matcher, choosing, outputs } = this;
    const met = batch.headers ? batch.headers[sequence * HEADER_WORDS + MET] : 0;
    if ((met & choosing.required) !== choosing.required) return false;
    let isTarget = (met & IN_TARGET) !== 0;
    if (matcher) {
      matcher.match(batch, start, end);
      const { durations } = matcher;
      const judged = choosing.having.length + choosing.lacking.length;
      for (let at = 0; at < judged; at++) if (durations[at] >= 0 !== at < choosing.having.length) return false;
      if (choosing.groupPattern) isTarget = durations[judged] >= 0;
    }
    let [from, to] = [start, end];
    if (this.outcome >= 0) {
      to = this.itemsetWith(this.outcome, batch, from, to);
      isTarget = to < end;
    }
    if (this.from >= 0) {
      from = this.itemsetWith(this.from, batch, from, to);
      if (from === to) return false;
    }
    if (this.until >= 0) to = this.itemsetWith(this.until, batch, from, to);
    if (this.first) to = firstAfter(this.first, batch, from, to);
    const output = outputs[isTarget || outputs.length === 1 ? TARGET : REST];
    if (this.addsItems) this.addWithItems(output, batch, sequence, met, from, to);
    else output.addSequence(sequence, from, to);
    return true;
  }

  private addWithItems(
    output: ChosenBatch,
    batch: Batch,
    sequence: number,
    met: number,
    from: number,
    to: number,
  ): void {
    const { attributes } = this;
    const { markEnds } = this.choosing;
    const first = output.next;
    attributes?.refuseAmong(batch, from, to);
    attributes?.addItemset(output, sequence, met);
    if (markEnds) output.addItem(START_ITEM, 0);
    output.setTimes(first, from < to ? from : -1);
    output.addEvents(from, to);
    if (markEnds) {
      let last = to - 1;
      while (last > from && batch.shape[last] & 1) last--;
      output.addItem(END_ITEM, 0);
      output.setTimes(output.next - 1, from < to ? last : -1);
    }
    output.endSequence(sequence);
  }

  /** Where the first itemset with this item starts among the events from `from` to `to`, or `to` if there is none. */
  private itemsetWith(item: number, { start, shape }: Batch, from: number, to: number): number {
    const { cuts } = this;
    for (let event = from; event < to; event++) {
      if (cuts.find(start[event], shape[event] >> 1) !== item) continue;
      while (event > from && shape[event] & 1) event--;
      return event;
    }
    return to;
  }
}

/** Where the first itemset starts that is more than `span` after the one at `from`, or `to` if there is none. */
function firstAfter(span: Span, { shape, times }: Batch, from: number, to: number): number {
  for (let event = from + 1; event < to; event++) {
    if (!(shape[event] & 1) && compareElapsed(times as Float64Array, from, event, span) > 0) return event;
  }
  return to;
}
