#!/usr/bin/env node
// Seeded synthetic data in the shapes of the paper's large data sets.
// usage: generate.mjs SHAPE ROWS [SEED] > file      (shapes: see the table at the end)
import { writeSync } from 'node:fs';

const [shape, rowsArg, seedArg = '1'] = process.argv.slice(2);

// sfc32: its period is far beyond the billions of draws that a large file takes.
let a = 0x9e3779b9,
  b = 0x243f6a88,
  c = 0xb7e15162 | 0,
  d = Number(seedArg) | 0;
function random() {
  const t = (((a + b) | 0) + d) | 0;
  d = (d + 1) | 0;
  a = b ^ (b >>> 9);
  b = (c + (c << 3)) | 0;
  c = (((c << 21) | (c >>> 11)) + t) | 0;
  return (t >>> 0) / 2 ** 32;
}
for (let i = 0; i < 16; i++) random();

const below = (n) => Math.floor(random() * n);
const geometric = (mean) => 1 + Math.floor(Math.log(1 - random()) / Math.log(1 - 1 / mean));
const zipf = (n, head = 1) => Math.floor(head * ((n + head) / head) ** random() - head) + 1;

const out = Buffer.allocUnsafe(1 << 20);
let used = 0;
const put = (text) => {
  for (let i = 0; i < text.length; i++) out[used++] = text.charCodeAt(i);
};
function flush() {
  for (let at = 0; at < used; ) {
    try {
      at += writeSync(1, out, at, used - at);
    } catch (error) {
      if (error.code === 'EPIPE') process.exit(0);
      if (error.code !== 'EAGAIN') throw error;
    }
  }
  used = 0;
}

const CODONS_PER_ACID = [6, 6, 6, 4, 4, 4, 4, 4, 3, 2, 2, 2, 2, 2, 2, 2, 2, 2, 1, 1];
const ACIDS = CODONS_PER_ACID.flatMap((n, i) => Array(n).fill(`${i + 1}`));
const FIELD_SIZES = [2, 3, 3, 4, 4, 5, 6, 7, 8, 9, 10, 11, 12, 14, 15, 17, 18, 20, 22, 24]; // 214 values
const SECTIONS = 'product search home category cart review account help order checkout store gift'.split(' ');

function putItemsets(count, size, item) {
  for (let i = 0; i < count; i++) {
    const items = new Set();
    for (let n = size(); n > 0; n--) items.add(item());
    put(`${[...items].sort((x, y) => x - y).join(' ')} -1 `);
  }
  put('-2\n');
}

const shapes = {
  // Like Genome: 20 items, mean length 13, longest 37, little overlap. Format: lines.
  peptides() {
    for (let n = Math.min(37, geometric(14)); n > 0; n--) {
      put(ACIDS[below(ACIDS.length)]);
      out[used++] = n > 1 ? 32 : 10;
    }
  },
  // Like the paper's Criteo subset: 20 skewed, correlated fields, 214 items. Format: lines.
  clicks() {
    const segment = geometric(1.8) - 1;
    let first = 1;
    FIELD_SIZES.forEach((size, field) => {
      const usual = field % 3 === 0 ? 0 : segment * (field + 1);
      put(`${first + ((usual + geometric(1.47) - 1) % size)}`);
      out[used++] = field < 19 ? 32 : 10;
      first += size;
    });
  },
  // Like Twitch: up to 790,100 items, about 30 a sequence, itemsets of 1.2. Format: spmf.
  streams() {
    const community = below(40);
    const item = () => (random() < 0.5 ? zipf(790_100, 4) : community + 40 * zipf(19_000));
    putItemsets(Math.min(380, geometric(25)), () => geometric(1.2), item);
  },
  // Like Spotify: 5 items, about 2.4 a sequence, very high overlap. Format: spmf.
  sessions() {
    putItemsets(
      Math.min(18, geometric(2.2)),
      () => geometric(1.2),
      () => Math.min(5, geometric(1.5)),
    );
  },
  // Raw Criteo rows; six columns hold mostly unique values, as the real logs' do. Format: criteo.
  criteo() {
    put(random() < 0.03 ? '1' : '0');
    for (let i = 0; i < 13; i++) put(random() < 0.2 ? '\t' : `\t${zipf(4 ** (1 + (i % 7))) - 1}`);
    for (let i = 0; i < 26; i++) {
      const value = i % 5 === 0 && random() < 0.7 ? below(2 ** 32) : zipf(8 ** (1 + (i % 5)));
      put(random() < 0.05 ? '\t' : `\t${(Math.imul(value + i, 0x9e3779b1) >>> 0).toString(16).padStart(8, '0')}`);
    }
    put('\n');
  },
  // Sequencing reads of 150 bases. Format: fastq.
  fastq(row) {
    put(`@read${row}\n`);
    for (let i = 0; i < 150; i++) put('AAACCGGTTT'[below(10)]);
    put(`\n+\n${'F'.repeat(150)}\n`);
  },
  // Ten items that occur nowhere else, and then a few of 50 common ones. Format: lines.
  unique(row) {
    for (let i = 0; i < 10; i++) put(`u${(row * 10 + i).toString(36)} `);
    put(`c${zipf(50)} c${zipf(50)} c${zipf(50)}\n`);
  },
  // Requests of 28 days, by time. A visit is about ten, with reloads and pings among them. Format: combined.
  access(row, rows) {
    const visitor = Math.floor(row / 10) + below(100);
    const second = Math.floor((row / rows) * 28 * 86_400);
    const time = new Date(1000 * second).toISOString();
    const kind = random();
    const section = SECTIONS[zipf(SECTIONS.length) - 1];
    const path = kind < 0.1 ? '/ping' : kind < 0.6 ? `/${section}/${zipf(100_000)}` : `/${section}`;
    put(`10.${(visitor >> 16) & 255}.${(visitor >> 8) & 255}.${visitor & 255} - - `);
    put(`[${time.slice(8, 10)}/Jan/2024:${time.slice(11, 19)} +0000] `);
    put(`"GET ${path}${random() < 0.2 ? `?ref=${below(1000)}` : ''} HTTP/1.1" ${random() < 0.95 ? 200 : 404} `);
    put(
      `${below(50_000)} "https://shop.example/" "Mozilla/5.0 (X11; Linux x86_64; rv:${120 + (visitor % 9)}.0) Gecko Firefox"\n`,
    );
  },
  // An event table in no order, ten rows a user on average. Format: csv.
  events(row, rows) {
    if (row === 0) put('user,time,page\n');
    put(`u${below(Math.ceil(rows / 10))},${1_700_000_000 + below(2_592_000)},p${zipf(5000)}\n`);
  },
};

const rows = Number(rowsArg);
if (!Object.hasOwn(shapes, shape) || !Number.isInteger(rows)) {
  console.error(`usage: generate.mjs ${Object.keys(shapes).join('|')} ROWS [SEED]`);
  process.exit(2);
}
for (let row = 0; row < rows; row++) {
  shapes[shape](row, rows);
  if (used > out.length / 2) flush();
}
flush();
