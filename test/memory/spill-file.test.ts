import { readFileSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { openWorkFolder } from '../../src/cluster/work-folder/open.js';
import { WorkStore } from '../../src/cluster/work-folder/store.js';
import { run } from '../../src/index.js';
import { entriesIn } from '../cache/running.js';
import { folderWith } from '../folders.js';
import { workspace } from '../io/workspace.js';
import { useMock } from '../s3-server/mocked.js';

const makeBucket = useMock();
const PAYLOADS = ['one', 'two', 'six'].map((text) => Buffer.from(text));

function framesIn(bytes) {
  const frames = [];
  for (let at = 0; at < bytes.length; at += frames.at(-1).length) {
    frames.push(bytes.subarray(at, at + 16 + bytes.readUInt32LE(at + 4)));
  }
  return frames;
}

test.each(['acb', 'bac', 'abb', 'aBc', 'Abc'])('a spill file whose frames abc have become %s is damaged', (order) => {
  const { spill } = workspace();
  const [own, other] = [PAYLOADS, PAYLOADS.toReversed()].map((payloads) => {
    const file = spill.create('test');
    for (const payload of payloads) file.append(payload);
    return file;
  });
  const frames = [own, other].flatMap(({ path }) => framesIn(readFileSync(path)));
  writeFileSync(own.path, Buffer.concat([...order].map((name) => frames['abcABC'.indexOf(name)])));
  for (const file of [own, spill.reopen(own.path)])
    expect(() => [...file.frames(Buffer.alloc(8))]).toThrow('is damaged');
});

test('a frame that has been moved to the start is damage, also to a reader of nothing else', () => {
  const { spill } = workspace();
  const file = spill.create('test');
  for (const payload of PAYLOADS) file.append(payload);
  writeFileSync(file.path, Buffer.concat(framesIn(readFileSync(file.path)).reverse()));
  expect(() => spill.reopen(file.path).read(0, Buffer.alloc(8))).toThrow('is damaged');
});

test('a cache entry with a frame of another is rebuilt', async () => {
  const folder = folderWith({ 'in/1': 'a b\n', 'in/2': 'c d\n' });
  const job = {
    input: join(folder, 'in'),
    output: join(folder, 'out'),
    cache: join(folder, 'cache'),
    top: 9,
    sort: true,
  };
  await run(job);
  const expected = readFileSync(job.output, 'utf8');
  const paths = entriesIn(job.cache);
  const [first, second] = paths.map((path) => framesIn(readFileSync(path)));
  expect(second[1].length).toBe(first[1].length);
  writeFileSync(paths[0], Buffer.concat(first.with(1, second[1])));
  expect((await run(job)).warnings).toEqual([expect.stringContaining('is damaged')]);
  expect(readFileSync(job.output, 'utf8')).toBe(expected);
});

test.each(['a folder', 'a bucket'])("a cluster's objects in %s cannot stand in for each other", async (medium) => {
  const [{ spill, signal }, bucket, folder] = [workspace(), makeBucket(), folderWith()];
  const store = new WorkStore(
    await openWorkFolder(medium === 'a bucket' ? bucket.url('') : folder, 'j', {}, spill),
    signal,
  );
  await store.folder.create();
  const writer = store.writer('x', 1);
  for (const payload of PAYLOADS) writer.add(payload);
  const [, second] = await writer.end();
  await store.putFrames('y', PAYLOADS.toReversed());
  const read = async () => String(Buffer.from((await store.frames([second]).next()).value));
  expect(await read()).toBe('two');
  if (medium === 'a bucket') bucket.objects.set('seqmine-j/x-0', bucket.objects.get('seqmine-j/y-0'));
  else renameSync(join(folder, 'seqmine-j/y-0'), join(folder, 'seqmine-j/x-0'));
  await expect(read()).rejects.toThrow('x-0 in the work folder');
});
