import { expect, test } from 'vitest';
import { seededRandom } from '../../pipelines/samples.mjs';
import { Budget } from '../../src/memory/budget.js';
import { EventTables } from '../../src/prepare/event-tables.js';
import { withPreparing } from '../../src/prepare/memory.js';
import { tablesOf } from '../../src/prepare/open.js';
import { PACKER_BYTES } from '../../src/prepare/segments/layout.js';
import { settleTimes } from '../../src/prepare/settle.js';
import { jobOf, pass, sourceOf, written } from '../formats/reading.js';

/** The files' rows go through small segments. If they are `kept`, each file's become one without places, as in the cache. */
async function throughSegments(files, options, ranges, kept) {
  const job = jobOf();
  job.budget = new Budget({ ...job.budget.plan, threadBytes: (PACKER_BYTES + (kept ? 900_000 : 300_000)) & ~15 });
  const sources = files.map((rows) =>
    sourceOf(`user,time,page,first\n${rows.map((row) => `${row.join(',')}\n`).join('')}`),
  );
  const sequences = [];
  for (const range of ranges) {
    const dataset = await tablesOf('events', sources, options, job);
    await withPreparing(job, async (pool, area) => {
      const tables = new EventTables(job, pool, options, area);
      const parsed = await tables.parse(dataset, {
        onBytes() {},
        onFindings: (found) => dataset.report(found),
        byInput: kept,
      });
      const segments = kept ? [...(await tables.consolidate(dataset, parsed)).values()].flat() : parsed;
      await tables.assemble(dataset, 'tables', segments, settleTimes(dataset, job), undefined, range);
    });
    sequences.push(...(await pass(dataset)).sequences);
  }
  job.spill.remove();
  return written(sequences);
}

const inOrder = (a, b) => (a < b ? -1 : Number(a > b));

function grouped(files, { time, keepOrder, itemsetBreak }) {
  const rows = files
    .flat()
    .sort((a, b) => a[0].length - b[0].length || inOrder(a[0], b[0]) || (time ? inOrder(a[1], b[1]) : 0));
  const sequences = [];
  for (const [index, [user, when, page, first]] of rows.entries()) {
    const before = rows[index - 1];
    if (user !== before?.[0]) sequences.push([]);
    const joins = itemsetBreak ? !first : time && !keepOrder && when === before?.[1];
    if (joins && user === before?.[0]) sequences.at(-1).at(-1).push(page);
    else sequences.at(-1).push([page]);
  }
  return sequences;
}

/** Lengths on both sides of each that the loops treat in another way. */
const ID_BYTES = [1, 6, 7, 8, 15, 16, 17, 33, 254, 255];
const ITEM_BYTES = [1, 7, 8, 9, 16, 17, 124, 125, 300];
const TIMES = [-(10n ** 40n), -5n, 0n, 1_700_000_000n, 1_700_000_000_000_000_000n, 10n ** 40n];

const SHAPES = {
  'long ids, times and items': (random) => [
    `${random(300)}`.padStart(ID_BYTES[random(ID_BYTES.length)], 'u'),
    TIMES[random(TIMES.length)] + BigInt(random(3)),
    `${random(50)}`.padStart(ITEM_BYTES[random(ITEM_BYTES.length)], 'p'),
    random(2),
  ],
  'one busy id among many, and many items': (random) => [
    random(4) ? `u${random(9000)}` : 'u5000',
    BigInt(random(4000)),
    `${random(1e6)}`,
    random(2),
  ],
};

test.each(
  Object.keys(SHAPES).flatMap((shape) =>
    [{ time: 'time' }, {}, { time: 'time', keepOrder: true }, { time: 'time', itemsetBreak: 'first' }].map((rule) => [
      shape,
      rule,
    ]),
  ),
)('segments with %s merge to what a plain grouping gives, by %j', async (shape, rule) => {
  const random = seededRandom(shape);
  const sizes = shape.startsWith('long') ? [3000, 1, 2000, 500, 900] : [20_000, 0, 3000];
  const files = sizes.map((rows) => Array.from({ length: rows }, () => SHAPES[shape](random)));
  const cuts = [undefined, '\x05u5', '\x10uuuuuuuuuuuuuu5', undefined];
  const ranges = cuts.slice(1).map((to, index) => ({ from: cuts[index], to }));
  const sorted = (line) => line.replace(/\S+/g, (itemset) => itemset.split(',').sort().join());
  const expected = grouped(files, rule).map((itemsets) => itemsets.join(' '));
  for (const kept of [false, true]) {
    const found = await throughSegments(files, { id: 'user', item: 'page', ...rule }, ranges, kept);
    expect(found.map(sorted)).toEqual(expected.map(sorted));
  }
});
