#!/usr/bin/env node
// Sequences of a gzipped `lines` or `spmf` file drawn at random, with a tenth of their itemsets swapped for another's.
// usage: resample.mjs FILE ROWS > file
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { seededRandom } from '../pipelines/samples.mjs';

const [file, rows] = process.argv.slice(2);
const lines = gunzipSync(readFileSync(file))
  .toString()
  .match(/^[^@#\s].*/gm);
const isSpmf = / -2\s*$/.test(lines[0]);
const [between, after] = isSpmf ? [' -1 ', ' -1 -2\n'] : [' ', '\n'];
const sequences = lines.map((line) =>
  line
    .replace(/ -1 -2\s*$/, '')
    .trim()
    .split(between),
);
const below = seededRandom('resample');
const anyOf = (values) => values[below(values.length)];

let text = '';
for (let row = 0; row < Number(rows); row++) {
  text +=
    anyOf(sequences)
      .map((itemset) => (below(10) === 0 ? anyOf(anyOf(sequences)) : itemset))
      .join(between) + after;
  if (text.length < 1 << 16) continue;
  if (!process.stdout.write(text)) await once(process.stdout, 'drain');
  text = '';
}
process.stdout.write(text);
