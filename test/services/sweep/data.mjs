// Generated inputs, and their results by brute force.
import { createHash } from 'node:crypto';
import { gzipSync } from 'node:zlib';
import { parquetWriteBuffer } from 'hyparquet-writer';
import { randomFrom } from './random.mjs';

const FILES = 3;
const COLUMNS = { id: 'user', item: 'page', time: 'at' };

/** In any order, since an event table is sorted by time. */
const rowsOf = (sequences, file) =>
  sequences.flatMap((items, user) => items.map((page, at) => [`u${file}-${user}`, page, at])).reverse();

const lines = (sequences) => `${sequences.map((items) => items.join(' ')).join('\n')}\n`;
const csv = (sequences, file) => `user,page,at\n${rowsOf(sequences, file).join('\n')}\n`;

function parquet(sequences, file) {
  const rows = rowsOf(sequences, file);
  const columnData = Object.values(COLUMNS).map((name, at) => ({ name, data: rows.map((row) => row[at]) }));
  return parquetWriteBuffer({ columnData, rowGroupSize: 100 });
}

/**
 * `rows` sequences a file, of `length` items out of `items`, whose names are padded to `width`. A `rare` share of the
 * events are items of their own. `spills` tells what outgrows the least budget. A `weight` is how often it is drawn.
 */
export const SHAPES = {
  lines: { weight: 500, rows: 60 },
  csv: { weight: 120, rows: 40, encode: csv, options: COLUMNS },
  parquet: { weight: 80, rows: 40, encode: parquet, options: COLUMNS },
  'long names': { weight: 250, rows: 120, items: 24, width: 500, spills: 'spools' },
  'several parts': { weight: 10, rows: 60, length: 8, items: 40, width: 2000, spills: 'spools' },
  'large table': { weight: 8, rows: 1500, width: 300, encode: csv, options: COLUMNS, spills: 'events' },
  'large trie': { weight: 6, rows: 25_000, length: 20, items: 60, spills: 'shards' },
  'many items': { weight: 6, rows: 2500, rare: 0.7, width: 200, spills: 'counts' },
  'many patterns': { weight: 6, rows: 250, length: 40, items: 330, options: { sort: true }, spills: 'patterns' },
};

export const QUESTION = { minCount: 2, maxLength: 2 };

/** The same for two results with the same lines, in any order. */
export const digestOf = (text) => createHash('sha1').update(text.split('\n').sort().join('\n')).digest('hex');

/** Each item and each pair of items, counted once a sequence. */
function bruteForce(sequences) {
  const counts = new Map();
  const count = (first, second, sequence) => {
    const after = counts.get(first) ?? counts.set(first, new Map()).get(first);
    const entry = after.get(second) ?? after.set(second, { support: 0 }).get(second);
    if (entry.last !== sequence) Object.assign(entry, { support: entry.support + 1, last: sequence });
  };
  for (const items of sequences) {
    for (let first = 0; first < items.length; first++) {
      count(items[first], undefined, items);
      for (let second = first + 1; second < items.length; second++) count(items[first], items[second], items);
    }
  }
  let text = '';
  for (const [first, after] of counts) {
    for (const [second, { support }] of after) {
      const pattern = second ? [[first], [second]] : [[first]];
      if (support >= QUESTION.minCount) text += `${JSON.stringify({ pattern, support })}\n`;
    }
  }
  return digestOf(text);
}

function generate(name, seed) {
  const { rows, length = 5, items = 8, width = 3, rare = 0, encode = lines, options } = SHAPES[name];
  const random = randomFrom(seed, name);
  const nameOf = (number) => `p${String(number).padStart(width, '0')}`;
  const names = Array.from({ length: items }, (_, number) => nameOf(number));
  const item = () => (random.share() < rare ? nameOf(random.below(2 ** 30)) : random.pick(names));
  // One more, which is the other version of the last file.
  const parts = Array.from({ length: FILES + 1 }, () =>
    Array.from({ length: rows }, () => Array.from({ length }, item)),
  );
  const files = parts.map((part, index) => {
    const plain = Buffer.from(encode(part, Math.min(index, FILES - 1)));
    return { plain, zipped: encode === parquet ? undefined : gzipSync(plain, { level: 1 }) };
  });
  return {
    files: files.slice(0, FILES),
    replacement: files[FILES],
    extension: encode === lines ? 'txt' : encode.name,
    options: { ...QUESTION, ...(encode === lines && { format: 'lines' }), ...options },
    exact: bruteForce(parts.slice(0, FILES).flat()),
    exactIfReplaced: bruteForce(parts.toSpliced(FILES - 1, 1).flat()),
  };
}

const made = new Map();

export function dataOf(name, seed) {
  return made.get(name) ?? made.set(name, generate(name, seed)).get(name);
}
