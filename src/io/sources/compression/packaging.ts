import { SeqmineError } from '../../../runtime/errors.js';
import { shellWord } from '../../locations.js';

/** Enough to tell every packaging but tar, whose mark is looked for only if it has arrived. */
export const MAGIC_BYTES = 16;

/** Matched against the first bytes, in hexadecimal. */
const MARKS = {
  gzip: /^1f8b/,
  zstd: /^(28b52ffd|5.2a4d18)/,
  zip: /^504b(0304|0506|0708)/,
  bzip2: /^425a683[1-9](314159265359|177245385090)/,
  xz: /^fd377a585a00/,
  lz4: /^04224d18/,
  lzop: /^894c5a4f000d0a/,
  compress: /^1f9d/,
  Snappy: /^(ff060000734e61507059|82534e4150505900)/,
  '7z': /^377abcaf271c/,
  xls: /^d0cf11e0a1b11ae1/,
  ORC: /^4f5243(..){0,12}0[0-8]/,
  Avro: /^4f626a01/,
  'Arrow (Feather)': /^(4152524f57310000|46454131(..){0,11}00|ffffffff.{4}0000)/,
  SQLite: /^53514c69746520666f726d6174203300/,
  DuckDB: /^.{16}4455434b..000000/,
  HDF5: /^894844460d0a1a0a/,
  tar: /^.{514}7573746172(003030|202000)/,
};

export type Packaging = keyof typeof MARKS | 'xlsx';

const UNPACKERS: Partial<Record<Packaging, string>> = {
  gzip: 'gzip -dc',
  zstd: 'zstd -dc',
  zip: 'unzip -p',
  bzip2: 'bzip2 -dc',
  xz: 'xz -dc',
  lz4: 'lz4 -dc',
  lzop: 'lzop -dc',
  compress: 'gzip -dc',
  Snappy: 'snzip -dc',
  '7z': '7z e -so',
  tar: 'tar -xOf',
};

/** A line with no control byte starts no packaging and no UTF-16, so a stream that has sent one need not be waited for. */
export function startsWithPlainLine(head: Uint8Array): boolean {
  const end = head.indexOf(0x0a);
  return end > 0 && head.subarray(0, end).every((byte) => byte >= 0x09 && byte < 0xfe);
}

/** The compression, archive or binary format that `head` is the start of, if any. */
export function packagingOf(head: Uint8Array, name: string): Packaging | undefined {
  const start = Buffer.from(head.subarray(0, 512));
  const hex = start.toString('hex');
  const found = (Object.keys(MARKS) as (keyof typeof MARKS)[]).find((packaging) => MARKS[packaging].test(hex));
  // Hadoop's Snappy has no mark, but starts with a length.
  if (!found && /\.snappy$/i.test(name) && start[0] === 0) return 'Snappy';
  if (found !== 'zip') return found;
  const firstEntry = start.toString('latin1', 30);
  return /^(\[Content_Types]\.xml|_rels\/|docProps\/|xl\/)/.test(firstEntry) || /\.xlsx$/i.test(name) ? 'xlsx' : 'zip';
}

/** Names a packaging that we do not read, and the step that does. `path` is given for a local file. */
export function refusal(packaging: Packaging, name: string, path: string | undefined): SeqmineError {
  const unpacker = UNPACKERS[packaging];
  if (packaging === 'xls' || packaging === 'xlsx') {
    const remedy = 'save the sheet as CSV and give that';
    return new SeqmineError('input', `${name}: this is an Excel workbook (${packaging}); ${remedy}`);
  }
  if (!unpacker) {
    const remedy = 'export the table as Parquet or CSV and give that';
    return new SeqmineError('input', `${name}: this is ${packaging} data, which seqmine does not read; ${remedy}`);
  }
  const file = path === undefined ? 'FILE' : shellWord(path);
  const reason = packaging === 'zstd' ? 'which needs Node 22.15 or later' : 'which seqmine does not unpack';
  const remedy = `pipe it in: ${unpacker} ${file} | seqmine mine - ...`;
  return new SeqmineError('input', `${name}: this is ${packaging} data, ${reason}; ${remedy}`);
}
