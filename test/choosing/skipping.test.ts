// A funnel passes over the rows of other items. With `minSequences` it reads them all, and must say the same.
import fc from 'fast-check';
import { afterEach, expect, test, vi } from 'vitest';
import { RowSkipper } from '../../src/formats/tables/row-skipper.js';
import { funnelInput } from '../../src/job/funnel.js';
import { checkOptions } from '../../src/options/resolve.js';
import { sourceOf } from '../formats/reading.js';
import { memoryDestination } from '../patterns/batches.js';
import { engineJob, runs } from '../search/mining.js';

afterEach(() => vi.restoreAllMocks());

const ROWS = 9000;
const iso = (row) => new Date(Date.UTC(2024, 1, 28, 18) + row * 17_321).toISOString();
const TIMES = {
  seconds: (row) => String(1_799_990_000 + ((row * 79) % 20_000)),
  milliseconds: (row) => String(1_700_000_000_000 + row * 1013),
  iso,
  local: (row) => iso(row).slice(0, 19).replace('T', ' '),
};

/** Each makes a row that is not like the others, of an id, an item that the funnel lacks, and a time. */
const ODD = [
  (id, _, time) => [id, ' p1', time],
  (id, _, time) => [id, 'p2 ', time],
  (id, _, time) => [id, 'p1\u00a0', time],
  (id, _, time) => [id, '"p2"', time],
  (id, _, time) => [id, '["p1"]', time],
  (id, _, time) => [id, `"x\n${id},p1,${time},x\ny"`, time],
  (_, item, time) => ['', item, time],
  (_, item, time) => [' ', item, time],
  (id, _, time) => [id, '', time],
  (id, item) => [id, item, ''],
  (id, item) => [id, item],
  (id, item, time) => [id, item, time, 'one too many'],
  (id, item, time) => [id, `${item}${'.'.repeat(20_000)}`, time],
  ...[3, 5, 8, 11, 12, 14, 17, 18].flatMap((at) =>
    ['9', 'x'].map((byte) => (id, item, time) => [id, item, time.slice(0, at) + byte + time.slice(at + 1)]),
  ),
];

async function answer(text, more) {
  const job = engineJob({ threadBytes: 1 << 22 });
  Object.assign(job.limits, { itemBytes: 1 << 16, recordBytes: 1 << 20, sequenceEvents: 1000 });
  const asked = { id: 'id', item: 'item', time: 'at', pattern: 'p1 -> p2', maxBadRecords: 100, ...more };
  const destination = memoryDestination();
  const work = funnelInput(job, checkOptions('funnel', asked), [sourceOf(text)], { to: 'ndjson', destination });
  const error = await work.catch(({ message }) => message).finally(() => job.spill.remove());
  const { badRecords, incompleteRows } = job.stats;
  return { error, lines: destination.text(), warnings: job.warnings, badRecords, incompleteRows };
}

test.each(Object.keys(TIMES))(
  'passing over rows changes no line, warning or error, with times in %s',
  async (spelling) => {
    let skipped = 0;
    const { skip } = RowSkipper.prototype;
    vi.spyOn(RowSkipper.prototype, 'skip').mockImplementation(function (row) {
      const next = skip.call(this, row);
      skipped += this.rows;
      return next;
    });
    const odd = fc.array(fc.tuple(fc.noBias(fc.integer({ min: 2100, max: 6000 })), fc.nat(ODD.length - 1)), {
      minLength: 25,
      maxLength: 40,
    });
    const property = fc.asyncProperty(odd, async (chosen) => {
      const kinds = new Map(chosen);
      const rows = Array.from({ length: ROWS }, (_, row) => {
        const cells = [`u${row % 997}`, kinds.has(row) ? 'q' : `p${(row * row) % 61}`, TIMES[spelling](row)];
        return `${(kinds.has(row) ? ODD[kinds.get(row)](...cells) : cells).join()},${'-'.repeat(60 + (row % 31))}\n`;
      });
      const text = `id,item,at,note\n${rows.join('')}`;
      const whole = await answer(text, { minSequences: 1 });
      expect(await answer(text)).toEqual(whole);
      expect(whole.error ?? whole.lines).toContain('"pattern":"p1 -> p2"');
    });
    await fc.assert(property, { ...runs(3), endOnFailure: true });
    expect(skipped).toBeGreaterThan(3 * 2000);
  },
);
