import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { MiB } from '../../src/runtime/sizes.js';
import { parseLines, readJson, seqmine } from '../cli/command.js';
import { folderWith } from '../folders.js';

test('measures more durations than memory holds, inside the budget', async () => {
  // Sequence n has the same 8 items, n + 1 apart. Its 247 patterns of two or more make 5 million measurements in all.
  const sequences = 20_000;
  const line = (n) => `${Array.from({ length: 8 }, (_, item) => `<${item * (n + 1)}> ${item} -1`).join(' ')} -2\n`;
  const folder = folderWith({ in: Array.from({ length: sequences }, (_, n) => line((n * 7919) % sequences)).join('') });
  const flags = '--memory 128MiB --temp-dir spill --report report.json';
  expect(await seqmine(folder, `mine in -o out --min-support 1 --durations ${flags}`)).toMatchObject({
    code: 0,
    stderr: '',
  });
  const report = readJson(folder, 'report.json');
  expect(report.peakMemory).toBeLessThanOrEqual(128 * MiB);
  // Twice, since they are split to fit.
  expect(report.bytesSpilled).toBeGreaterThan(2 * 12 * 247 * sequences);
  const patterns = parseLines(readFileSync(join(folder, 'out'), 'utf8'));
  expect(patterns).toHaveLength(255);
  for (const { pattern, duration } of patterns) {
    const steps = pattern.at(-1)[0] - pattern[0][0];
    expect(duration).toEqual({ min: steps, median: 10_000 * steps, p90: 18_000 * steps, max: 20_000 * steps });
  }
});
