// What the trie's depth and the analysts' options cost.
import { statSync, writeFileSync } from 'node:fs';
import { benchCases, made } from './data.mjs';
import { expectSame, geometricMean, medians, reported, seqmine } from './measure.mjs';
import { hasHtminer, htminer } from './peers.mjs';
import { figure, printHead, printRow, printTargets, timeAndMemory, whole } from './print.mjs';

const MODELS = [0, 'auto', 'full'];
const IN_PLACE_BYTES = 2 ** 23;
const OTHER_DEPTHS = [1, 2, 3, 4, 6, 8];

export function depths({ runs }) {
  printHead('Trie depth', ['case', 'vectors (0)', 'hybrid (auto)', 'trie (full)', 'depth chosen', 'auto / smallest']);
  const ratios = benchCases().map(({ name, label, file, minCount }) => {
    const at = (depth, ...more) =>
      reported(['mine', file, '--min-count', minCount, '--count-only', '--threads', 1, '--trie-depth', depth, ...more]);
    const found = medians(runs, Object.fromEntries(MODELS.map((depth) => [depth, () => at(depth)])));
    for (const depth of MODELS) expectSame(`${name} at depth ${depth}`, found[depth].stdout, found.auto.stdout);
    const all = [...Object.values(found), ...OTHER_DEPTHS.map((depth) => at(depth, '--max-length', 1))];
    const { bytes, depth: chosen } = found.auto.report.trie;
    const ratio = bytes / Math.min(...all.map(({ report }) => report.trie.bytes));
    const cell = (depth) => `${timeAndMemory(found[depth])}, trie ${whole(found[depth].report.trie.bytes / 1024)} KiB`;
    printRow([label, ...MODELS.map(cell), chosen, figure(ratio)]);
    return ratio;
  });
  printTargets('Trie ratio', [
    ['`auto` against the smallest trie, the worst case', Math.max(...ratios), ['at most', 1.1]],
  ]);
}

/** The paper's method throughout, beside the paper's program. */
export function inPlace({ runs }) {
  printHead('`--kernel trie`', ['case', 'vectors (0)', 'hybrid (auto)', 'trie (full)', 'HTMiner']);
  // The others take minutes this way.
  const cases = benchCases().filter(({ file }) => statSync(file).size < IN_PLACE_BYTES);
  for (const { name, label, file, minCount, expected } of cases) {
    const at = (depth) => () =>
      reported([
        'mine',
        file,
        '--min-count',
        minCount,
        '--count-only',
        '--threads',
        1,
        '--kernel',
        'trie',
        '--trie-depth',
        depth,
        '--memory',
        '4GiB',
      ]);
    const { ht, ...found } = medians(runs, {
      ...Object.fromEntries(MODELS.map((depth) => [depth, at(depth)])),
      ...(hasHtminer && { ht: () => htminer({ file, minCount }) }),
    });
    for (const { report } of Object.values(found)) {
      expectSame(`the warnings of ${name}`, report.warnings, []);
      expectSame(`${name} in place`, report.patterns, expected?.patterns ?? found.auto.report.patterns);
    }
    printRow([label, ...[...MODELS.map((depth) => found[depth]), ht].map(timeAndMemory)]);
  }
}

/** Sequences of 30,000 events of four items, as long reads are. */
function longSequences(count) {
  return made(`long-${count}.txt`, (file) => {
    let state = 1;
    const base = () => {
      state = (state * 48_271) % 2_147_483_647;
      return 'ACGT'[(state >> 8) & 3];
    };
    writeFileSync(
      file,
      Array.from({ length: count }, () => `${Array.from({ length: 30_000 }, base).join(' ')}\n`).join(''),
    );
  });
}

export function questions({ runs }) {
  printHead('Questions', [
    'case',
    'plain',
    '`--closed`',
    'closed patterns',
    '`--top 1000`',
    'plain at its last threshold',
  ]);
  const results = benchCases().map(({ name, label, file, minCount }) => {
    const mine = (...args) => seqmine(['mine', file, '--count-only', ...args]);
    const last = reported(['mine', file, '--count-only', '--top', 1000]).report.minCount;
    const found = medians(runs, {
      plain: () => mine('--min-count', minCount),
      closed: () => mine('--min-count', minCount, '--closed'),
      top: () => mine('--top', 1000),
      atLast: () => mine('--min-count', last),
    });
    expectSame(`the top of ${name}`, found.top.stdout, found.atLast.stdout);
    const [plain, closed, top, atLast] = Object.values(found).map(({ seconds }) => `${figure(seconds)} s`);
    printRow([label, plain, closed, whole(JSON.parse(found.closed.stdout).patterns), top, atLast]);
    return found;
  });
  const adjacent = (count) => () =>
    seqmine(['mine', longSequences(count), '--max-gap', 1, '--min-support', '50%', '--count-only']);
  const { few, many } = medians(runs, { few: adjacent(50), many: adjacent(500) });
  const mean = (a, b) => geometricMean(results.map((found) => found[a].seconds / found[b].seconds));
  printTargets('Question ratios', [
    ['`--closed` against plain, geometric mean', mean('closed', 'plain'), ['at most', 3]],
    ['`--top 1000` against its last threshold, geometric mean', mean('top', 'atLast'), ['at most', 1.5]],
    [
      `\`--max-gap 1\` on 500 generated sequences of 30,000 events (${figure(many.seconds)} s) against 50`,
      many.seconds / few.seconds,
      ['at most', 11],
    ],
  ]);
}
