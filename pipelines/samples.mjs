// Small generated inputs, so that each pipeline runs with no server. A file's content follows from its name alone.
import { existsSync, renameSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { makeFolder } from './steps.mjs';

/** Whole numbers below a bound, from a linear congruential generator that `name` seeds. */
export function seededRandom(name) {
  let state = [...name].reduce((hash, letter) => Math.imul(hash, 31) + letter.charCodeAt(0), 7);
  return (bound) => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return Math.floor((state / 2 ** 32) * bound);
  };
}

const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));

/** 2,000 rows in the Terabyte logs' form. Clicks go with a high I1 and with one value of C1. */
export function criteoDay(name) {
  const random = seededRandom(name);
  return times(2000, () => {
    const isKeen = random(4) === 0;
    const label = random(10) < (isKeen ? 8 : 1) ? 1 : 0;
    const counts = times(13, (column) =>
      random(5) === 0 ? '' : column === 0 && isKeen ? 64 + random(64) : random(2 ** random(8)),
    );
    const hashOf = (column, value) =>
      (Math.imul(column * 100 + value + 1, 0x9e3779b1) >>> 0).toString(16).padStart(8, '0');
    const hashes = times(26, (column) => hashOf(column, column === 0 && isKeen ? 0 : 1 + random(1 + random(20))));
    return `${[label, ...counts, ...hashes].join('\t')}\n`;
  }).join('');
}

/** 2,000 reads of 60 bases. A third hold the codons of the peptide MKWH. */
export function sequencingReads(name) {
  const random = seededRandom(name);
  const bases = (count) => times(count, () => 'ACGT'[random(4)]).join('');
  return times(2000, (index) => {
    const before = 3 * random(17);
    const read = random(3) === 0 ? `${bases(before)}ATGAAATGGCAT${bases(48 - before)}` : bases(60);
    return `@generated.${index + 1}\n${read}\n+\n${'I'.repeat(60)}\n`;
  }).join('');
}

const NEXT_PAGES = {
  home: ['search', 'search', 'offers', 'leave'],
  offers: ['product', 'home', 'leave'],
  search: ['product', 'product', 'search', 'leave'],
  product: ['cart', 'reviews', 'search', 'leave'],
  reviews: ['cart', 'cart', 'product', 'leave'],
  cart: ['checkout', 'checkout', 'search', 'leave'],
  checkout: ['thank-you', 'thank-you', 'leave'],
  'thank-you': ['leave'],
};

/** A day's 300 visits to a web shop, as an event table in time order. */
export function shopEvents(date) {
  const random = seededRandom(date);
  const rows = times(300, () => {
    const user = `u${random(1000)}`;
    const visit = [];
    let time = Date.parse(date) + 1000 * random(22 * 3600);
    for (let page = 'home'; page !== 'leave'; page = NEXT_PAGES[page][random(NEXT_PAGES[page].length)]) {
      time += 1000 * (5 + random(90));
      visit.push(`${new Date(time).toISOString()},${user},${page}\n`);
    }
    return visit;
  });
  return `time,user,page\n${rows.flat().sort().join('')}`;
}

/** Writes the files that are missing, each given as its name and a maker of its text, and returns their folder. */
export function writeSamples(pipeline, files) {
  const folder = join('out', 'samples', pipeline);
  for (const [name, make] of files) {
    const path = join(folder, name);
    if (existsSync(path)) continue;
    makeFolder(dirname(path));
    const draft = join(dirname(path), `.${process.pid}`);
    writeFileSync(draft, name.endsWith('.gz') ? gzipSync(make()) : make());
    renameSync(draft, path);
  }
  return folder;
}

/** A forgotten --source must not put patterns of generated data where real ones are expected. */
export function warnOfSamples(output) {
  if (output !== undefined)
    console.error('seqmine: warning: no --source is given, so these patterns are of generated samples');
}
