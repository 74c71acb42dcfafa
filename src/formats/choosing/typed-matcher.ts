import { SeqmineError } from '../../runtime/errors.js';
import type { Batch } from '../batch.js';
import { compareElapsed, elapsedNumber, type Span, type TimeLimits } from '../time/time-limits.js';
import { END, START, type TypedPattern } from './typed-pattern.js';
import { WantedItems } from './wanted-items.js';

export interface TypedSettings {
  patterns: TypedPattern[];
  /** The lengths of time that the patterns name, and any limits that hold for all of them. */
  timeLimits?: TimeLimits;
  maxGap?: number;
  /** Where durations start, if they are wanted: at a pattern's first step, or at the first that is not `^`. */
  measures?: 'whole' | 'steps';
  /** What choosing has put around the sequences. */
  hasAttributes?: boolean;
  hasMarks?: boolean;
}

const NONE = -1;
/** The position of the attributes' itemset. That of `^` is 1. */
const ATTRIBUTES = 0;
/** An end of a partial occurrence: its position, and the events with its time, the occurrence's start, and the duration's. */
const [POSITION, EVENT, BEGAN, MEASURED, END_WORDS] = [0, 1, 2, 3, 4];

/** A step that must occur, with what is known of the sequence so far. */
interface Step {
  items: number[];
  isNext: boolean;
  startsDuration: boolean;
  /** The itemsets that must not come between the step before and this one. */
  absent: number[][];
  /** The latest end of the steps before it that it may follow. A later end never has an earlier start, so no other matters. */
  last: Int32Array;
  /** Ends that are yet too recent for `minGap`: a ring, from `head` to `tail`. */
  waiting: Int32Array;
  head: number;
  tail: number;
}

interface Compiled {
  steps: Step[];
  /** The itemsets that must not come after the last step. */
  absent: number[][];
  within: Span | undefined;
}

const shorter = (one?: Span, other?: Span): Span | undefined =>
  one && other && (other[0] - one[0] || other[1] - one[1]) < 0 ? other : (one ?? other);

/** Finds which of a few typed patterns a sequence holds, in one scan of its events. */
export class TypedMatcher {
  /** For each pattern, how long its quickest occurrence in the last sequence takes, or 0 if that is not measured. -1 if there is none. */
  readonly durations: Float64Array;
  private readonly names: WantedItems;
  private readonly patterns: Compiled[];
  /** For each item, the last `clock` at which it was seen. That counts the itemsets that hold any. */
  private readonly seenAt: Float64Array;
  private clock = 1;
  /** The numbers of the ends, if the sequences have no itemsets for them and a pattern needs them. */
  private readonly ends: [start: number, end: number] | undefined;
  private readonly limits: TimeLimits;
  private readonly maxGap: number;
  private readonly found = new Int32Array(END_WORDS);
  private times: Float64Array = new Float64Array(0);

  /** Under `minGap`, the ends that wait share `room`. */
  constructor(
    private readonly settings: TypedSettings,
    room: Int32Array = new Int32Array(0),
  ) {
    const { patterns, timeLimits = {}, maxGap, measures, hasMarks } = settings;
    const all = patterns.flatMap(({ steps }) => steps);
    const names = new WantedItems(all.flatMap(({ kind, items }) => (kind === 'anchor' && !hasMarks ? [] : items)));
    const share = END_WORDS * Math.floor(room.length / END_WORDS / all.length);
    let given = 0;
    this.patterns = patterns.map(({ steps: typed, within }) => {
      const steps: Step[] = [];
      let absent: number[][] = [];
      for (const { kind, items, isNext } of typed) {
        const isEnd = kind === 'anchor' && !hasMarks;
        const numbers = items.map((item) => (isEnd ? names.size + Number(item === END) : names.numberOf(item)));
        if (kind === 'absent') absent.push(numbers);
        else {
          const startsDuration = measures === 'whole' || kind !== 'anchor' || items[0] !== START;
          const waiting = room.subarray(share * given, share * ++given);
          steps.push({
            items: numbers,
            isNext,
            startsDuration,
            absent,
            last: new Int32Array(END_WORDS),
            waiting,
            head: 0,
            tail: 0,
          });
          absent = [];
        }
      }
      return {
        steps,
        absent,
        within: shorter(timeLimits.within, within === undefined ? undefined : timeLimits.spans?.[within]),
      };
    });
    this.names = names;
    this.seenAt = new Float64Array(names.size + 2);
    this.ends = !hasMarks && all.some(({ kind }) => kind === 'anchor') ? [names.size, names.size + 1] : undefined;
    this.limits = timeLimits;
    this.maxGap = maxGap || Number.POSITIVE_INFINITY;
    this.durations = new Float64Array(patterns.length);
  }

