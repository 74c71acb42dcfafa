// The results as the library's users see them: the internal types, with a comment on each field that has none there.
import type { Match as FoundMatch } from '../job/match/match.js';
import type { Report as JobReport } from '../job/report.js';
import type { Rule as FoundRule } from '../job/rules.js';
import type { Pattern as FoundPattern } from '../search/output/pattern-batch.js';

/** A pattern and its support. */
export interface Pattern extends FoundPattern {
  /** Its itemsets in order, each with its items in natural order. */
  pattern: string[][];
  /** The number of sequences that contain it. */
  support: number;
}

/** The patterns that one sequence contains. */
export interface Match extends FoundMatch {
  /** The sequence's id, or its number from 1. */
  id: string | number;
  /** In the order in which they were given. */
  patterns: string[][][];
}

/** After the itemsets of `antecedent`, the itemset `consequent` follows. */
export interface Rule extends FoundRule {
  /** All the pattern's itemsets but the last. */
  antecedent: string[][];
  /** The pattern's last itemset. */
  consequent: string[];
}

/** What a run did. A figure that the run did not get as far as is missing. */
export interface Report extends JobReport {
  /** The formats of the inputs. */
  formats?: string[];
  /** The number of sequences in the data. */
  sequences?: number;
  /** The number of events in the data. An event is one item of one itemset. */
  events?: number;
  /** The number of different items. */
  distinctItems?: number;
  /** The number of items that reach the threshold. */
  frequentItems?: number;
  /** The threshold, as a number of sequences. */
  minCount?: number;
  /** Records that were skipped under `maxBadRecords`. */
  badRecords?: number;
  /** Rows of an event table with an empty id, item or time. */
  incompleteRows?: number;
  /** Passes over the spilled shards. */
  spillPasses?: number;
  /** The number of patterns in the result. */
  patterns?: number;
  /** On a cluster: the tasks, and what they took. */
  cluster?: JobReport['cluster'];
}
