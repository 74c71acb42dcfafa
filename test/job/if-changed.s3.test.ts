import { expect, test } from 'vitest';
import { run } from '../../src/index.js';
import { VISITS } from '../cli/command.js';
import { useBucket } from '../s3-server/bucket.js';

const bucket = useBucket();

test('ifChanged keeps its state in the bucket, and notices a new input or a replaced output', async () => {
  const [input, output, report] = ['days/', 'results/out.ndjson', 'results/report.json'].map(bucket.url);
  const status = async () => (await run({ input, output, report, minCount: 2, ifChanged: true })).status;
  await bucket.put('days/1.txt', VISITS);
  expect([await status(), await status()]).toEqual(['done', 'skipped']);
  expect(JSON.parse(await bucket.get('results/report.json'))).toMatchObject({ status: 'skipped', sequences: 4 });
  expect(await bucket.keys('results/.')).toEqual(['results/.out.ndjson.seqmine-state']);
  await bucket.put('days/1.txt', VISITS.replace('c', 'd'));
  expect([await status(), await status()]).toEqual(['done', 'skipped']);
  await bucket.put('results/out.ndjson', 'something else');
  expect(await status()).toBe('done');
});
