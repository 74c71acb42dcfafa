// seqmine beside its peers.
import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { chart } from './chart.mjs';
import { benchCases, hasShared, sharedFile } from './data.mjs';
import { expectSame, fingerprinted, geometricMean, measure, medians, OUTPUT, seqmine } from './measure.mjs';
import { htminer, lcmSeq } from './peers.mjs';
import { figure, printHead, printRow, printTargets, timeAndMemory, whole } from './print.mjs';

const CHART = 'out/benchmark.svg';
const patternsOf = ({ stdout }) => JSON.parse(stdout).patterns;

async function runCase({ name, file, minCount, expected }, runs, baseline) {
  const args = [file, '--min-count', minCount];
  const { result, report } = await fingerprinted(args);
  expectSame(
    name,
    result,
    expected ?? (await fingerprinted([...args, '--trie-depth', 'full', '--memory', '128MiB'])).result,
  );
  const hasItemsets = JSON.parse(seqmine(['inspect', file]).stdout).largestItemset > 1;
  const found = medians(runs, {
    two: () => seqmine(['mine', ...args, '--count-only', '--threads', 2]),
    one: () => seqmine(['mine', ...args, '--count-only', '--threads', 1]),
    written: () => seqmine(['mine', ...args, '-o', OUTPUT, '--threads', 2]),
    ...(baseline && {
      baseTwo: () => seqmine(['mine', ...args, '--count-only', '--threads', 2], { cli: baseline }),
      baseOne: () => seqmine(['mine', ...args, '--count-only', '--threads', 1], { cli: baseline }),
    }),
  });
  // The peers take so long that one run says enough.
  Object.assign(found, { ht: htminer(file, minCount), lcm: hasItemsets ? undefined : lcmSeq(file, minCount) });
  rmSync(OUTPUT);
  for (const run of [found.one, found.two, found.baseOne, found.baseTwo].filter(Boolean))
    expectSame(name, patternsOf(run), result.patterns);
  if (found.ht) expectSame(`${name} by HTMiner`, found.ht.patterns + report.frequentItems, result.patterns);
  if (found.lcm) expectSame(`${name} by LCM-seq`, found.lcm.patterns - 1, result.patterns);
  const best = Math.min(...[found.ht, found.lcm].map((run) => run?.seconds ?? Number.POSITIVE_INFINITY));
  return { ...found, best, patterns: result.patterns };
}

function startUp() {
  const file = hasShared ? sharedFile('paper-table1.ndjson') : 'examples/shop-visits.txt';
  const { node, ours } = medians(21, {
    node: () => measure([process.execPath, '-e', '0']),
    ours: () => seqmine(['mine', file, '--min-support', '20%']),
  });
  return [
    `a tiny input (${figure(ours.seconds, 3)} s) against \`node -e 0\``,
    ours.seconds / node.seconds,
    ['at most', 2],
  ];
}

function printBaseline(results) {
  printHead('Against the baseline', ['case', '2 threads', 'the baseline', '1 thread', 'the baseline']);
  for (const { label, two, baseTwo, one, baseOne } of results)
    printRow([label, ...[two, baseTwo, one, baseOne].map(timeAndMemory)]);
  const against = (ours, theirs) => geometricMean(results.map((found) => found[ours].seconds / found[theirs].seconds));
  printTargets('Baseline ratios', [
    ['2 threads against the baseline, geometric mean', against('two', 'baseTwo'), ['at most', 1.05]],
    ['1 thread against the baseline, geometric mean', against('one', 'baseOne'), ['at most', 1.05]],
  ]);
}

