// What --cache saves a nightly job and a repeated question, and what it costs. BENCH_SCALE shrinks the data.

import { execFileSync } from 'node:child_process';
import { mkdirSync, readdirSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { FOLDER, generated, made } from './data.mjs';
import { expectSame, fingerprinted, median } from './measure.mjs';
import { figure, printHead, printRow, printTargets, whole } from './print.mjs';

const SCALE = Number(process.env.BENCH_SCALE ?? 1);
const [DAYS, ROWS_A_DAY] = [30, Math.round(1e6 * SCALE)];
const [FILES, PEPTIDES] = [16, Math.round(20e6 * SCALE)];
const MEBIBYTES = 256;
const CACHE = join(FOLDER, 'cache');
const MEMORY = ['--memory', `${MEBIBYTES}MiB`];
const CACHED = ['--cache', CACHE];

const filesIn = (folder) =>
  readdirSync(folder)
    .sort()
    .map((name) => join(folder, name));
const bytesOf = (files) => files.reduce((sum, file) => sum + statSync(file).size, 0);

/** One table of `events`, whose times span 30 days, as a file a day. So a user's rows lie in many files. */
function eventDays() {
  const program = `NR == 1 { header = $0; next }
    { day = sprintf("gzip -1 >\\"%s/%02d.csv.gz\\"", folder, ($2 - 1700000000) / 86400)
      if (!seen[day]++) print header | day
      print | day }
    END { for (day in seen) close(day) }`;
  const script = 'set -o pipefail; node bench/generate.mjs events "$1" | awk -F, -v folder="$2" "$3"';
  const folder = made(`events-${DAYS}-days-${ROWS_A_DAY}`, (part) => {
    mkdirSync(part, { recursive: true });
    execFileSync('bash', ['-c', script, '-', `${DAYS * ROWS_A_DAY}`, part, program]);
  });
  return filesIn(folder);
}

/** A run's result, and what its report says of the data. */
function findingsOf({ result, report }) {
  const { sequences, events, distinctItems, frequentItems, warnings } = report;
  return { result, sequences, events, distinctItems, frequentItems, warnings };
}

/** Times `job` without a cache, with an empty one, and with the one that `earlier` leaves. */
async function threeWays(runs, name, job, earlier, cachedInputs) {
  const found = { plain: [], filling: [], cached: [] };
  let bytes = 0;
  for (let run = 0; run < runs; run++) {
    found.plain.push(await fingerprinted([...job, ...MEMORY]));
    rmSync(CACHE, { recursive: true, force: true });
    found.filling.push(await fingerprinted([...job, ...MEMORY, ...CACHED]));
    bytes = bytesOf(filesIn(CACHE));
    rmSync(CACHE, { recursive: true });
    await fingerprinted([...earlier, ...MEMORY, ...CACHED]);
    found.cached.push(await fingerprinted([...job, ...MEMORY, ...CACHED]));
    rmSync(CACHE, { recursive: true });
  }
  const [plain, filling, cached] = Object.values(found).map(median);
  for (const run of [...found.filling, ...found.cached]) expectSame(name, findingsOf(run), findingsOf(plain));
  expectSame(`the cached inputs of ${name}`, cached.report.cache.inputs, cachedInputs);
  for (const [how, run] of Object.entries({ 'no cache': plain, 'filling the cache': filling, cached })) {
    const cells = [`${figure(run.seconds)} s`, `${figure(beforeSearch(run))} s`, `${whole(run.mebibytes)} MiB`];
    printRow([`${name}, ${how}`, ...cells, whole(run.report.patterns)]);
  }
  return { plain, filling, cached, bytes };
}

const beforeSearch = ({ seconds, report }) => seconds - report.phases.mine;

export async function cache({ runs }) {
  const days = eventDays();
  const files = Array.from({ length: FILES }, (_, file) =>
    generated('peptides', Math.round(PEPTIDES / FILES), file + 1),
  );
  const table = ['--id', 'user', '--item', 'page', '--time', 'time', '--min-support', '1%'];
  const title = `The cache, on ${DAYS} days of ${whole(ROWS_A_DAY)} generated events, and ${whole(PEPTIDES)} generated peptides in ${FILES} files`;
  printHead(title, ['work', 'time', 'all but the search', 'peak memory', 'patterns']);
  const events = await threeWays(runs, 'events', [...days, ...table], [...days.slice(0, -1), ...table], DAYS - 1);
  const at = (share) => [...files, '--min-support', share];
  const peptides = await threeWays(runs, 'peptides', at('10%'), at('30%'), FILES);
  const peak = Math.max(...[events, peptides].flatMap(({ filling, cached }) => [filling.mebibytes, cached.mebibytes]));
  printTargets('Cache ratios', [
    ['events with one new day: times as fast', events.plain.seconds / events.cached.seconds, ['at least', 3]],
    [
      'peptides at another threshold, all but the search: times as fast',
      beforeSearch(peptides.plain) / beforeSearch(peptides.cached),
      ['at least', 3],
    ],
    ['events, filling against no cache', events.filling.seconds / events.plain.seconds, ['at most', 1.3]],
    ['peptides, filling against no cache', peptides.filling.seconds / peptides.plain.seconds, ['at most', 1.3]],
    ["events, the cache's size against the gzipped inputs", events.bytes / bytesOf(days), ['at most', 1]],
    ["peptides, the cache's size against the gzipped inputs", peptides.bytes / bytesOf(files), ['at most', 1]],
    ['peak memory against the budget', peak / MEBIBYTES, ['at most', 1]],
  ]);
}
