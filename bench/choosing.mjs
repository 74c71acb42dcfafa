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
];
const STEPS = ['p1', 'p2', 'p3'];

/** Each step's earliest time after the step before, which is enough to count a funnel. */
function funnelQuery(input) {
  const steps = STEPS.map((page, at) => {
    const after = at === 0 ? '' : `JOIN s${at - 1} USING ("user")`;
    return `s${at} AS (SELECT "user", min("time") AS reached FROM e ${after} WHERE page = '${page}'${after && ' AND "time" > reached'} GROUP BY ALL)`;
  });
  const rows = `FROM read_csv('${input}') WHERE page IN (${STEPS.map((page) => `'${page}'`)})`;
  return `WITH e AS MATERIALIZED (${rows}), ${steps} SELECT ${STEPS.map((_, at) => `(SELECT count(*) FROM s${at})`)}`;
}

export function choosing({ runs }) {
  const input = generated('events', ROWS);
  // One count for all, so that keeping fewer sequences does not lower the threshold.
  const mine = (flags) =>
    reported(['mine', input, ...TABLE, '--min-count', Math.ceil(ROWS / 1000), ...flags, '-o', OUTPUT]);
  const mined = medians(runs, Object.fromEntries(CHOICES.map((flags) => [flags.join(' '), () => mine(flags)])));
  rmSync(OUTPUT);
  const found = medians(runs, {
    funnel: () => seqmine(['funnel', input, ...TABLE, '--pattern', STEPS.join(' -> '), '--no-durations']),
    'funnel with times': () => seqmine(['funnel', input, ...TABLE, '--pattern', STEPS.join(' -> ')]),
    ...(DUCKDB && { DuckDB: () => measure([DUCKDB, '-csv', '-noheader', '-c', funnelQuery(input)]) }),
  });
  const supports = found.funnel.stdout.match(/(?<="support":)\d+/g);
  if (DUCKDB) expectSame('the funnel', supports, found.DuckDB.stdout.trim().split(','));

  printHead(`Choosing, ${whole(ROWS)} generated events`, ['work', 'time and memory', 'sequences', 'patterns']);
  for (const [flags, run] of Object.entries(mined))
    printRow([`\`mine ${flags}\``, timeAndMemory(run), whole(run.report.sequences), whole(run.report.patterns)]);
  for (const [work, run] of Object.entries(found)) printRow([work, timeAndMemory(run), '', '']);
  const { '': plain, ...chosen } = mined;
  const own = [...Object.values(mined), found.funnel, found['funnel with times']];
  printTargets('Choosing ratios', [
    ['peak memory against the budget', Math.max(...own.map(({ mebibytes }) => mebibytes)) / MEBIBYTES, ['at most', 1]],
    ...Object.entries(chosen).map(([flags, { seconds }]) => [
      `\`${flags}\` against none`,
      seconds / plain.seconds,
      ['at most', 1.3],
    ]),
    ...(DUCKDB ? [['a funnel against DuckDB', found.funnel.seconds / found.DuckDB.seconds, ['at most', 1]]] : []),
  ]);
}
