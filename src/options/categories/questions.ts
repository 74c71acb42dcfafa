import type { Category } from '../declaration.js';
import * as value from '../values.js';

/** What `match`, `rules` and `view` ask of mined patterns, and `inspect` of the data. */
// biome-ignore format: a table
export const questions = {
  patterns: { kind: value.text, commands: ['match'], word: 'FILE', isPath: true, help: 'the patterns to look for, as NDJSON or Parquet: a file, a URL, or - for standard input' },
  pattern: { kind: value.typedPatterns, commands: ['match', 'funnel'], word: 'TEXT', otherwise: [], help: "a pattern as you would type it, such as 'cart -> !pay' or '^ => a -> {b, c} [within 1h]'" },
  count: { kind: value.onOff, commands: ['match'], otherwise: false, help: "give each pattern's support in this data, in place of each sequence's patterns" },
  show: { kind: value.wholeNumber(1), commands: ['inspect'], word: 'N', help: 'also print the first N sequences, as they will be mined' },
  forecast: { kind: value.onOff, commands: ['inspect'], otherwise: false, help: 'estimate the patterns, time and temporary disk of mining with these options, at a ladder of thresholds' },
  minConfidence: { kind: value.exactShareOrZero, commands: ['rules'], word: 'SHARE', help: 'only rules with at least this confidence: 0.6 or 60%' },
  minLift: { kind: value.exactNumber, commands: ['rules'], word: 'X', help: 'only rules with at least this lift, such as 1.5' },
  sortBy: { kind: value.oneOf('confidence', 'lift'), commands: ['rules'], word: 'NAME', otherwise: 'confidence', help: 'put the highest confidence or lift first, which also decides what --top keeps (default: confidence)' },
  sequences: { kind: value.wholeNumber(1), commands: ['rules', 'view'], word: 'N', help: 'the number of sequences that were mined, for lift and shares' },
  fromReport: { kind: value.text, commands: ['match', 'funnel', 'rules', 'view'], word: 'FILE', isPath: true, help: "the mining run's report: match and funnel take its options of reading, shaping, gaps and time; rules and view its number of sequences, and view states its limits" },
} satisfies Category;
