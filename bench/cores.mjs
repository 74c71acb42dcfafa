// How many of 16 cores a job would keep busy: a simulation. BENCH_SCALE shrinks the data, and BENCH_JOBS picks jobs by name.
import { rmSync } from 'node:fs';
import { asParquet, generated, hasShared, inFiles, plainCopy, sharedFile } from './data.mjs';
import { CLI, OUTPUT, seqmine } from './measure.mjs';
import { figure, printHead, printRow, printTargets, whole } from './print.mjs';
import { simulate } from './simulate.mjs';

const CORES = 16;
const scaled = (rows) => Math.round(rows * Number(process.env.BENCH_SCALE ?? 1));
const [EVENTS, PEPTIDES, TERABYTE, KOSARAK, CLICKS] = [50e6, 80e6, 8e6, 4e6, 20e6].map(scaled);
const TABLE = ['--id', 'user', '--item', 'page', '--time', 'time', '--min-support', '1%'];

const sign = (minCount, ...flags) => ({
  name: `sign at count ${minCount}, \`${flags.join(' ')}\``,
  args: () => ['mine', sharedFile('sign.spmf.gz'), '--min-count', minCount, ...flags],
  isPublic: true,
  leastBusy: 8,
  // Its gigabytes would measure the disk.
  output: '/dev/null',
});

/** `paper` is the paper's job of this shape, and how many times as many rows it has. */
const JOBS = [
  {
    name: `events, ${whole(EVENTS)} rows in one plain CSV, 1%`,
    args: () => ['mine', plainCopy(generated('events', EVENTS), 'csv'), ...TABLE],
  },
  {
    name: 'the same rows in 16 gzipped files',
    args: () => ['mine', inFiles(generated('events', EVENTS), 16, { hasHeader: true }), ...TABLE],
  },
  {
    name: 'the same rows in one Parquet file',
    args: async () => ['mine', await asParquet(generated('events', EVENTS)), ...TABLE],
  },
  {
    name: `peptides, ${whole(PEPTIDES)} rows in 16 gzipped files, 10%`,
    args: () => ['mine', inFiles(generated('peptides', PEPTIDES), 16), '--min-support', '10%'],
    paper: ['Genome', 2.05e9 / PEPTIDES],
  },
  {
    name: `terabyte, ${whole(TERABYTE)} rows in 16 gzipped files, 10%`,
    args: () => ['mine', inFiles(generated('terabyte', TERABYTE), 16), '--min-support', '10%'],
    isPublic: true,
    paper: ['Criteo', 4.37e9 / TERABYTE],
  },
  {
    name: `kosarak, ${whole(KOSARAK)} rows, 0.05%`,
    args: () => ['mine', generated('kosarak', KOSARAK), '--min-support', '0.05%'],
    isPublic: true,
  },
  {
    name: `\`compare\`, two groups of ${whole(CLICKS)} clicks in 16 gzipped files, 6%`,
    args() {
      const [target, rest] = [1, 2].map((seed) => inFiles(generated('clicks', CLICKS, seed), 16));
      return ['compare', target, '--against', rest, '--min-support', '6%'];
    },
  },
  sign(15, '--closed'),
  sign(12, '--sort'),
  sign(8, '--to', 'csv'),
];

export async function cores() {
  const columns = [
    '2 threads',
    'simulated',
    'cores busy',
    'CPU time against 2 threads',
    "extrapolated to the paper's job",
  ];
  printHead(`${CORES} cores, simulated, at 8GiB`, ['job', ...columns]);
  const chosen = JOBS.filter(
    ({ name, isPublic }) => (hasShared || !isPublic) && name.match(process.env.BENCH_JOBS ?? ''),
  );
  const targets = [];
  for (const { name, args, paper, leastBusy = 11, output = OUTPUT } of chosen) {
    const job = [...(await args()), '--memory', '8GiB', '-o', output, '--threads'];
    const two = seqmine([...job, 2]);
    const many = await simulate(CORES, [process.execPath, CLI, ...job, CORES]);
    rmSync(OUTPUT, { force: true });
    const [busy, growth] = [many.cpu / many.seconds, many.cpu / two.cpu];
    const extrapolated = paper ? `${paper[0]}: ${figure((many.seconds * paper[1]) / 60, 1)} minutes` : '';
    printRow([
      name,
      `${figure(two.seconds)} s`,
      `${figure(many.seconds)} s`,
      figure(busy, 1),
      figure(growth, 1),
      extrapolated,
    ]);
    targets.push(
      [`${name}: cores busy`, busy, ['at least', leastBusy]],
      ['its CPU time against 2 threads', growth, ['at most', 2]],
    );
  }
  printTargets('Core ratios', targets);
}
