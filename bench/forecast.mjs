// What `inspect --forecast` says of a job, beside what the job then finds and takes.
import { rmSync } from 'node:fs';
import { benchCases, generated, hasShared, resampled, sharedFile } from './data.mjs';
import { OUTPUT, reported, seqmine } from './measure.mjs';
import { figure, printHead, printRow, printTargets, whole } from './print.mjs';

/** By what factor nine in ten estimates may be off. */
const TOLERANCE = { patterns: 2, seconds: 3, tempBytes: 3 };
/** Less disk than this is as good as none. */
const LITTLE_DISK = 2 ** 20;

/** Each is a label, a file and flags. */
function cases() {
  const plain = benchCases().map(({ label, file, minCount }) => [label, file, `--min-count ${minCount}`]);
  const table = '--id user --item page --time time --min-support 0.1% --memory 256MiB';
  const own = [
    ['clicks, 2 million rows, generated', generated('clicks', 2e6), '--min-support 10% --memory 128MiB'],
    ['events, 5 million rows, generated', generated('events', 5e6), table],
  ];
  if (!hasShared) return [...plain, ...own];
  const drawn = (name, rows, flags) => [
    `${name.split('.')[0]}, ${whole(rows)} resampled`,
    resampled(name, rows),
    flags,
  ];
  return [
    ...plain,
    ...own,
    ['msnbc', sharedFile('msnbc.txt.gz'), '--min-support 0.01% --min-length 2 --count-only'],
    ['bible', sharedFile('bible.txt.gz'), '--min-count 30 --max-gap 3'],
    ['fifa', sharedFile('fifa.txt.gz'), '--min-count 100 --max-gap 2'],
    ['sign', sharedFile('sign.spmf.gz'), '--min-count 20 --sort --memory 128MiB'],
    ['kosarak, 600,000 resampled', generated('kosarak', 6e5), '--min-support 0.1% --memory 128MiB'],
    ['terabyte, 300,000 resampled', generated('terabyte', 3e5), '--min-support 15% --memory 256MiB'],
    drawn('eshop-16k.spmf.gz', 1e5, '--min-support 40% --memory 128MiB'),
    drawn('bible.txt.gz', 3e5, '--min-support 0.1% --max-gap 3 --memory 128MiB'),
    drawn('bms2.spmf.gz', 1e6, '--min-support 0.03% --memory 128MiB'),
  ];
}

const SPELL = { patterns: whole, seconds: figure, tempBytes: (bytes) => whole(bytes / 2 ** 20) };

export function forecast() {
  printHead('Forecasts', [
    'data',
    'flags',
    'patterns',
    'forecast',
    'seconds',
    'forecast',
    'MiB of disk',
    'forecast',
    'it took',
  ]);
  const scores = Object.fromEntries(Object.keys(TOLERANCE).map((name) => [name, []]));
  let longest = 0;
  for (const [label, file, flags] of cases()) {
    const args = [file, ...flags.split(' ')];
    const [once, asked] = [seqmine(['inspect', ...args]), seqmine(['inspect', ...args, '--forecast'])];
    const told = JSON.parse(asked.stdout).forecast.find(({ isGiven }) => isGiven);
    const { seconds, report } = reported(['mine', ...args, '-o', OUTPUT]);
    rmSync(OUTPUT);
    const truths = { patterns: report.patterns, seconds, tempBytes: report.peakTempBytes };
    const cells = Object.entries(truths).flatMap(([name, truth]) => {
      const { low, estimate, high } = told[name];
      const least = name === 'tempBytes' ? LITTLE_DISK : 0;
      const ratio = Math.max(least, estimate) / Math.max(least, truth);
      const isNear = estimate !== null && Math.max(ratio, 1 / ratio) <= TOLERANCE[name];
      if (truth > least || estimate > least)
        scores[name].push({ isNear, isHeld: low <= truth && truth <= (high ?? truth) });
      const spell = SPELL[name];
      return [spell(truth), estimate === null ? 'cannot tell' : `${spell(estimate)} (${spell(low)} to ${spell(high)})`];
    });
    longest = Math.max(longest, asked.seconds - once.seconds);
    printRow([label, `\`${flags}\``, ...cells, `${figure(asked.seconds)} s`]);
  }
  const shareOf = (name, key) => scores[name].filter((score) => score[key]).length / scores[name].length;
  printHead('Ranges', ['figure', 'cases', 'the range holds the truth']);
  for (const name in scores) printRow([name, scores[name].length, `${whole(100 * shareOf(name, 'isHeld'))}%`]);
  printTargets('Forecast ratios', [
    ...Object.entries(TOLERANCE).map(([name, factor]) => [
      `${name}: the share within ${factor} times`,
      shareOf(name, 'isNear'),
      ['at least', 0.9],
    ]),
    ['seconds beyond reading once, the worst case', longest, ['at most', 20]],
  ]);
}
