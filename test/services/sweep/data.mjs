// Generated inputs, and their results by brute force.
import { createHash } from 'node:crypto';
import { gzipSync } from 'node:zlib';
import { parquetWriteBuffer } from 'hyparquet-writer';
import { randomFrom } from './random.mjs';

const FILES = 2;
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
  lines: { weight: 560, rows: 60 },
  csv: { weight: 120, rows: 40, encode: csv, options: COLUMNS },
  parquet: { weight: 50, rows: 40, encode: parquet, options: COLUMNS },
  'long names': { weight: 220, rows: 140, items: 20, width: 400, spills: 'spools' },
  'several parts': { weight: 5, rows: 90, length: 8, items: 40, width: 2400, spills: 'spools' },
  'large table': { weight: 4, rows: 2000, width: 300, encode: csv, options: COLUMNS, spills: 'events' },
  'large trie': { weight: 3, rows: 35_000, length: 20, items: 60, options: { sort: true }, spills: 'shards' },
  'many items': { weight: 3, rows: 3750, rare: 0.7, width: 200, spills: 'counts' },
  'many patterns': { weight: 3, rows: 375, length: 40, items: 330, options: { sort: true }, spills: 'patterns' },
};

export const QUESTION = { minCount: 2, maxLength: 2 };

/** The same for two results with the same lines, in any order. */
export const digestOf = (text) => createHash('sha1').update(text.split('\n').sort().join('\n')).digest('hex');

/** The support of each item and each pair of items, under keys such as `a` and `a b`. */
function bruteForce(sequences) {
  const counts = new Map();
  for (const items of sequences) {
    for (const [at, first] of items.entries()) {
      const after = counts.get(first) ?? counts.set(first, new Map()).get(first);
      // The item itself stands for the pattern of one item.
      for (let next = at; next < items.length; next++) {
        const second = next === at ? '' : items[next];
        const entry = after.get(second) ?? after.set(second, { support: 0, last: undefined }).get(second);
        if (entry.last !== items) entry.support++;
        entry.last = items;
      }
    }
  }
  return [...counts].flatMap(([first, after]) =>
    [...after].map(([second, { support }]) => [`${first} ${second}`.trim(), support]),
  );
}

function resultOf(supportsOfFiles) {
  const totals = new Map();
  for (const [key, support] of supportsOfFiles.flat()) totals.set(key, (totals.get(key) ?? 0) + support);
  const lineOf = ([key, support]) => `${JSON.stringify({ pattern: key.split(' ').map((item) => [item]), support })}\n`;
  const frequent = [...totals].filter(([, support]) => support >= QUESTION.minCount);
  return digestOf(frequent.map(lineOf).join(''));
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
  const supports = parts.map(bruteForce);
  return {
    files: files.slice(0, FILES),
    replacement: files[FILES],
    extension: encode === lines ? 'txt' : encode.name,
    options: { ...QUESTION, ...(encode === lines && { format: 'lines' }), ...options },
    exact: resultOf(supports.slice(0, FILES)),
    exactIfReplaced: resultOf(supports.toSpliced(FILES - 1, 1)),
  };
}

const made = new Map();

export function dataOf(name, seed) {
  return made.get(name) ?? made.set(name, generate(name, seed)).get(name);
}
