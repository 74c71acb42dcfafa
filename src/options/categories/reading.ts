import { FORMAT_NAMES } from '../../formats/names.js';
import { type Category, JOBS, READERS } from '../declaration.js';
import * as value from '../values.js';

/** Which sequences are read, and how. */
// biome-ignore format: a table
export const reading = {
  input: { kind: value.paths, commands: JOBS, word: 'PATH', otherwise: [], isPath: true, help: 'a file, folder, glob, s3:// or http(s):// URL, or - for standard input; usually given without the flag' },
  format: { kind: value.oneOf(...FORMAT_NAMES), commands: READERS, word: 'NAME', help: `${FORMAT_NAMES.join(', ')} (default: told from the content)` },
  field: { kind: value.text, commands: READERS, word: 'NAME', help: 'the field or column that holds each sequence' },
  itemSeparator: { kind: value.text, commands: READERS, word: 'TEXT', help: 'what parts the items of a line, or of a cell named by --field or --item, such as > or tab' },
  columns: { kind: value.text, commands: READERS, word: 'LIST', help: 'the Criteo columns to keep, such as label,I1-I13,C5' },
  translate: { kind: value.onOff, commands: READERS, otherwise: false, help: 'read FASTQ or FASTA bases as amino acids' },
  encoding: { kind: value.text, commands: READERS, word: 'NAME', help: 'such as utf-8, utf-16le, windows-1252 or shift_jis (default: told from the content)' },
  limit: { kind: value.wholeNumber(1), commands: READERS, word: 'N', help: 'take only the first N sequences' },
  sample: { kind: value.share, commands: READERS, word: 'SHARE', otherwise: 1, help: 'take this share of the sequences, the same ones on every run' },
  seed: { kind: value.wholeNumber(0), commands: READERS, word: 'N', otherwise: 0, help: 'picks another sample (default: 0)' },
  rewrite: { kind: value.rewriteRules, commands: READERS, word: 'RULE', otherwise: [], help: "'REGEX=>TEXT' replaces every match in an item, with $1 for a group; an item that becomes empty is dropped" },
  drop: { kind: value.items, commands: READERS, word: 'ITEM', otherwise: [], help: "remove this item's events after any --rewrite, leaving no gap" },
  collapseRepeats: { kind: value.onOff, commands: READERS, otherwise: false, help: 'leave out an itemset that equals the one before it, after any --drop' },
  maxBadRecords: { kind: value.wholeNumber(0), commands: READERS, word: 'N', otherwise: 0, help: 'skip up to N damaged records, with a warning (default: 0)' },
} satisfies Category;
