import { execFile } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { promisify } from 'node:util';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { shopEvents } from '../../pipelines/samples.mjs';
import { readJson } from '../cli/command.js';
import { folderWith } from '../folders.js';
import { awsVariables, useBucket } from '../s3-server/bucket.js';
import { faultProxy } from '../s3-server/proxy.js';

const bucket = useBucket();

test('the second night of a 30-day window downloads the new day and nothing else', async () => {
  const days = Array.from({ length: 31 }, (_, day) => `2024-01-${String(day + 1).padStart(2, '0')}`);
  const stored = days.map((day) => gzipSync(shopEvents(day)));
  for (const [at, day] of days.entries()) await bucket.put(`events/date=${day}/part-0.csv.gz`, stored[at]);
  const { endpoint, requests } = await faultProxy(bucket.endpoint);
  const cwd = folderWith();
  const night = async (date, ...flags) => {
    requests.length = 0;
    const words = [resolve('pipelines/nightly.mjs'), '--source', bucket.url('events/'), '--days', '30', '--date', date];
    const env = { PATH: process.env.PATH, HOME: cwd, ...awsVariables(endpoint) };
    const printed = await promisify(execFile)(process.execPath, [...words, ...flags], { cwd, env });
    expect(printed).toEqual({ stdout: '', stderr: '' });
    const objects = requests.filter(({ url }) => !url.includes('list-type'));
    return objects.map(({ method, url, sent }) => [method, /\d{4}-\d\d-\d\d/.exec(url)?.[0], sent]);
  };
  expect(await night(days[29])).toEqual(days.slice(0, 30).map((day, at) => ['GET', day, stored[at].length]));
  expect(await night(days[30])).toEqual([['GET', days[30], stored[30].length]]);
  const bytes = Buffer.concat(stored.slice(1, 30)).length;
  expect(readJson(cwd, `out/nightly/report-${days[30]}.json`).cache).toEqual({ inputs: 29, bytes, added: 1 });

  expect(await night(days[30], '--no-cache', '--output-dir', 'plain')).toHaveLength(30);
  const [cached, plain] = ['out/nightly', 'plain'].map((folder) =>
    readFileSync(join(cwd, folder, `patterns-${days[30]}.ndjson`), 'utf8'),
  );
  expect([cached.includes('checkout'), cached]).toEqual([true, plain]);
});
