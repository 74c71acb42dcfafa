import { textOf } from '../../formats/excerpt.js';
import type { Arena } from '../../memory/arena.js';
import { ExternalSorter, type SortedRecords } from '../../memory/sort.js';
import type { Workspace } from '../../memory/workspace.js';
import type { SpelledPattern } from '../../results/layout.js';
import { JSON_ITEMSETS } from '../../results/notation.js';
import { SeqmineError } from '../../runtime/errors.js';
import { Pace } from '../../runtime/pace.js';
import type { Pattern } from '../../search/output/pattern-batch.js';
import { COUNT_BYTES, countAt, falling, numberAt, putCount, putNumber } from '../key.js';
import { mixedRuns, PrefixStack, shownPattern } from '../prefix-stack.js';

/** After the itemsets of `antecedent`, the itemset `consequent` follows. */
export interface Rule {
  /** All the pattern's itemsets but the last. */
  antecedent: string[][];
  /** The pattern's last itemset. */
  consequent: string[];
  /** The sequences that hold the whole pattern. */
  support: number;
  /** Their share of those that hold the antecedent. */
  confidence: number;
  /** The confidence over the share of all sequences that hold the consequent. It needs their number. */
  lift?: number;
}

/** A rule whose itemsets are still text. It is valid until the next is made. */
export type RuleRow = Omit<Rule, 'antecedent' | 'consequent'> & Record<'antecedent' | 'consequent', SpelledPattern>;

interface Fraction {
  numerator: bigint;
  denominator: bigint;
}

/** Which rules are wanted. */
export interface RuleFilters {
  minConfidence?: Fraction;
  /** Needs the number of sequences. */
  minLift?: Fraction;
  /** Items that the consequent must hold. */
  endsWith?: string[];
  /** The figure that ranks the rules, before their support. Lift needs the number of sequences. */
  sortBy?: 'confidence' | 'lift';
  /** So many rules from the first, and those that have the figure and support of the last. */
  top?: number;
}

/** JSON has no NUL, so one ends a text and sorts it before those that extend it. */
const END = 0;
const [ITEMSET, RULE] = [0, 1];
const DOUBLE_BYTES = 8;
const OFFSET_BYTES = 4;
/** In place of an offset: the pattern makes no rule, and serves only as a prefix. */
const UNWANTED = -1;
/** A rule's rank: its confidence or lift, and its support. */
const RANK_BYTES = DOUBLE_BYTES + COUNT_BYTES;

const shown = (bytes: Uint8Array, start: number, end: number): string => shownPattern(textOf(bytes, start, end));

function missing(pattern: string, figure: string): SeqmineError {
  const remedy =
    'mine without --closed, --maximal, --min-length, --starts-with, --ends-with and --contains, which leave patterns out; rules has an --ends-with of its own';
  return new SeqmineError('input', `the input lacks the support of ${pattern}, which ${figure} needs; ${remedy}`);
}

function reaches(numerator: bigint, denominator: bigint, least: Fraction): boolean {
  return numerator * least.denominator >= least.numerator * denominator;
}

/**
 * Turns any number of patterns into rules, by three sorts: the first joins each pattern with its prefix, and the
 * second each consequent with its support. With itemsets as JSON, the records are:
 *
 * 1. by pattern: itemsets, END, support, offset of the last itemset or UNWANTED.
 * 2. by consequent: itemset, END, then ITEMSET and a support, or RULE, two supports, antecedent.
 * 3. by rank: confidence or lift, support, antecedent, END, consequent, the supports of those two.
 *
 * Every support has been found before the first rule is handed over.
 */
export class RuleJoin {
  private sequences: number | undefined;
  private readonly pace: Pace;
  private readonly byPattern: ExternalSorter;
  private readonly byConsequent: ExternalSorter;
  private record = Buffer.alloc(0);
  /** The rules handed over so far, and the last of them. */
  private given = 0;
  private last: RuleRow | undefined;
  private isCut = false;

  constructor(
    arena: Arena,
    workspace: Workspace,
    private readonly filters: RuleFilters,
  ) {
    this.pace = new Pace(workspace.signal);
    this.byPattern = new ExternalSorter(arena.split(arena.free / 2), workspace);
    this.byConsequent = new ExternalSorter(arena, workspace);
  }

  add({ pattern, support }: Pattern): void {
    const text = JSON.stringify(pattern).slice(1, -1);
    const record = this.room(3 * text.length);
    const length = record.write(text);
    const consequent = pattern[pattern.length - 1];
    const isWanted = this.filters.endsWith?.every((item) => consequent.includes(item)) ?? true;
    const last = isWanted ? length - Buffer.byteLength(JSON.stringify(consequent)) : UNWANTED;
    record[length] = END;
    this.byPattern.add(record, 0, putNumber(record, putCount(record, length + 1, support), last, OFFSET_BYTES));
  }

  /** The rules by falling confidence or lift and then support, in time slices. Exhaust each before asking for the next. */
  async *rules(sequences: number | undefined): AsyncGenerator<Iterable<RuleRow>> {
    this.sequences = sequences;
    const byRank = this.byPattern;
    await this.joinPrefixes();
    byRank.clear();
    await this.joinConsequents(byRank);
    this.byConsequent.clear();
    for (const records of byRank.sorted()) {
      yield this.spell(records);
      if (this.isCut) break;
      await this.pace.yieldIfDue();
    }
    byRank.clear();
  }

  private room(textBytes: number): Buffer {
    if (this.record.length < textBytes + 64) this.record = Buffer.alloc(2 * (textBytes + 64));
    return this.record;
  }

