// Large generated inputs inside small budgets.
import { execFileSync } from 'node:child_process';
import { generated, hasShared, made, sharedFile } from './data.mjs';
import { expectSame, fingerprinted, measure, medians, reported, seqmine } from './measure.mjs';
import { figure, printHead, printRow, printTargets, whole } from './print.mjs';

const COLUMNS = ['work', 'budget', 'time', 'peak memory', 'spilled', 'patterns'];

function printRun(work, { seconds, mebibytes, report }, shares) {
  const budget = report.memory / 2 ** 20;
  shares.push(mebibytes / budget);
  const sizes = [mebibytes, report.bytesSpilled / 2 ** 20].map((size) => `${whole(size)} MiB`);
  printRow([work, `${whole(budget)} MiB`, `${figure(seconds)} s`, ...sizes, whole(report.patterns)]);
}

/** Mines, prints a row, and notes in `shares` how much of the budget it took. */
async function mineRow(work, args, memory, shares) {
  const run = await fingerprinted([...args, '--memory', memory]);
  printRun(work, run, shares);
  return run;
}

const budgetTarget = (shares) => ['peak memory against the budget, the worst run', Math.max(...shares), ['at most', 1]];

export async function scale() {
  const shares = [];
  const shape = (name, millions, support, memory) => {
    const args = [generated(name, millions * 1e6), '--min-support', support];
    return mineRow(`${name}, ${millions} million rows, ${support}`, args, memory, shares);
  };
  const inBoth = async (...work) => {
    const [tight, ample] = [await shape(...work, '256MiB'), await shape(...work, '8GiB')];
    expectSame(`${work} in 256MiB`, tight.result, ample.result);
    return { tight, ample, ratio: tight.seconds / ample.seconds };
  };
  printHead('Scale', COLUMNS);
  const ten = await inBoth('peptides', 10, '10%');
  const streams = await inBoth('streams', 5, '0.2%');

  // Items that occur once are in no pattern, so the same rows without them must give the same result.
  const unique = generated('unique', 5e6);
  const common = made('unique-common.txt', (file) =>
    execFileSync('bash', ['-c', 'gzip -dc "$1" | cut -d" " -f11- >"$2"', '-', unique, file]),
  );
  const many = await mineRow('50 million distinct items, 1%', [unique, '--min-support', '1%'], '128MiB', shares);
  expectSame('50 million items', many.result, (await fingerprinted([common, '--min-support', '1%'])).result);
  expectSame('the distinct items', many.report.distinctItems, 50_000_050);

  if (hasShared) {
    const args = [
      'mine',
      sharedFile('msnbc.txt.gz'),
      '--min-support',
      '0.01%',
      '--min-length',
      2,
      '--memory',
      '256MiB',
    ];
    const run = reported(args, { pipe: 'wc -l' });
    expectSame('MSNBC at 0.01%', Number(run.stdout), 102_108_060);
    printRun('MSNBC at 0.01%, piped to `wc -l`', run, shares);
  }
  printTargets('Scale ratios', [
    budgetTarget(shares),
    ['peptides, 256MiB against 8GiB', ten.ratio, ['at most', 1.5]],
    ['streams, 256MiB against 8GiB', streams.ratio, ['at most', 2]],
    ['bytes of trie an event, peptides', ten.ample.report.trie.bytes / ten.ample.report.events, ['at most', 2]],
  ]);
}

export async function formats({ runs }) {
  const shares = [];
  const criteo = [generated('criteo', 5e6), '--format', 'criteo'];
  const fastq = [generated('fastq', 5e6), '--translate'];
  printHead('Formats', COLUMNS);
  await mineRow('criteo, 5 million rows, 10%', [...criteo, '--min-support', '10%'], '256MiB', shares);
  await mineRow('fastq, 5 million reads, translated, 10%', [...fastq, '--min-support', '10%'], '256MiB', shares);
  const onePass = (name, args) => {
    const { gzip, ours } = medians(runs, {
      gzip: () => measure(['bash', '-c', 'gzip -dc "$1" >/dev/null', '-', args[0]]),
      ours: () => seqmine(['inspect', ...args, '--memory', '256MiB']),
    });
    shares.push(ours.mebibytes / 256);
    return [
      `one pass over ${name} (${figure(ours.seconds)} s) against \`gzip -dc\``,
      ours.seconds / gzip.seconds,
      ['at most', 3],
    ];
  };
  const passes = [onePass('criteo', criteo), onePass('fastq', fastq)];
  printTargets('Format ratios', [budgetTarget(shares), ...passes]);
}
