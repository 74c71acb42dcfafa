// Generated access logs inside a small budget, and what shaping adds to their time. BENCH_SCALE shrinks the data.

import { execFileSync } from 'node:child_process';
import { generated, made } from './data.mjs';
import { expectSame, fingerprinted, median } from './measure.mjs';
import { figure, printHead, printRow, printTargets, whole } from './print.mjs';

const LINES = Math.round(20e6 * Number(process.env.BENCH_SCALE ?? 1));
const MEBIBYTES = 256;
const JOB = ['--session-gap', '30m', '--max-gap', 1, '--min-support', '0.1%', '--memory', `${MEBIBYTES}MiB`];
const SHAPING = ['--rewrite', String.raw`/\d+=>/:id`, '--drop', '/ping', '--collapse-repeats'];

/** The same events as a table, made by awk. With `isShaped`, the paths are rewritten already. */
function tableOf(log, isShaped) {
  const rewrite = isShaped ? 'gsub(/\\/[0-9]+/, "/:id", $7);' : '';
  const program = `BEGIN { print "client,time,path" } { sub(/[?].*/, "", $7); ${rewrite}
    print $1 ",2024-01-" substr($4, 2, 2) "T" substr($4, 14) "Z," $7 }`;
  return made(`access-${LINES}${isShaped ? '-shaped' : ''}.csv.gz`, (file) =>
    execFileSync('bash', ['-c', 'set -o pipefail; gzip -dc "$1" | awk "$2" | gzip -1 >"$3"', '-', log, program, file]),
  );
}

export async function logs({ runs }) {
  const log = generated('access', LINES);
  const found = { plain: [], shaped: [] };
  for (let run = 0; run < runs; run++) {
    found.plain.push(await fingerprinted([log, ...JOB]));
    found.shaped.push(await fingerprinted([log, ...JOB, ...SHAPING]));
  }
  const [plain, shaped] = [median(found.plain), median(found.shaped)];
  const columns = ['--id', 'client', '--item', 'path', '--time', 'time', '--keep-order', ...JOB];
  const table = await fingerprinted([tableOf(log, false), ...columns]);
  expectSame('the log', plain.result, table.result);
  expectSame("the log's events", plain.report.events, LINES);
  const rewritten = await fingerprinted([tableOf(log, true), ...columns, ...SHAPING.slice(2)]);
  expectSame('the shaped log', shaped.result, rewritten.result);

  printHead(`Access logs, ${whole(LINES)} generated lines`, ['work', 'time', 'peak memory', 'patterns']);
  const rows = {
    'a combined log': plain,
    'with a rewrite, a drop and collapsing': shaped,
    'its three columns as CSV': table,
  };
  for (const [work, { seconds, mebibytes, report }] of Object.entries(rows)) {
    printRow([work, `${figure(seconds)} s`, `${whole(mebibytes)} MiB`, whole(report.patterns)]);
  }
  printTargets('Access log ratios', [
    ['peak memory against the budget', Math.max(plain.mebibytes, shaped.mebibytes) / MEBIBYTES, ['at most', 1]],
    ['shaping against none', shaped.seconds / plain.seconds, ['at most', 1.3]],
  ]);
}
