import { expect, test } from 'vitest';
import { seededRandom } from '../../pipelines/samples.mjs';
import { Draft } from '../../src/cache/entry.js';
import { runOf } from '../../src/cache/rows/assemble.js';
import { RowMerge } from '../../src/cache/rows/merge.js';
import { layoutOf, RowPacker } from '../../src/cache/rows/packer.js';
import { SpooledDataset } from '../../src/formats/datasets/spooled-dataset.js';
import { batchesOf } from '../../src/formats/tables/row-batches.js';
import { RowEncoder } from '../../src/formats/tables/row-encoder.js';
import { SequenceBuilder } from '../../src/formats/tables/sequence-builder.js';
import { TableReader } from '../../src/formats/tables/table-reader.js';
import { ExternalSorter } from '../../src/memory/sort.js';
import { jobOf, pass, sourceOf, written } from '../formats/reading.js';

/** Each file's rows go through a sort and an entry, and those through a merge for each range. */
async function throughEntries(files, options, ranges) {
  const job = jobOf();
  const { memory, region } = job.budget.thread;
  using arena = region.hold('the test');
  const packer = new RowPacker(memory, arena);
  const entries = [];
  for (const [input, rows] of files.entries()) {
    const sorter = new ExternalSorter(arena.rest(), job);
    const encoder = new RowEncoder(options, job, sorter, expect.unreachable);
    const text = `user,time,page,first\n${rows.map((row) => `${row.join(',')}\n`).join('')}`;
    await new TableReader(options, job, () => {}).read(sourceOf(text), input, encoder);
    const { facts } = encoder;
    const draft = Draft.temporary(job.spill.create('rows'), job.limits);
    entries.push(await packer.write(batchesOf(sorter.sorted(), memory), layoutOf(options), draft, { facts }));
  }
  const [runs, { facts }] = [entries.map((entry) => runOf(entry)), entries[0].rows];
  const dataset = new SpooledDataset('tables', {}, job);
  for (const range of ranges) {
    const merge = new RowMerge(memory, arena.rest(), runs, range, layoutOf(options));
    await new SequenceBuilder(options, facts.time, dataset.writer, job).build(merge.batches(), memory);
  }
  dataset.writer.flush();
  const { sequences } = await pass(dataset);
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
)('entries with %s merge to what a plain grouping gives, by %j', async (shape, rule) => {
  const random = seededRandom(shape);
  const sizes = shape.startsWith('long') ? [3000, 1, 2000, 500, 900] : [20_000, 0, 3000];
  const files = sizes.map((rows) => Array.from({ length: rows }, () => SHAPES[shape](random)));
  const cuts = [undefined, '\x05u5', '\x10uuuuuuuuuuuuuu5', undefined];
  const ranges = cuts.slice(1).map((to, index) => ({ from: cuts[index], to }));
  const found = await throughEntries(files, { id: 'user', item: 'page', ...rule }, ranges);
  const sorted = (line) => line.replace(/\S+/g, (itemset) => itemset.split(',').sort().join());
  const expected = grouped(files, rule).map((itemsets) => itemsets.join(' '));
  expect(found.map(sorted)).toEqual(expected.map(sorted));
});
