/** The values of `--format`. This module imports nothing, so that the options schema can load it at start-up. */
export const FORMAT_NAMES = [
  'lines',
  'spmf',
  'signed',
  'ndjson',
  'json',
  'csv',
  'tsv',
  'parquet',
  'criteo',
  'fastq',
  'fasta',
  'msnbc',
] as const;

export type FormatName = (typeof FORMAT_NAMES)[number];
