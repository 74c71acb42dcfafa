// Searches that take the fastest peer many seconds, so that starting and reading do not decide. All are on one thread.
import { mkdirSync, writeFileSync } from 'node:fs';
import { chart } from './chart.mjs';
import { hasShared, plainCase } from './data.mjs';
import { expectSame, geometricMean, medians, patternsOf, seqmine } from './measure.mjs';
import { PEER_COLUMNS, peerCells, race } from './peers.mjs';
import { figure, printHead, printRow, printTargets, timeAndMemory, whole } from './print.mjs';

/** No peer gets more seconds. */
const LIMIT = 90;
const CHART = 'out/benchmark.svg';

/** `first` is the peer that is likely to be the fastest, where that is not cSPADE. */
const LONG = [
  { input: 'kosarak-70k.spmf.gz', minCount: 56 },
  { input: 'bms2.spmf.gz', minCount: 12, first: 'LCM-seq' },
  { input: 'fifa.txt.gz', minCount: 1300 },
  { input: 'retail.spmf.gz', minCount: 200 },
  { input: 'eshop-16k.spmf.gz', minCount: 3500 },
  { input: 'sign.spmf.gz', minCount: 15, first: 'LCM-seq' },
  { input: 'leviathan.spmf.gz', minCount: 12, first: 'LCM-seq' },
  { input: 'bible.txt.gz', minCount: 40 },
  { input: 'msnbc.txt.gz', minCount: 297, first: 'HTMiner' },
];

const GAPS = [
  { input: 'fifa.txt.gz', minCount: 15, maxGap: 3, first: 'LCM-seq' },
  { input: 'sign.spmf.gz', minCount: 3, maxGap: 8, first: 'LCM-seq' },
  { input: 'bible.txt.gz', minCount: 20, maxGap: 5, first: 'LCM-seq' },
];

/** Starting and reading decide these. */
const SHORT = [
  { input: 'fifa.txt.gz', minCount: 200, maxGap: 3, first: 'LCM-seq' },
  { input: 'bible.txt.gz', minCount: 30, maxGap: 3, first: 'LCM-seq' },
  { input: 'sign.spmf.gz', minCount: 3, maxGap: 5, first: 'LCM-seq' },
];

/** Prints a table of the cases, and returns for each the seconds of seqmine and of the fastest peer, and their ratio. */
function run(title, cases, { runs, baseline }) {
  const columns = ['seqmine', ...(baseline ? ['the baseline'] : []), ...PEER_COLUMNS, 'fastest peer / seqmine'];
  printHead(title, ['case', 'min count', 'patterns', ...columns]);
  return cases.flatMap(({ input, minCount, maxGap, first }) => {
    const { name, file } = plainCase(input);
    const gap = maxGap ? ['--max-gap', maxGap] : [];
    const args = ['mine', file, '--min-count', minCount, ...gap, '--count-only', '--threads', 1];
    const found = medians(runs, {
      ours: () => seqmine(args),
      ...(baseline && { before: () => seqmine(args, { cli: baseline }) }),
    });
    const patterns = patternsOf(found.ours);
    if (baseline) expectSame(`${name} by the baseline`, patternsOf(found.before), patterns);
    const peers = race({ file, minCount, maxGap, patterns }, { seconds: LIMIT, first });
    const ratio = peers.fastest && peers.fastest.seconds / found.ours.seconds;
    printRow([
      maxGap ? `${name}, \`--max-gap ${maxGap}\`` : name,
      ...[minCount, patterns].map(whole),
      ...Object.values(found).map(timeAndMemory),
      ...peerCells(peers),
      ratio ? `${peers.fastest.outcome ? 'over ' : ''}${figure(ratio, 1)}` : '',
    ]);
    const label = peers.fastest?.outcome ? `${name} (peer stopped)` : name;
    return ratio ? [{ label, seconds: [found.ours.seconds, peers.fastest.seconds], ratio }] : [];
  });
}

export function long(settings) {
  if (!hasShared) return console.log('\nThe long cases need the public data sets.');
  const results = run('Long searches', LONG, settings);
  if (results.length === 0) return;
  const ratios = results.map(({ ratio }) => ratio);
  printTargets('Long ratios', [
    ['the fastest peer against 1 thread, geometric mean', geometricMean(ratios), ['at least', 8]],
    ['the same, on the closest case', Math.min(...ratios), ['at least', 4]],
  ]);
  mkdirSync('out', { recursive: true });
  const rows = results.map(({ label, seconds }) => [label, seconds]);
  writeFileSync(CHART, chart(['seqmine', 'the fastest peer'], rows));
  console.log(`\nThe chart is ${CHART}.`);
}

export function gaps(settings) {
  if (!hasShared) return console.log('\nThe cases with a gap limit need the public data sets.');
  const ratios = run('With a gap limit', GAPS, settings).map(({ ratio }) => ratio);
  run('Short searches', SHORT, settings);
  if (ratios.length === 0) return;
  printTargets('Gap ratios', [
    ['the faster peer against 1 thread, the closest case', Math.min(...ratios), ['at least', 3]],
  ]);
}