export async function speed({ runs, baseline }) {
  const columns = ['2 threads', '1 thread', '2 threads, writing', 'HTMiner', 'LCM-seq', 'fastest peer / 2 threads'];
  printHead('Speed', ['case', 'min count', 'patterns', ...columns]);
  const results = [];
  for (const one of benchCases()) {
    const found = { ...(await runCase(one, runs, baseline)), label: one.label };
    const ratio = Number.isFinite(found.best) ? figure(found.best / found.two.seconds, 1) : '';
    const timed = [found.two, found.one, found.written, found.ht, found.lcm].map(timeAndMemory);
    printRow([one.label, whole(one.minCount), whole(found.patterns), ...timed, ratio]);
    results.push(found);
  }

  if (baseline) printBaseline(results);
  const mean = (ratio) => geometricMean(results.map(ratio));
  const long = results.filter(({ one }) => one.seconds > 3).map(({ one, two }) => one.seconds / two.seconds);
  const againstPeers = [
    ['HTMiner against 2 threads, geometric mean', mean(({ ht, two }) => ht?.seconds / two.seconds), ['at least', 10]],
    [
      'the fastest peer against 2 threads, geometric mean',
      mean(({ best, two }) => best / two.seconds),
      ['at least', 6],
    ],
    ['HTMiner against 1 thread, geometric mean', mean(({ ht, one }) => ht?.seconds / one.seconds), ['at least', 2]],
    ['the fastest peer against 1 thread, geometric mean', mean(({ best, one }) => best / one.seconds), ['at least', 3]],
    ['the same, on the closest case', Math.min(...results.map(({ best, one }) => best / one.seconds)), ['at least', 1]],
    [`1 thread against 2, the least of the ${long.length} cases over 3 s`, Math.min(...long), ['at least', 1.6]],
  ];
  printTargets('Speed ratios', [
    ...againstPeers.filter(([, value]) => Number.isFinite(value)),
    [
      'writing against counting, geometric mean',
      mean(({ written, two }) => written.seconds / two.seconds),
      ['at most', 1.5],
    ],
    startUp(),
  ]);

  const rows = results.map(({ label, two, one, ht, lcm }) => [label, [two, one, ht, lcm].map((run) => run?.seconds)]);
  mkdirSync('out', { recursive: true });
  writeFileSync(CHART, chart(['seqmine, 2 threads', 'seqmine, 1 thread', 'HTMiner (C++)', 'LCM-seq (C)'], rows));
  console.log(`\nThe chart is ${CHART}.`);
}

/** `--max-gap 3`, which HTMiner lacks. */
export function gaps({ runs }) {
  if (!hasShared) return console.log('\nThe cases with a gap limit need the public data sets.');
  printHead('With `--max-gap 3`', ['case', 'min count', 'patterns', '2 threads', '1 thread', 'LCM-seq']);
  for (const [name, minCount] of [
    ['fifa', 200],
    ['bible', 30],
  ]) {
    const { file } = benchCases().find((one) => one.name === name);
    const ours = (threads) => () =>
      seqmine(['mine', file, '--min-count', minCount, '--max-gap', 3, '--count-only', '--threads', threads]);
    const { two, one, lcm } = medians(runs, {
      two: ours(2),
      one: ours(1),
      ...(process.env.LCM_SEQ && { lcm: () => lcmSeq(file, minCount, 3) }),
    });
    expectSame(name, patternsOf(one), patternsOf(two));
    if (lcm) expectSame(`${name} by LCM-seq`, lcm.patterns - 1, patternsOf(two));
    printRow([name, whole(minCount), whole(patternsOf(two)), ...[two, one, lcm].map(timeAndMemory)]);
  }
}

/** The paper's longest job on public data. */
export function longest() {
  if (!hasShared) return console.log('\nMSNBC at 0.01% needs the public data sets.');
  const { file } = benchCases().find(({ name }) => name === 'msnbc');
  const args = ['mine', file, '--min-support', '0.01%', '--min-length', 2, '--count-only', '--threads'];
  const [two, one] = [2, 1].map((threads) => seqmine([...args, threads]));
  for (const run of [two, one]) expectSame('MSNBC at 0.01%', patternsOf(run), 102_108_060);
  const limit = Math.ceil(20 * two.seconds);
  const peer = htminer(file, 99, limit);
  printHead('MSNBC at 0.01%', ['patterns', '2 threads', '1 thread', 'HTMiner']);
  const outcome = peer?.gaveUp ? `, stopped unfinished at ${whole(peer.patterns)} patterns` : '';
  printRow([whole(patternsOf(two)), timeAndMemory(two), timeAndMemory(one), timeAndMemory(peer) + outcome]);
  printTargets('MSNBC ratios', [
    ...(peer
      ? [
          [
            `HTMiner${peer.gaveUp ? ', stopped,' : ''} against 2 threads`,
            Math.min(peer.seconds, limit) / two.seconds,
            ['at least', 20],
          ],
        ]
      : []),
    ['1 thread against 2', one.seconds / two.seconds, ['at least', 1.6]],
  ]);
}
