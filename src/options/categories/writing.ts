import { type Category, JOBS } from '../declaration.js';
import * as value from '../values.js';

/** Where the result goes, and in what form. */
// biome-ignore format: a table
export const writing = {
  output: { kind: value.text, commands: JOBS, word: 'FILE', short: 'o', isPath: true, help: 'a file, s3:// or http(s):// URL; gzipped if it ends in .gz; appears whole or not at all (default: standard output)' },
  to: { kind: value.oneOf('ndjson', 'csv', 'parquet', 'spmf', 'table'), commands: ['mine', 'summarize', 'compare', 'inspect', 'match', 'funnel', 'rules'], word: 'NAME', otherwise: 'ndjson', help: 'ndjson, csv, parquet, spmf, or table for a person (default: ndjson)' },
  sort: { kind: value.onOff, commands: ['mine', 'compare', 'inspect'], otherwise: false, help: 'by falling support (for compare, by rising p), then by pattern: the same bytes on every run' },
  countOnly: { kind: value.onOff, commands: ['mine', 'compare', 'inspect'], otherwise: false, help: 'write {"patterns":N} in place of the patterns' },
  title: { kind: value.text, commands: ['view'], word: 'TEXT', help: "the page's heading" },
} satisfies Category;
