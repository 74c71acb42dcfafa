// seqmine beside its peers.
import { rmSync } from 'node:fs';
import { benchCases, hasShared, plainCase, sharedFile } from './data.mjs';
import { expectSame, fingerprinted, geometricMean, measure, medians, OUTPUT, patternsOf, seqmine } from './measure.mjs';
import { htminer, PEER_COLUMNS, peerCells, race } from './peers.mjs';
import { figure, printHead, printRow, printTargets, timeAndMemory, whole } from './print.mjs';

async function runCase({ name, file, minCount, expected }, runs, baseline) {
  const args = [file, '--min-count', minCount];
  const { result } = await fingerprinted(args);
  expectSame(
    name,
    result,
    expected ?? (await fingerprinted([...args, '--trie-depth', 'full', '--memory', '128MiB'])).result,
  );
  const found = medians(runs, {
    two: () => seqmine(['mine', ...args, '--count-only', '--threads', 2]),
    one: () => seqmine(['mine', ...args, '--count-only', '--threads', 1]),
    written: () => seqmine(['mine', ...args, '-o', OUTPUT, '--threads', 2]),
    ...(baseline && {
      baseTwo: () => seqmine(['mine', ...args, '--count-only', '--threads', 2], { cli: baseline }),
      baseOne: () => seqmine(['mine', ...args, '--count-only', '--threads', 1], { cli: baseline }),
    }),
  });
  rmSync(OUTPUT);
  for (const run of [found.one, found.two, found.baseOne, found.baseTwo].filter(Boolean))
    expectSame(name, patternsOf(run), result.patterns);
  const peers = race({ file, minCount, patterns: result.patterns }, { seconds: 100, isToTheEnd: true });
  return { ...found, peers, best: peers.fastest?.seconds, ht: peers.HTMiner, patterns: result.patterns };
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
  const columns = ['2 threads', '1 thread', '2 threads, writing', ...PEER_COLUMNS, 'fastest peer / 1 thread'];
  printHead('Speed', ['case', 'min count', 'patterns', ...columns]);
  const results = [];
  for (const one of benchCases()) {
    const found = { ...(await runCase(one, runs, baseline)), label: one.label };
    const ratio = Number.isFinite(found.best) ? figure(found.best / found.one.seconds, 1) : '';
    const timed = [...[found.two, found.one, found.written].map(timeAndMemory), ...peerCells(found.peers)];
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
}

/** The paper's longest job on public data. */
export function longest({ baseline }) {
  if (!hasShared) return console.log('\nMSNBC at 0.01% needs the public data sets.');
  const { file } = plainCase('msnbc.txt.gz');
  const args = ['mine', file, '--min-support', '0.01%', '--min-length', 2, '--count-only', '--threads'];
  const [two, one] = [2, 1].map((threads) => seqmine([...args, threads]));
  const before = baseline && seqmine([...args, 2], { cli: baseline });
  for (const run of [two, one]) expectSame('MSNBC at 0.01%', patternsOf(run), 102_108_060);
  const limit = Math.ceil(20 * two.seconds);
  const peer = htminer({ file, minCount: 99 }, limit);
  printHead('MSNBC at 0.01%', ['patterns', '2 threads', '1 thread', 'the baseline, 2 threads', 'HTMiner']);
  printRow([whole(patternsOf(two)), ...[two, one, before, peer].map(timeAndMemory)]);
  printTargets('MSNBC ratios', [
    ...(peer ? [['HTMiner against 2 threads', peer.seconds / two.seconds, ['at least', 20]]] : []),
    ['1 thread against 2', one.seconds / two.seconds, ['at least', 1.6]],
  ]);
}