  private isConfident(support: number, prefixSupport: number): boolean {
    const { minConfidence } = this.filters;
    return !minConfidence || reaches(BigInt(support), BigInt(prefixSupport), minConfidence);
  }

  private liftOf(support: number, prefixSupport: number, itemsetSupport: number): number {
    return (support * (this.sequences as number)) / (prefixSupport * itemsetSupport);
  }

  private hasLift(support: number, prefixSupport: number, itemsetSupport: number): boolean {
    const { minLift } = this.filters;
    if (!minLift || this.sequences === undefined) return true;
    return reaches(BigInt(support) * BigInt(this.sequences), BigInt(prefixSupport) * BigInt(itemsetSupport), minLift);
  }

  private async joinPrefixes(): Promise<void> {
    const stack = new PrefixStack();
    for (const records of this.byPattern.sorted()) {
      while (records.next()) {
        const { bytes, start, end } = records;
        const length = end - start - 1 - COUNT_BYTES - OFFSET_BYTES;
        const support = countAt(bytes, start + length + 1);
        const last = numberAt(bytes, end - OFFSET_BYTES, OFFSET_BYTES);
        if (!stack.push(bytes, start, length, support) || last === UNWANTED) continue;
        if (last === 0) this.addByConsequent(bytes, start, start + length, support);
        else if (stack.prefixLength !== last - 1) throw missing(shown(bytes, start, start + last - 1), 'confidence');
        else if (support > 0 && this.isConfident(support, stack.prefixSupport)) {
          this.addByConsequent(bytes, start + last, start + length, support, stack.prefixSupport, start);
        }
      }
      await this.pace.yieldIfDue();
    }
  }

  /** Adds the itemset `bytes[from..to)`: by itself, or as the consequent of the rule whose text starts at `start`. */
  private addByConsequent(
    bytes: Uint8Array,
    from: number,
    to: number,
    support: number,
    prefix = 0,
    start = from,
  ): void {
    const record = this.room(to - start);
    let at = copy(bytes, from, to, record, 0);
    record[at++] = END;
    record[at++] = start === from ? ITEMSET : RULE;
    at = putCount(record, at, support);
    if (start < from) at = copy(bytes, start, from - 1, record, putCount(record, at, prefix));
    this.byConsequent.add(record, 0, at);
  }

  private async joinConsequents(byRank: ExternalSorter): Promise<void> {
    let itemset = new Uint8Array(0);
    let itemsetSupport = 0;
    for (const records of this.byConsequent.sorted()) {
      while (records.next()) {
        const { bytes, start, end } = records;
        const textEnd = bytes.indexOf(END, start);
        const support = countAt(bytes, textEnd + 2);
        if (bytes[textEnd + 1] === ITEMSET) {
          if (itemset.length < end - start) itemset = new Uint8Array(2 * (end - start));
          copy(bytes, start, textEnd + 1, itemset, 0);
          itemsetSupport = support;
          continue;
        }
        if (this.sequences !== undefined) {
          for (let at = start; at <= textEnd; at++) {
            if (bytes[at] !== itemset[at - start]) throw missing(shown(bytes, start, textEnd), 'lift');
          }
          if (support > itemsetSupport)
            throw mixedRuns(`${shown(bytes, start, textEnd)} has less support than a pattern that ends with it`);
        }
        const prefixSupport = countAt(bytes, textEnd + 2 + COUNT_BYTES);
        if (!this.hasLift(support, prefixSupport, itemsetSupport)) continue;
        const record = this.room(end - start);
        const isByLift = this.filters.sortBy === 'lift';
        record.writeDoubleBE(isByLift ? this.liftOf(support, prefixSupport, itemsetSupport) : support / prefixSupport);
        // The bytes of a positive double order as it does, so their complement puts the highest first.
        for (let byte = 0; byte < DOUBLE_BYTES; byte++) record[byte] ^= 0xff;
        let at = putCount(record, DOUBLE_BYTES, falling(support));
        at = copy(bytes, textEnd + 2 + 2 * COUNT_BYTES, end, record, at);
        record[at++] = END;
        at = copy(bytes, start, textEnd, record, at);
        byRank.add(record, 0, putCount(record, putCount(record, at, prefixSupport), itemsetSupport));
      }
      await this.pace.yieldIfDue();
    }
  }

  private *spell(records: SortedRecords): Generator<RuleRow> {
    const { sequences } = this;
    const { top = Number.POSITIVE_INFINITY, sortBy = 'confidence' } = this.filters;
    while (records.next()) {
      const { bytes, start, end } = records;
      const support = falling(countAt(bytes, start + DOUBLE_BYTES));
      const prefixSupport = countAt(bytes, end - 2 * COUNT_BYTES);
      const confidence = support / prefixSupport;
      const lift = sequences && this.liftOf(support, prefixSupport, countAt(bytes, end - COUNT_BYTES));
      const figure = sortBy === 'lift' ? lift : confidence;
      this.isCut = this.given++ >= top && (figure !== this.last?.[sortBy] || support !== this.last?.support);
      if (this.isCut) return;
      const between = bytes.indexOf(END, start + RANK_BYTES);
      this.last = {
        antecedent: { notation: JSON_ITEMSETS, bytes, start: start + RANK_BYTES, end: between },
        consequent: { notation: JSON_ITEMSETS, bytes, start: between + 1, end: end - 2 * COUNT_BYTES },
        support,
        confidence,
        lift,
      };
      yield this.last;
    }
  }
}

function copy(source: Uint8Array, from: number, to: number, into: Uint8Array, at: number): number {
  for (let index = from; index < to; index++) into[at + index - from] = source[index];
  return at + to - from;
}
