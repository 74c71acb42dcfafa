// What a limit in time, and durations, add to the time of a large event table. BENCH_SCALE shrinks the data.
import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { FOLDER, generated } from './data.mjs';
import { expectSame, medians, reported, seqmine } from './measure.mjs';
import { figure, printHead, printRow, printTargets, whole } from './print.mjs';

const ROWS = Math.round(50e6 * Number(process.env.BENCH_SCALE ?? 1));
const MEBIBYTES = 256;
const TABLE = ['--id', 'user', '--item', 'page', '--time', 'time', '--memory', `${MEBIBYTES}MiB`];
const WORK = { 'no limit': [], '`--within 1d`': ['--within', '1d'], '`--durations`': ['--durations'] };
const PATTERNS = join(FOLDER, 'timed.ndjson');

const linesOf = (text) => text.trimEnd().split('\n').sort();

function mined(input, flags) {
  const run = reported(['mine', input, ...TABLE, '--min-support', '0.1%', ...flags, '-o', PATTERNS]);
  return { ...run, lines: linesOf(readFileSync(PATTERNS, 'utf8')) };
}

export function times({ runs }) {
  const input = generated('events', ROWS);
  const found = medians(
    runs,
    Object.fromEntries(Object.entries(WORK).map(([work, flags]) => [work, () => mined(input, flags)])),
  );
  const [plain, limited, measured] = Object.values(found);

  // The matcher shares no code with the search. A limit only lowers supports, so the plain patterns cover the limited.
  writeFileSync(PATTERNS, plain.lines.join('\n'));
  const matched = seqmine(['match', input, ...TABLE, '--patterns', PATTERNS, '--count', '--within', '1d']);
  rmSync(PATTERNS);
  const frequent = linesOf(matched.stdout).filter((line) => JSON.parse(line).support >= plain.report.minCount);
  expectSame('--within', limited.lines, frequent);
  const withoutDurations = measured.lines.map((line) => line.replace(/,"duration":\{.*?\}/, ''));
  expectSame('--durations', withoutDurations.sort(), plain.lines);
  const supportsInDay = new Map(
    linesOf(matched.stdout)
      .map((line) => JSON.parse(line))
      .map(({ pattern, support }) => [JSON.stringify(pattern), support]),
  );
  for (const { pattern, support, duration } of measured.lines.map((line) => JSON.parse(line))) {
    const withinDay = supportsInDay.get(JSON.stringify(pattern));
    const ranks = [1, Math.ceil(support / 2), Math.ceil((9 * support) / 10), support];
    const expected = ranks.map((rank) => rank <= withinDay);
    expectSame(
      `the durations of ${pattern}`,
      Object.values(duration).map((seconds) => seconds <= 86_400),
      expected,
    );
  }

  printHead(`Time, ${whole(ROWS)} generated events at 0.1%`, ['work', 'time', 'peak memory', 'spilled', 'patterns']);
  for (const [work, { seconds, mebibytes, report }] of Object.entries(found)) {
    const spilled = `${whole(report.bytesSpilled / 2 ** 20)} MiB`;
    printRow([work, `${figure(seconds)} s`, `${whole(mebibytes)} MiB`, spilled, whole(report.patterns)]);
  }
  const peak = Math.max(plain.mebibytes, limited.mebibytes, measured.mebibytes);
  printTargets('Time ratios', [
    ['peak memory against the budget', peak / MEBIBYTES, ['at most', 1]],
    ['`--within 1d` against no limit', limited.seconds / plain.seconds, ['at most', 1.5]],
    ['`--durations` against none', measured.seconds / plain.seconds, ['at most', 2]],
  ]);
}
