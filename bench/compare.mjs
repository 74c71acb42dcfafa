// A comparison of two halves of generated data, beside mining the whole. BENCH_SCALE shrinks the data.
import { execFileSync } from 'node:child_process';
import { createReadStream, rmSync } from 'node:fs';
import { createInterface } from 'node:readline';
import { Readable } from 'node:stream';
import { generated, hasShared, made } from './data.mjs';
import { digest } from './digest.mjs';
import { expectSame, fingerprinted, median, OUTPUT, reported } from './measure.mjs';
import { printHead, printRow, printTargets, timeAndMemory, whole } from './print.mjs';

const ROWS = 2 * Math.round(2.5e6 * Number(process.env.BENCH_SCALE ?? 1));
const MEBIBYTES = 256;
const CASES = [['clicks', '10%'], ...(hasShared ? [['kosarak', '0.05%']] : [])];

function halvesOf(shape) {
  return [`NR <= ${ROWS / 2}`, `NR > ${ROWS / 2}`].map((lines, half) =>
    made(`${shape}-${ROWS}-half-${half}.gz`, (file) => {
      const script = 'set -o pipefail; gzip -dc "$1" | awk "$2" | gzip -1 >"$3"';
      execFileSync('bash', ['-c', script, '-', generated(shape, ROWS), lines, file]);
    }),
  );
}

/** What is frequent in the whole is frequent in a half, so these lines of a comparison must be the whole's patterns. */
async function* frequentInAll(minCount) {
  for await (const line of createInterface({ input: createReadStream(OUTPUT) })) {
    if (JSON.parse(line).support >= minCount) yield `${line}\n`;
  }
}

export async function compare({ runs }) {
  printHead(`Comparing, ${whole(ROWS)} generated rows in halves`, ['case', '`mine`', '`compare --all`', 'lines']);
  const targets = [];
  let peak = 0;
  for (const [shape, support] of CASES) {
    const [target, rest] = halvesOf(shape);
    const job = ['--min-support', support, '--memory', `${MEBIBYTES}MiB`];
    const found = { mined: [], compared: [] };
    for (let run = 0; run < runs; run++) {
      found.mined.push(await fingerprinted([generated(shape, ROWS), ...job]));
      found.compared.push(reported(['compare', target, '--against', rest, '--all', ...job, '-o', OUTPUT]));
    }
    const [mined, compared] = [median(found.mined), median(found.compared)];
    expectSame(
      `the halves of ${shape}`,
      await digest(Readable.from(frequentInAll(mined.report.minCount))),
      mined.result,
    );
    rmSync(OUTPUT);
    printRow([`${shape}, ${support}`, timeAndMemory(mined), timeAndMemory(compared), whole(compared.report.patterns)]);
    targets.push([`${shape}, \`compare --all\` against \`mine\``, compared.seconds / mined.seconds, ['at most', 2.5]]);
    peak = Math.max(peak, compared.mebibytes);
  }
  printTargets('Comparison ratios', [...targets, ['peak memory against the budget', peak / MEBIBYTES, ['at most', 1]]]);
}
