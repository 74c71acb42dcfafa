import { readFileSync, renameSync, rmSync, statSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeEach, describe, expect, test } from 'vitest';
import { run } from '../../src/index.js';
import { addressOf, lastingVersionOf } from '../../src/io/sources/identity.js';
import { folderWith } from '../folders.js';
import { isolate } from '../s3-server/bucket.js';
import { serve } from '../s3-server/proxy.js';
import { contentOf, failure, sourceOf } from './workspace.js';

const OLD = 'Wed, 01 Jan 2020 00:00:00 GMT';
const addressAt = (query) => addressOf(`http://127.0.0.1/data?${query}`, {});
const answer = (response, body, headers = { etag: '"same"' }) =>
  response.writeHead(200, { 'content-length': body.length, ...headers }).end(body);

beforeEach(() => isolate());

test.each([
  ...['skip', 'sku', 'sp', 'st', 'sig', 'policy', 'expires', 'signature', 'x-amz-date'].map((name) => `${name}=#`),
  'skip=#&sv=1&sig=1',
  'versionId=#&X-Amz-Signature=1',
  'X-Amz-Meta-Day=#&X-Amz-Signature=1',
  'policy=#&AWSAccessKeyId=1&Signature=1',
  'name=%F#',
])('?%s chooses the content', (query) => {
  expect(addressAt(query.replaceAll('#', '1'))).not.toBe(addressAt(query.replaceAll('#', '2')));
});

test.each([
  'X-Amz-Algorithm=#&X-Amz-Credential=#&X-Amz-Date=#&X-Amz-Expires=#&X-Amz-SignedHeaders=#&X-Amz-Security-Token=#&X-Amz-Signature=#',
  'X-Goog-Credential=#&X-Goog-Date=#&X-Goog-Signature=#',
  'AWSAccessKeyId=#&Expires=#&Signature=#',
  'GoogleAccessId=#&Expires=#&Signature=#',
  'Policy=#&Signature=#&Key-Pair-Id=#',
  'sp=#&st=#&se=#&skoid=#&sktid=#&skt=#&ske=#&sks=#&skv=#&spr=#&sv=#&sr=#&sig=#',
])('?%s is a signature', (query) => {
  expect(addressAt(`day=1&${query.replaceAll('#', '7')}`)).toBe(addressAt('day=1'));
});

test('another file at the same path has another version, though its size and times be the same', async () => {
  const folder = folderWith({ one: 'a b\n', two: 'c d\n' });
  symlinkSync('one', join(folder, 'link'));
  const source = await sourceOf(join(folder, 'link'));
  const before = lastingVersionOf(source);
  expect(lastingVersionOf(source)).toBe(before);
  rmSync(join(folder, 'link'));
  symlinkSync('two', join(folder, 'link'));
  expect(lastingVersionOf(source)).not.toBe(before);
});

describe.each(['cache', 'ifChanged'])('with %s', (option) => {
  /** Returns what mines an input, and tells its first item, whether it was spared the reading, and the warnings. */
  function miner() {
    const folder = folderWith();
    const job = { output: join(folder, 'out'), minCount: 1, sort: true };
    const keeping = option === 'cache' ? { cache: join(folder, 'cache') } : { ifChanged: true };
    return async (input) => {
      const { status, cache, warnings } = await run({ ...job, ...keeping, input });
      const [item] = /(?<=\[")\w/.exec(readFileSync(job.output, 'utf8'));
      return [item, status === 'skipped' || cache?.inputs > 0 ? 'kept' : 'read', ...warnings];
    };
  }

  test('another query is another input, and another signature is not', async () => {
    const origin = await serve(({ url }, response) => answer(response, url.includes('skip=0') ? 'a b\n' : 'c d\n'));
    const mined = miner();
    expect(await mined(`${origin}/?skip=0&sv=1&sig=1`)).toEqual(['a', 'read']);
    expect(await mined(`${origin}/?skip=0&sv=1&sig=2`)).toEqual(['a', 'kept']);
    expect(await mined(`${origin}/?skip=2&sv=1&sig=2`)).toEqual(['c', 'read']);
  });

  test.each([{}, { 'last-modified': OLD }])('a weak ETag vouches for nothing, with %o', async (headers) => {
    let body = 'a b\n';
    const origin = await serve((_, response) => answer(response, body, { etag: 'W/"1"', ...headers }));
    const mined = miner();
    await mined(origin);
    body = 'c d\n';
    expect(await mined(origin)).toEqual(['c', 'read', expect.stringContaining('cannot')]);
  });

  test('a redirect to another target, or another size under the same date, is a change', async () => {
    let [latest, links, rest] = ['a', 0, ''];
    const origin = await serve(({ url }, response) =>
      url === '/latest'
        ? response.writeHead(302, { location: `/${latest}?X-Amz-Signature=${links++}` }).end()
        : answer(response, `${url[1]} x${rest}\n`, { 'last-modified': OLD }),
    );
    const mined = miner();
    expect([await mined(`${origin}/latest`), await mined(`${origin}/latest`)].join()).toBe('a,read,a,kept');
    latest = 'b';
    expect(await mined(`${origin}/latest`)).toEqual(['b', 'read']);
    rest = 'y';
    expect(await mined(`${origin}/latest`)).toEqual(['b', 'read']);
  });

  test.runIf(option === 'ifChanged')('a folder that takes the place of another is a change', async () => {
    const folder = folderWith({ 'now/data': '', 'next/data': '' });
    const [now, next] = ['now', 'next'].map((name) => join(folder, name, 'data'));
    const timesOf = (path) => statSync(path, { bigint: true }).ctimeNs;
    // Many file systems give two writes in a row the same time.
    for (let tries = 0; tries === 0 || (tries < 100 && timesOf(now) !== timesOf(next)); tries++) {
      writeFileSync(now, 'a b\n');
      writeFileSync(next, 'c d\n');
    }
    const mined = miner();
    expect(await mined(now)).toEqual(['a', 'read']);
    renameSync(join(folder, 'now'), join(folder, 'old'));
    renameSync(join(folder, 'next'), join(folder, 'now'));
    expect(await mined(now)).toEqual(['c', 'read']);
  });
});

test('a run keeps to the first target of a redirect, and renews a link to it that has expired', async () => {
  let [latest, token] = ['a', 0];
  const origin = await serve(({ url }, response) => {
    if (url === '/latest') response.writeHead(302, { location: `/${latest}?token=${token}` }).end();
    else if (url.endsWith(`=${token}`)) answer(response, url[1]);
    else response.writeHead(403).end();
  });
  const source = await sourceOf(`${origin}/latest`);
  token++;
  expect(String(await contentOf(source))).toBe('a');
  latest = 'b';
  expect(String(await contentOf(source))).toBe('a');
  token++;
  await expect(contentOf(source)).rejects.toMatchObject(failure(3, /changed while/));
});
