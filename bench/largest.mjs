// The paper's largest jobs, as hard links to one generated file.
import { linkSync, mkdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { FOLDER, generated, hasShared } from './data.mjs';
import { expectSame, OUTPUT, reported } from './measure.mjs';
import { figure, printHead, printRow, printTargets, whole } from './print.mjs';

const MEBIBYTES = 256;

/** Mines at 10%, and returns the run and its lines with each support divided by `copies`. */
function mined(input, copies) {
  const run = reported(['mine', input, '--min-support', '10%', '--memory', `${MEBIBYTES}MiB`, '-o', OUTPUT]);
  const lines = readFileSync(OUTPUT, 'utf8').replace(/(?<="support":)\d+/g, (support) => support / copies);
  rmSync(OUTPUT);
  return { ...run, lines: lines.split('\n').sort() };
}

/** So many copies of a file have its patterns, with so many times their supports. */
function linked(shape, rows, copies) {
  const [file, folder] = [generated(shape, rows), join(FOLDER, 'links')];
  rmSync(folder, { recursive: true, force: true });
  mkdirSync(folder);
  for (let copy = 0; copy < copies; copy++) linkSync(file, join(folder, `${copy}.gz`));
  const [one, all] = [mined(file, 1), mined(folder, copies)];
  rmSync(folder, { recursive: true });
  const wrong = all.lines.find((line, index) => line !== one.lines[index]);
  expectSame(`${copies} times ${shape}`, [all.lines.length, wrong], [one.lines.length, undefined]);
  const { sequences, bytesSpilled, patterns, phases } = all.report;
  const sizes = [`${whole(all.mebibytes)} MiB`, `${figure(bytesSpilled / 2 ** 30)} GiB`];
  const times = [all.seconds, phases.mine].map((seconds) => `${figure(seconds / 60)} minutes`);
  printRow([`${shape}, ${copies} times ${whole(rows)} rows`, whole(sequences), ...times, ...sizes, whole(patterns)]);
  return { ...all, growth: all.seconds / one.seconds / copies };
}

export function largest() {
  printHead('Hard links, 10%', [
    'work',
    'sequences',
    'time',
    'of that the search',
    'peak memory',
    'spill written',
    'patterns',
  ]);
  const criteo = hasShared ? linked('terabyte', 3e6, 8) : undefined;
  const genome = linked('peptides', 10e6, 205);
  printTargets('Hard link ratios', [
    ['peptides, minutes', genome.seconds / 60, ['at most', 18]],
    ['peptides, the time for a row against that in one file', genome.growth, ['at most', 1.1]],
    ['peak memory against the budget', Math.max(genome.mebibytes, criteo?.mebibytes ?? 0) / MEBIBYTES, ['at most', 1]],
  ]);
}