  /** Fills in `durations` for the sequence of the events from `from` to `to`. */
  match(batch: Batch, from: number, to: number): void {
    const { names, seenAt, ends, patterns } = this;
    const { start, shape } = batch;
    names.open(batch.text);
    this.times = batch.times ?? this.times;
    for (let index = 0; index < patterns.length; index++) {
      const { steps } = patterns[index];
      this.durations[index] = steps.length === 0 ? 0 : NONE;
      for (let at = 0; at < steps.length; at++) forget(steps[at]);
      if (steps.length > 0) steps[0].last[POSITION] = ATTRIBUTES;
    }
    let position = this.settings.hasAttributes ? ATTRIBUTES : ATTRIBUTES + 1;
    let timed = NONE;
    for (let event = from; ; position++) {
      if (ends && position === ATTRIBUTES + 1) this.visitEnd(ends[0], position++, event < to ? event : NONE);
      if (event === to) break;
      const first = event;
      let isNamed = false;
      do {
        const item = names.find(start[event], shape[event] >> 1);
        if (item < 0) continue;
        seenAt[item] = this.clock;
        isNamed = true;
      } while (++event < to && shape[event] & 1);
      if (position !== ATTRIBUTES) timed = first;
      if (isNamed) this.visit(position, timed);
    }
    if (ends) this.visitEnd(ends[1], position, timed);
  }

  private visitEnd(item: number, position: number, event: number): void {
    this.seenAt[item] = this.clock;
    this.visit(position, event);
  }

  /** Takes the itemset whose items were just seen. `event` has its time, unless it is `NONE`. */
  private visit(position: number, event: number): void {
    const { patterns, durations, found } = this;
    for (let index = 0; index < patterns.length; index++) {
      const { steps, absent, within } = patterns[index];
      if (this.holdsAny(absent)) durations[index] = NONE;
      // From last to first, so that no step follows another within one itemset.
      for (let at = steps.length - 1; at >= 0; at--) {
        const step = steps[at];
        if (this.holds(step.items) && this.follow(step, at === 0, position, event, within)) {
          if (at + 1 < steps.length) this.offer(steps[at + 1]);
          else if (durations[index] !== 0) {
            const isMeasured = this.settings.measures !== undefined && found[MEASURED] !== NONE;
            const duration = isMeasured ? elapsedNumber(this.times, found[MEASURED], event) : 0;
            if (durations[index] === NONE || duration < durations[index]) durations[index] = duration;
          }
        }
        if (this.holdsAny(step.absent)) forget(step);
      }
    }
    this.clock++;
  }

  /** Whether the step can be at this itemset. If so, `found` has that end. */
  private follow(step: Step, isFirst: boolean, position: number, event: number, within: Span | undefined): boolean {
    const { found, times, limits } = this;
    const { last } = step;
    if (step.head < step.tail) this.ripen(step, event);
    if (last[POSITION] === NONE) return false;
    const skipped = last[POSITION] === ATTRIBUTES && this.ends ? 1 : 0;
    if (step.isNext && position - last[POSITION] > 1 + skipped) return false;
    const isFree = isFirst || last[POSITION] === ATTRIBUTES;
    if (!isFree && position - last[POSITION] > this.maxGap) return false;
    if (!isFree && event !== NONE) {
      if (limits.maxGap && compareElapsed(times, last[EVENT], event, limits.maxGap) > 0) return false;
      if (within && compareElapsed(times, last[BEGAN], event, within) > 0) return false;
    }
    found[POSITION] = position;
    found[EVENT] = event;
    found[BEGAN] = isFree ? event : last[BEGAN];
    found[MEASURED] = !isFree && last[MEASURED] !== NONE ? last[MEASURED] : step.startsDuration ? event : NONE;
    return true;
  }

  /** Lets `step` follow the end in `found`. */
  private offer(step: Step): void {
    const { found } = this;
    const { last, waiting } = step;
    const { minGap } = this.limits;
    if (!minGap || found[POSITION] === ATTRIBUTES || (minGap[0] === 0 && minGap[1] === 0)) {
      for (let word = 0; word < END_WORDS; word++) last[word] = found[word];
    } else if (found[EVENT] !== NONE) {
      this.ripen(step, found[EVENT]);
      if (step.tail - step.head === waiting.length) throw tooLongToMatch();
      waiting.set(found, step.tail % waiting.length);
      step.tail += END_WORDS;
    }
  }

  private ripen(step: Step, event: number): void {
    const { last, waiting } = step;
    for (; step.head < step.tail; step.head += END_WORDS) {
      const at = step.head % waiting.length;
      if (compareElapsed(this.times, waiting[at + EVENT], event, this.limits.minGap as Span) < 0) return;
      for (let word = 0; word < END_WORDS; word++) last[word] = waiting[at + word];
    }
  }

  private holds(items: number[]): boolean {
    for (let at = 0; at < items.length; at++) if (this.seenAt[items[at]] !== this.clock) return false;
    return true;
  }

  private holdsAny(itemsets: number[][]): boolean {
    for (let at = 0; at < itemsets.length; at++) if (this.holds(itemsets[at])) return true;
    return false;
  }
}

function forget(step: Step): void {
  step.last[POSITION] = NONE;
  step.head = step.tail = 0;
}

export function tooLongToMatch(): SeqmineError {
  return new SeqmineError('limit', 'a sequence is too long to match against these patterns; raise --memory');
}
