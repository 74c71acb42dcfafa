import { expect, test } from 'vitest';
import { describeProgress, drawBar } from '../../src/cli/progress-bar.js';

test('shows the share done and the time left where there is a total', () => {
  const progress = { phase: 'count', done: 2 ** 20, total: 2 ** 22, unit: 'bytes', seconds: 1300, etaSeconds: 3900 };
  expect(drawBar(progress, 80)).toBe('Reading   [======                  ]   25%  1MiB  21:40  1:05:00 left');
  expect(drawBar(progress, 20)).toHaveLength(20);
});

test('shows a count where there is none', () => {
  const progress = { phase: 'mine', done: 1_234_567, unit: 'patterns', seconds: 1 };
  expect(drawBar(progress, 80)).toBe('Mining    [        ===             ]  1,234,567 patterns  0:01');
});

test("marks a search's share as an estimate", () => {
  const progress = { phase: 'mine', done: 12, share: 0.25, unit: 'patterns', seconds: 10, etaSeconds: 30 };
  expect(drawBar(progress, 80)).toBe('Mining    [======                  ]  ~25%  12 patterns  0:10  0:30 left');
});

test('a line for a log has the time left and the disk', () => {
  const progress = { phase: 'mine', done: 12, unit: 'patterns', seconds: 60, etaSeconds: 259_200, tempBytes: 2048 };
  expect(describeProgress(progress)).toBe('Mining: 12 patterns after 1:00, 3.0 days left, 2KiB of temporary files');
});
