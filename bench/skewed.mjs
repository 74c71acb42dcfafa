// Large inputs at 256MiB, on one thread and two, and beside the baseline if there is one.
import { createReadStream, rmSync } from 'node:fs';
import { expectedOf, generated, hasShared, resampled } from './data.mjs';
import { digest } from './digest.mjs';
import { expectSame, fingerprinted, median, OUTPUT } from './measure.mjs';
import { figure, printHead, printRow, printTargets, timeAndMemory, whole } from './print.mjs';
import { onWorkers } from './services.mjs';

const COLUMNS = [
  'work',
  'patterns',
  '2 threads',
  'spill written',
  '1 thread',
  '1 thread on one core',
  'the baseline, 2 threads',
];

/**
 * Runs one job each way, checks the results against `expected` or else each other, and prints a row. Two threads and one take
 * turns for `runs` rounds, since their ratio is close enough to its target for one slow run to decide.
 */
async function row(work, args, { runs, baseline, expected, memory = '256MiB' }) {
  const run = (threads, how) => fingerprinted([...args, '--memory', memory, '--threads', threads], how);
  const [twos, ones] = [[], []];
  while (twos.length < runs) {
    twos.push(await run(2));
    if (memory === '256MiB') ones.push(await run(1));
  }
  const [two, one] = [median(twos), ones.length > 0 ? median(ones) : undefined];
  const pinned = one && (await run(1, { onOneCore: true }));
  const base = baseline && (await run(2, { cli: baseline }));
  for (const { result } of [...twos, ...ones, pinned, base].filter(Boolean))
    expectSame(work, result, expected ?? two.result);
  const spilled = `${whole(two.report.bytesSpilled / 2 ** 20)} MiB`;
  printRow([work, whole(two.result.patterns), timeAndMemory(two), spilled, ...[one, pinned, base].map(timeAndMemory)]);
  return { work, two, one, pinned, base };
}

const faster = ({ work, two, base }, bound) => [
  `${work}: the baseline against ours`,
  base?.seconds / two.seconds,
  ['at least', bound],
];

function printRatios(title, rows, targets) {
  const peak = Math.max(...rows.flatMap(({ one, two }) => [one.mebibytes, two.mebibytes]));
  printTargets(title, [
    ...targets.filter(([, value]) => Number.isFinite(value)),
    ...rows.flatMap(({ work, one, pinned, two }) => [
      [`${work}: 1 thread against 2`, one.seconds / two.seconds, ['at least', 1.6]],
      ['the same, with the 1 thread kept to one core', pinned.seconds / two.seconds, ['at least', 1.6]],
    ]),
    ['peak memory against 256MiB, the worst run', peak / 256, ['at most', 1]],
  ]);
}

/** Real rows, resampled. */
export async function skewed({ runs, baseline }) {
  if (!hasShared) return console.log('\nThe skewed cases need the public data sets.');
  const job = (shape, rows, support) => [generated(shape, rows), '--min-support', support];
  const known = (shape, rows) => ({ runs, baseline, expected: expectedOf(`${shape}:${rows}:1`) });
  const args = job('kosarak', 5e6, '0.05%');
  printHead('Skewed data', COLUMNS);
  const small = await row('kosarak, 500,000 rows, 0.05%', job('kosarak', 5e5, '0.05%'), known('kosarak', 5e5));
  // Release 0.1.0 takes a quarter of an hour here.
  const large = await row('kosarak, 5 million rows, 0.05%', args, { ...known('kosarak', 5e6), baseline: undefined });
  const ample = await row('the same at 8GiB', args, { ...known('kosarak', 5e6), memory: '8GiB' });
  const criteo = await row('terabyte, 3 million rows, 10%', job('terabyte', 3e6, '10%'), known('terabyte', 3e6));
  const cluster = await onWorkers(2, ['mine', ...args, '-o', OUTPUT]);
  expectSame('kosarak on a cluster', await digest(createReadStream(OUTPUT)), large.two.result);
  rmSync(OUTPUT);
  const { seconds } = large.two;
  printRatios(
    'Skewed ratios',
    [small, large, criteo],
    [
      ['kosarak, 256MiB against 8GiB', seconds / ample.two.seconds, ['at most', 1.5]],
      ['kosarak at 8GiB against the baseline', ample.two.seconds / ample.base?.seconds, ['at most', 1]],
      ['kosarak, 5 million rows against 500,000', seconds / small.two.seconds, ['at most', 15]],
      [
        `kosarak on two one-thread workers (${figure(cluster.seconds)} s) against the local run`,
        cluster.seconds / seconds,
        ['at most', 1.5],
      ],
      faster(criteo, 2.5),
    ],
  );
}

const SHAPES = [
  ['eshop-16k.spmf.gz', 1e5, '--min-support 40%'],
  ['bible.txt.gz', 3e5, '--min-support 0.02% --max-gap 3'],
  ['bms2.spmf.gz', 1e6, '--min-support 0.03% --closed'],
];

/** More resampled rows, with itemsets, a gap limit and closed patterns, each at two sizes. */
export async function shapes() {
  if (!hasShared) return console.log('\nThe resampled shapes need the public data sets.');
  printHead('More shapes', ['work', 'rows', 'patterns', '256MiB', 'spill written', '8GiB']);
  const targets = [];
  let peak = 0;
  for (const [file, fewer, flags] of SHAPES) {
    const [name] = file.split('.');
    const seconds = [];
    for (const rows of [fewer, 10 * fewer]) {
      const within = (memory) => fingerprinted([resampled(file, rows), ...flags.split(' '), '--memory', memory]);
      const [tight, ample] = [await within('256MiB'), await within('8GiB')];
      expectSame(`${rows} rows of ${name}`, tight.result, ample.result);
      const spilled = `${whole(tight.report.bytesSpilled / 2 ** 20)} MiB`;
      printRow([
        `${name}, \`${flags}\``,
        whole(rows),
        whole(tight.result.patterns),
        timeAndMemory(tight),
        spilled,
        timeAndMemory(ample),
      ]);
      seconds.push(tight.seconds);
      peak = Math.max(peak, tight.mebibytes);
    }
    targets.push([`${name}, ten times the rows`, seconds[1] / seconds[0], ['at most', 15]]);
  }
  printTargets('Shape ratios', [...targets, ['peak memory against 256MiB, the worst run', peak / 256, ['at most', 1]]]);
}

/** Generated data whose reading is much of the work. */
export async function large(how) {
  const table = ['--id', 'user', '--item', 'page', '--time', 'time', '--min-support', '1%'];
  printHead('Large data', COLUMNS);
  const rows = [
    await row('clicks, 20 million rows, 10%', [generated('clicks', 20e6), '--min-support', '10%'], how),
    await row('peptides, 100 million rows, 10%', [generated('peptides', 100e6), '--min-support', '10%'], how),
    await row('events, 50 million rows, 1%', [generated('events', 50e6), ...table], how),
  ];
  printRatios('Large ratios', rows, [faster(rows[0], 4), faster(rows[1], 2), faster(rows[2], 1.6)]);
}
