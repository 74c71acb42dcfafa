import { expect, test } from 'vitest';
import { MiB } from '../../src/runtime/sizes.js';
import { readJson, seqmine } from '../cli/command.js';
import { folderWith } from '../folders.js';

test('gives ends and attributes to the longest sequences of both groups, inside the budget', async () => {
  const rowsOf = (id) =>
    Array.from({ length: 170_000 }, (_, at) => `${id},page-number-${at % 50},${at},${at ? '' : id}\n`);
  const folder = folderWith({ in: `id,item,at,kind\n${[0, 1, 2, 3].flatMap(rowsOf).join('')}` });
  const reading = '--id id --item item --time at --drop page-number-7 --attribute kind --mark-ends';
  const asking = '--group kind=0 --min-support 100% --max-length 1 --all --durations';
  const run = await seqmine(folder, `compare in ${reading} ${asking} --memory 128MiB --report report.json -o out`);
  expect(run.code).toBe(0);
  const { patterns, peakMemory } = readJson(folder, 'report.json');
  // The pages that are left, both ends, and the target's attribute.
  expect(patterns).toBe(49 + 2 + 1);
  expect(peakMemory).toBeLessThanOrEqual(128 * MiB);
});
