import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { planFor } from '../../src/job/memory-demands.js';
import { checkOptions } from '../../src/options/resolve.js';
import { folderWith } from '../folders.js';

function laneFor(content, options = {}) {
  const input = join(folderWith({ input: content }), 'input');
  return planFor(checkOptions('mine', { input, minCount: 1, memory: '1GiB', threads: 1, ...options })).threadBytes;
}

const LARGE = 'a,b\n'.repeat(50_000);

test('only input that is known to be small gets a small lane', () => {
  expect(laneFor('a b\n')).toBeLessThan(laneFor(LARGE) / 10);
  expect(laneFor(gzipSync(LARGE))).toBe(laneFor(LARGE));
});

test('memory is set aside for Parquet and the network unless they are ruled out', () => {
  const table = { id: 'a', item: 'b' };
  const whole = laneFor(LARGE);
  expect(laneFor(LARGE, table)).toBe(whole);
  expect(laneFor('', { ...table, input: '-', format: 'csv' })).toBe(whole);
  expect(laneFor('', { ...table, input: '-' })).toBeLessThan(whole);
  expect(laneFor(`PAR1${LARGE}`, table)).toBeLessThan(whole);
  expect(laneFor(LARGE, { report: 's3://results/report.json' })).toBeLessThan(whole);
});
