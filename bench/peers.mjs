// The C and C++ miners, if HTMINER and LCM_SEQ give the paths of their binaries.
import { closeSync, openSync, readFileSync, writeSync } from 'node:fs';
import { basename } from 'node:path';
import { FOLDER, made } from './data.mjs';
import { measure } from './measure.mjs';

const { HTMINER, LCM_SEQ } = process.env;
export const hasHtminer = Boolean(HTMINER);

/** Rewrites a `lines` or `spmf` file with items numbered from 1 and itemsets sorted, as the peers need. */
function converted(file, suffix, spell) {
  return made(`${basename(file, '.plain')}-${suffix}.txt`, (path) => {
    const text = readFileSync(file, 'latin1');
    const isSpmf = / -2\s/.test(text.slice(0, 100_000));
    const numbers = new Map();
    const numberOf = (item) => numbers.get(item) ?? numbers.set(item, numbers.size + 1).size;
    const descriptor = openSync(path, 'w');
    let pending = '';
    for (const [line] of text.matchAll(/^.*\S.*$/gm)) {
      const itemsets = isSpmf ? line.replace(/-2\s*$/, '').split('-1') : line.split(' ');
      const sets = itemsets.map((itemset) => [...new Set(itemset.match(/\S+/g)?.map(numberOf))].sort((a, b) => a - b));
      pending += `${sets.flatMap((itemset) => (itemset.length > 0 ? spell(itemset) : [])).join(' ')}\n`;
      if (pending.length < 1 << 20) continue;
      writeSync(descriptor, pending);
      pending = '';
    }
    writeSync(descriptor, pending);
    closeSync(descriptor);
  });
}

/** Its count leaves out the patterns of length 1. With `seconds`, it gives up after so long. */
export function htminer(file, minCount, seconds) {
  if (!HTMINER) return undefined;
  const name = basename(
    converted(file, 'signed', (itemset) => `-${itemset.join(' ')}`),
    '.txt',
  );
  const run = measure([
    HTMINER,
    '-folder',
    `${FOLDER}/`,
    '-file',
    name,
    '-thr',
    minCount,
    ...(seconds ? ['-time', seconds] : []),
  ]);
  return {
    ...run,
    patterns: Number(/total of (\d+)/.exec(run.stdout)?.[1]),
    gaveUp: run.stdout.includes('TIME LIMIT'),
  };
}

/** It knows no itemsets, and its count includes the empty pattern. */
export function lcmSeq(file, minCount, maxGap) {
  if (!LCM_SEQ) return undefined;
  const run = measure([LCM_SEQ, 'C', ...(maxGap ? ['-g', maxGap] : []), converted(file, 'lines', String), minCount]);
  return { ...run, patterns: Number(/^\d+$/m.exec(run.stdout)?.[0]) };
}
