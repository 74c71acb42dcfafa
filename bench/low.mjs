// The paper's two large shapes at its four thresholds, at 256MiB on two threads.
import { generated } from './data.mjs';
import { expectSame, fingerprinted } from './measure.mjs';
import { figure, printHead, printRow, printTargets, timeAndMemory, whole } from './print.mjs';

const MEBIBYTES = 256;
const SCALE = Number(process.env.BENCH_SCALE ?? 1);
/** Each with the share of the rows that it takes, so that no run needs more than a few minutes. */
const THRESHOLDS = Object.entries({ '10%': 1, '6%': 1, '2%': 1, '0.5%': 0.1 });
/** The baseline runs only here: below it, release 0.2.0 takes far too long. */
const COMPARED = '2%';
const SHAPES = [
  { shape: 'peptides', rows: 10e6, job: 'Genome', jobRows: 2.05e9 },
  { shape: 'clicks', rows: 5e6, job: 'Criteo', jobRows: 4.37e9 },
];

export async function low({ baseline }) {
  const columns = ['patterns', 'seqmine', 'spill written', ...(baseline ? ['the baseline'] : [])];
  printHead('Low thresholds', ['generated data', 'threshold', ...columns, "extrapolated to the paper's job"]);
  const targets = [];
  let peak = 0;
  for (const { shape, job, jobRows, ...size } of SHAPES) {
    for (const [threshold, share] of THRESHOLDS) {
      const rows = Math.round(size.rows * share * SCALE);
      const args = [generated(shape, rows), '--min-support', threshold, '--memory', `${MEBIBYTES}MiB`, '--threads', 2];
      const run = await fingerprinted(args);
      const before = baseline && threshold === COMPARED ? await fingerprinted(args, { cli: baseline }) : undefined;
      if (before) {
        expectSame(`${shape} at ${threshold}`, run.result, before.result);
        targets.push([
          `${shape}, ${threshold}: the baseline against ours`,
          before.seconds / run.seconds,
          ['at least', 3],
        ]);
      }
      peak = Math.max(peak, run.mebibytes);
      printRow([
        `${shape}, ${whole(rows)} rows`,
        threshold,
        whole(run.result.patterns),
        timeAndMemory(run),
        `${whole(run.report.bytesSpilled / 2 ** 20)} MiB`,
        ...(baseline ? [timeAndMemory(before)] : []),
        `${job}: ${figure((run.seconds * jobRows) / rows / 3600, 1)} hours`,
      ]);
    }
  }
  printTargets('Low ratios', [...targets, ['peak memory against the budget', peak / MEBIBYTES, ['at most', 1]]]);
}
