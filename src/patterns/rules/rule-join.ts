import { textOf } from '../../formats/excerpt.js';
import type { Arena } from '../../memory/arena.js';
import { ExternalSorter, type SortedRecords } from '../../memory/sort.js';
import type { Workspace } from '../../memory/workspace.js';
import { SeqmineError } from '../../runtime/errors.js';
import { Pace } from '../../runtime/pace.js';
import type { Pattern } from '../../search/output/pattern-batch.js';
import { visible } from '../encoders/notation.js';
import { COUNT_BYTES, countAt, falling, numberAt, putCount, putNumber } from '../key.js';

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

/** A rule whose itemsets are still JSON, without the brackets around the antecedent's. */
export type SpelledRule = Omit<Rule, 'antecedent' | 'consequent'> & { antecedent: string; consequent: string };

export interface RuleSettings {
  minConfidence?: { numerator: bigint; denominator: bigint };
  sequences?: number;
}

/** JSON has no NUL, so one ends a text and sorts it before those that extend it. */
const END = 0;
const [ITEMSET, RULE] = [0, 1];
const DOUBLE_BYTES = 8;
const OFFSET_BYTES = 4;
const SHOWN_LENGTH = 120;

function shown(bytes: Uint8Array, start: number, end: number): string {
  const text = visible(textOf(bytes, start, end));
  return text.length > SHOWN_LENGTH ? `[${text.slice(0, SHOWN_LENGTH)}...` : `[${text}]`;
}

function missing(pattern: string, figure: string): SeqmineError {
  const remedy =
    'mine without --closed, --maximal, --min-length, --starts-with, --ends-with and --contains, which leave patterns out';
  return new SeqmineError('input', `the input lacks the support of ${pattern}, which ${figure} needs; ${remedy}`);
}

function mixed(cause: string): SeqmineError {
  return new SeqmineError('input', `${cause}; give the patterns of one run`);
}

/**
 * Turns any number of patterns into rules, by three sorts: the first joins each pattern with its prefix, and the
 * second each consequent with its support. With itemsets as JSON, the records are:
 *
 * 1. by pattern: itemsets, END, support, offset of the last itemset.
 * 2. by consequent: itemset, END, then ITEMSET and a support, or RULE, two supports, antecedent.
 * 3. by rank: confidence, support, antecedent, END, consequent, the supports of those two.
 *
 * Every support has been found before the first rule is handed over.
 */
export class RuleJoin {
  private settings: RuleSettings = {};
  private readonly pace: Pace;
  private readonly byPattern: ExternalSorter;
  private readonly byConsequent: ExternalSorter;
  private record = Buffer.alloc(0);

  constructor(arena: Arena, workspace: Workspace) {
    this.pace = new Pace(workspace.signal);
    this.byPattern = new ExternalSorter(arena.split(arena.free / 2), workspace);
    this.byConsequent = new ExternalSorter(arena, workspace);
  }

  add({ pattern, support }: Pattern): void {
    const text = JSON.stringify(pattern).slice(1, -1);
    const record = this.room(3 * text.length);
    const length = record.write(text);
    const last = length - Buffer.byteLength(JSON.stringify(pattern[pattern.length - 1]));
    record[length] = END;
    this.byPattern.add(record, 0, putNumber(record, putCount(record, length + 1, support), last, OFFSET_BYTES));
  }

  /** The rules by falling confidence and then support, in time slices. Exhaust each before asking for the next. */
  async *rules(settings: RuleSettings): AsyncGenerator<Iterable<SpelledRule>> {
    this.settings = settings;
    const byRank = this.byPattern;
    await this.joinPrefixes();
    byRank.clear();
    await this.joinConsequents(byRank);
    this.byConsequent.clear();
    for (const records of byRank.sorted()) {
      yield this.spell(records);
      await this.pace.yieldIfDue();
    }
    byRank.clear();
  }

  private room(textBytes: number): Buffer {
    if (this.record.length < textBytes + 64) this.record = Buffer.alloc(2 * (textBytes + 64));
    return this.record;
  }

