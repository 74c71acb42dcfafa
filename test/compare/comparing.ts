import { compareWith } from '../../src/job/compare/compare.js';
import { localBackend } from '../../src/job/mine/backend.js';
import { checkOptions } from '../../src/options/resolve.js';
import { withPool } from '../../src/parallel/pool.js';
import { openDataset } from '../../src/prepare/open.js';
import { decodeSteps } from '../../src/search/output/pattern-batch.js';
import { TUNING } from '../../src/search/strategy.js';
import { sourceOf } from '../formats/reading.js';
import { engineJob } from '../search/mining.js';

export const asNdjson = (sequences) => sequences.map((sequence) => `${JSON.stringify(sequence)}\n`).join('');

/** Compares in this process. There is a text for each input: one that the options part, or the target and the rest. */
export async function compareTexts(texts, written, { job = engineJob(), tuning = {} } = {}) {
  const options = checkOptions('compare', texts.length > 1 ? { against: 'rest', ...written } : written);
  const lines = [];
  const collect =
    ({ items }) =>
    ({ steps, length }, figures) =>
      void lines.push({ pattern: decodeSteps(steps, 0, length, items), ...figures });
  try {
    const datasets = [];
    for (const text of texts)
      datasets.push(await openDataset([typeof text === 'string' ? sourceOf(text) : text], options, job));
    await withPool(job, (pool) => {
      const backends = datasets.map((dataset) => localBackend(job, pool, dataset));
      return compareWith(job, backends, options, collect, { ...TUNING, ...tuning });
    });
    return lines;
  } finally {
    job.spill.remove();
  }
}

export const spell = ({ pattern }) => pattern.map((itemset) => itemset.join('+')).join(' ');

/** Numbers from 0 to 1, by xorshift. */
export function seeded(seed) {
  let state = Math.imul(seed + 1, 0x9e3779b1);
  return () => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return (Math.imul(state, 0x2c1b3c6d) >>> 0) / 2 ** 32;
  };
}
