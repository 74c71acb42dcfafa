// What a choice or a cut adds to mining a large event table, and a funnel beside DuckDB, if DUCKDB gives its path.
import { rmSync } from 'node:fs';
import { generated } from './data.mjs';
import { expectSame, measure, medians, OUTPUT, reported, seqmine } from './measure.mjs';
import { printHead, printRow, printTargets, timeAndMemory, whole } from './print.mjs';

const { DUCKDB } = process.env;
const ROWS = Math.round(50e6 * Number(process.env.BENCH_SCALE ?? 1));
const MEBIBYTES = 256;
const TABLE = ['--id', 'user', '--item', 'page', '--time', 'time', '--memory', `${MEBIBYTES}MiB`];
const CHOICES = [
  [],
  ['--having', 'p1 -> !p2'],
  ['--lacking', 'p1 -> p2 [within 1d]'],
  ['--where-any', 'page=p1'],
  ['--until', 'p2'],
  ['--first', '14d'],
  ['--mark-ends'],
  ['--attribute', 'page=p1'],
  ['--attribute', 'page'],
];
const STEPS = ['p1', 'p2', 'p3'];

/** A line for each step: its support, and the median and 90th percentile of the quickest occurrences. */
function funnelQuery(input) {
  const rowsOf = (page) => `(SELECT "user", "time" FROM events WHERE page = '${page}')`;
  const steps = STEPS.map((page, at) =>
    at === 0
      ? `step0 AS (SELECT *, "time" AS began FROM ${rowsOf(page)})`
      : `step${at} AS (SELECT own.*, began FROM ${rowsOf(page)} own ASOF JOIN step${at - 1} earlier ON own."user" = earlier."user" AND own."time" > earlier."time")`,
  );
  const lines = STEPS.map(
    (_, at) =>
      `SELECT count(*), quantile_disc(took, 0.5), quantile_disc(took, 0.9) FROM (SELECT min("time" - began) AS took FROM step${at} GROUP BY "user")`,
  );
  const events = `FROM read_csv('${input}') WHERE page IN (${STEPS.map((page) => `'${page}'`)})`;
  return `WITH events AS MATERIALIZED (${events}), ${steps} ${lines.join(' UNION ALL ')} ORDER BY 1 DESC`;
}

export function choosing({ runs }) {
  const input = generated('events', ROWS);
  // One count for all, so that keeping fewer sequences does not lower the threshold.
  const mine = (flags) =>
    reported(['mine', input, ...TABLE, '--min-count', Math.ceil(ROWS / 1000), ...flags, '-o', OUTPUT]);
  const mined = medians(runs, Object.fromEntries(CHOICES.map((flags) => [flags.join(' '), () => mine(flags)])));
  rmSync(OUTPUT);
  const funnel = ['funnel', input, ...TABLE, '--pattern', STEPS.join(' -> ')];
  const found = medians(runs, {
    '`funnel`': () => seqmine(funnel),
    '`funnel --report`, which sorts every row': () => reported(funnel),
    ...(DUCKDB && { DuckDB: () => measure([DUCKDB, '-csv', '-noheader', '-c', funnelQuery(input)]) }),
  });
  const [quick, sorting, peer] = Object.values(found);
  const linesOf = ({ stdout }) => stdout.trimEnd().split('\n');
  const figures = linesOf(quick)
    .map((line) => JSON.parse(line))
    .map(({ support, duration }) => `${support},${duration.median},${duration.p90}`);
  expectSame('the funnel', quick.stdout, sorting.stdout);
  if (peer) expectSame("DuckDB's funnel", figures, linesOf(peer));

  printHead(`Choosing, ${whole(ROWS)} generated events`, ['work', 'time and memory', 'sequences', 'patterns']);
  for (const [flags, run] of Object.entries(mined))
    printRow([`\`mine ${flags}\``, timeAndMemory(run), whole(run.report.sequences), whole(run.report.patterns)]);
  for (const [work, run] of Object.entries(found)) printRow([work, timeAndMemory(run), '', '']);
  const { '': plain, ...chosen } = mined;
  const own = [...Object.values(mined), quick, sorting];
  printTargets('Choosing ratios', [
    ['peak memory against the budget', Math.max(...own.map(({ mebibytes }) => mebibytes)) / MEBIBYTES, ['at most', 1]],
    ...Object.entries(chosen).map(([flags, { seconds }]) => [
      `\`${flags}\` against none`,
      seconds / plain.seconds,
      ['at most', 1.3],
    ]),
    ...(peer ? [['a funnel against DuckDB', quick.seconds / peer.seconds, ['at most', 1]]] : []),
  ]);
}