  private isConfident(support: number, prefixSupport: number): boolean {
    const { minConfidence } = this.settings;
    if (!minConfidence) return true;
    return BigInt(support) * minConfidence.denominator >= minConfidence.numerator * BigInt(prefixSupport);
  }

  private async joinPrefixes(): Promise<void> {
    let previous = new Uint8Array(0);
    // The text length and support of the previous pattern and of each of its prefixes that the input has.
    const lengths: number[] = [];
    const supports: number[] = [];
    for (const records of this.byPattern.sorted()) {
      while (records.next()) {
        const { bytes, start, end } = records;
        const length = end - start - 1 - COUNT_BYTES - OFFSET_BYTES;
        const support = countAt(bytes, start + length + 1);
        const last = numberAt(bytes, end - OFFSET_BYTES, OFFSET_BYTES);
        let shared = 0;
        while (shared < length && previous[shared] === bytes[start + shared]) shared++;
        while (lengths.length > 0 && lengths[lengths.length - 1] > shared) lengths.pop();
        const top = lengths.length - 1;
        if (lengths[top] === length) {
          if (supports[top] === support) continue;
          throw mixed(`${shown(bytes, start, start + length)} has two supports, ${supports[top]} and ${support}`);
        }
        if (last === 0) this.addByConsequent(bytes, start, start + length, support);
        else if (lengths[top] !== last - 1) throw missing(shown(bytes, start, start + last - 1), 'confidence');
        else if (support > supports[top]) {
          throw mixed(`${shown(bytes, start, start + length)} has more support than its prefix`);
        } else if (support > 0 && this.isConfident(support, supports[top])) {
          this.addByConsequent(bytes, start + last, start + length, support, supports[top], start);
        }
        if (previous.length < length) {
          previous = new Uint8Array(2 * length);
          shared = 0;
        }
        copy(bytes, start + shared, start + length, previous, shared);
        supports[lengths.length] = support;
        lengths.push(length);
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
        if (this.settings.sequences !== undefined) {
          for (let at = start; at <= textEnd; at++) {
            if (bytes[at] !== itemset[at - start]) throw missing(shown(bytes, start, textEnd), 'lift');
          }
          if (support > itemsetSupport)
            throw mixed(`${shown(bytes, start, textEnd)} has less support than a pattern that ends with it`);
        }
        const prefixSupport = countAt(bytes, textEnd + 2 + COUNT_BYTES);
        const record = this.room(end - start);
        // The bytes of a positive double order as it does, so those of its inverse put the most confident rule first.
        let at = putCount(record, record.writeDoubleBE(prefixSupport / support), falling(support));
        at = copy(bytes, textEnd + 2 + 2 * COUNT_BYTES, end, record, at);
        record[at++] = END;
        at = copy(bytes, start, textEnd, record, at);
        byRank.add(record, 0, putCount(record, putCount(record, at, prefixSupport), itemsetSupport));
      }
      await this.pace.yieldIfDue();
    }
  }

  private *spell(records: SortedRecords): Generator<SpelledRule> {
    const { sequences } = this.settings;
    const text = Buffer.from(records.bytes.buffer, records.bytes.byteOffset, records.bytes.length);
    while (records.next()) {
      const { bytes, start, end } = records;
      const support = falling(countAt(bytes, start + DOUBLE_BYTES));
      const prefixSupport = countAt(bytes, end - 2 * COUNT_BYTES);
      const both = text.toString('utf8', start + DOUBLE_BYTES + COUNT_BYTES, end - 2 * COUNT_BYTES);
      const between = both.indexOf('\0');
      yield {
        antecedent: both.slice(0, between),
        consequent: both.slice(between + 1),
        support,
        confidence: support / prefixSupport,
        lift: sequences && (support * sequences) / (prefixSupport * countAt(bytes, end - COUNT_BYTES)),
      };
    }
  }
}

function copy(source: Uint8Array, from: number, to: number, into: Uint8Array, at: number): number {
  for (let index = from; index < to; index++) into[at + index - from] = source[index];
  return at + to - from;
}
