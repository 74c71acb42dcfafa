// `summarize` beside GoKrimp, if SPMF gives the path of spmf.jar; beside `mine`; and on ten times the rows.
import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { generated, hasShared, made, sharedFile } from './data.mjs';
import { expectSame, measure, medians, OUTPUT, seqmine } from './measure.mjs';
import { printHead, printRow, printTargets, timeAndMemory, whole } from './print.mjs';

const { SPMF } = process.env;
const ROWS = Math.round(5e5 * Number(process.env.BENCH_SCALE ?? 1));
const MEBIBYTES = 256;
const SHAPES = ['clicks', 'streams', ...(hasShared ? ['kosarak'] : [])];

/** `file` has a sequence of single items on each line. */
function goKrimp(file) {
  const numbered = made('gokrimp.spmf', (path) => {
    const numbers = new Map();
    const spell = (item) => `${numbers.get(item) ?? numbers.set(item, numbers.size + 1).size} -1`;
    const lines = gunzipSync(readFileSync(file)).toString().trim().split('\n');
    writeFileSync(path, lines.map((line) => `${line.match(/\S+/g).map(spell).join(' ')} -2\n`).join(''));
  });
  const run = measure(['java', '-jar', SPMF, 'run', 'GoKrimp', numbered, OUTPUT]);
  // SPMF exits with 0 after an error too.
  expectSame("GoKrimp's having patterns", readFileSync(OUTPUT, 'utf8').includes('#SUP'), true);
  rmSync(OUTPUT);
  return run;
}

/** Measures a summary and another run in turns, checks the summary's supports, and returns both runs. */
function beside(runs, [name, otherName], args, other) {
  const found = medians(runs, { summary: () => seqmine(['summarize', ...args]), ...(other && { other }) });
  const supportsOf = ({ stdout }) => stdout.match(/"support":\d+/g) ?? [];
  writeFileSync(OUTPUT, found.summary.stdout);
  const supports = supportsOf(found.summary);
  if (supports.length > 0) {
    const matched = seqmine(['match', ...args, '--patterns', OUTPUT, '--count']);
    expectSame(`the supports of ${name}`, supports, supportsOf(matched));
  }
  rmSync(OUTPUT);
  printRow([name, timeAndMemory(found.summary), supports.length, other ? otherName : '', timeAndMemory(found.other)]);
  return { ...found, ratio: found.summary.seconds / found.other?.seconds };
}

export function summary({ runs }) {
  printHead('Summaries', ['data', '`summarize`', 'lines', 'beside', 'which takes']);
  const targets = [];
  if (hasShared) {
    const [jmlr, msnbc] = ['jmlr.txt.gz', 'msnbc.txt.gz'].map(sharedFile);
    const peer = beside(runs, ['JMLR', 'GoKrimp'], [jmlr], SPMF && (() => goKrimp(jmlr)));
    if (SPMF) targets.push(['JMLR, against GoKrimp', peer.ratio, ['at most', 1]]);
    const mine = () => seqmine(['mine', msnbc, '--min-support', '0.03%', '-o', OUTPUT]);
    const { ratio } = beside(runs, ['MSNBC', '`mine` at 0.03%'], [msnbc], mine);
    targets.push(['MSNBC, against `mine`', ratio, ['at most', 5]]);
  }
  let peak = 0;
  for (const shape of SHAPES) {
    const [few, many] = [ROWS, 10 * ROWS].map((rows) => [generated(shape, rows), '--memory', `${MEBIBYTES}MiB`]);
    const names = [`${shape}, ${whole(10 * ROWS)} generated rows`, 'a tenth of the rows'];
    const found = beside(runs, names, many, () => seqmine(['summarize', ...few]));
    targets.push([`${shape}, ten times the rows`, found.ratio, ['at most', 10]]);
    peak = Math.max(peak, found.summary.mebibytes, found.other.mebibytes);
  }
  printTargets('Summary ratios', [...targets, ['peak memory against the budget', peak / MEBIBYTES, ['at most', 1]]]);
}
