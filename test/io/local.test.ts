import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { join, relative } from 'node:path';
import { PassThrough, Readable } from 'node:stream';
import { pathToFileURL } from 'node:url';
import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { reopenSource, resolveSources } from '../../src/io/sources/resolve.js';
import { folderWith } from '../folders.js';
import { contentOf, failure, KiB, MiB, noise, read, sourceOf, workspace } from './workspace.js';

const tree = (...names) => folderWith(Object.fromEntries(names.map((name) => [name, name])));
const found = async (folder, input, space = workspace()) =>
  (await resolveSources([`${folder}/${input}`], {}, space)).map(({ name }) => relative(folder, name));

describe('folders and globs', () => {
  test('a folder gives its files at every depth, in the order of their bytes', async () => {
    const names = ['B', 'a-1', 'a/10', 'a/2', 'a/deep/er', 'a0', 'z', 'é'];
    expect(await found(tree(...names.toReversed()), '')).toEqual(names);
  });

  test('markers, hidden files and checksums are passed over, and other names with an underscore are not', async () => {
    const folder = tree(
      '_SUCCESS',
      '.part-0.crc',
      'part-0.crc',
      '.git/x',
      '_temporary/0/x',
      'a_$folder$',
      '_data',
      'part-0',
    );
    expect(await found(folder, '')).toEqual(['_data', 'part-0']);
    expect(await found(folder, '**')).toEqual(['_data', 'part-0']);
  });

  test.each([
    ['*.txt', ['a.txt', 'b (1).txt']],
    ['**/*.txt', ['a.txt', 'b (1).txt', 'day=1/x.txt', 'day=2/sub/y.txt', 'odd[1]/z.txt']],
    ['day=*', ['day=1/x.txt', 'day=2/sub/y.txt']],
    ['day=[!1]/', ['day=2/sub/y.txt']],
    ['day={1..2}/*.txt', ['day=1/x.txt']],
    ['{a.txt,day=2/sub/y.txt}', ['a.txt', 'day=2/sub/y.txt']],
    ['b (?).txt', ['b (1).txt']],
    ['.h*', ['.hidden.txt']],
    ['odd[1]', ['odd[1]/z.txt']],
    ['odd\\[1\\]/../odd\\[1\\]/*', ['odd[1]/z.txt']],
  ])('the glob %s matches as in a shell', async (glob, expected) => {
    const folder = tree(
      'a.txt',
      'b (1).txt',
      '.hidden.txt',
      'day=1/x.txt',
      'day=1/_SUCCESS',
      'day=2/sub/y.txt',
      'odd[1]/z.txt',
    );
    expect(await found(folder, glob)).toEqual(expected);
  });

  test('links are followed, but not round a loop, and a broken one is an error', async () => {
    const folder = tree('data/a', 'other/b');
    fs.symlinkSync('../other', join(folder, 'data/link'));
    fs.symlinkSync('.', join(folder, 'data/loop'));
    expect(await found(folder, 'data')).toEqual(['data/a', 'data/link/b']);
    fs.symlinkSync('gone', join(folder, 'data/broken'));
    await expect(found(folder, 'data')).rejects.toMatchObject(failure(4, /data\/broken: a broken link/));
  });

  test('a pipe in a folder is passed over with a warning', async () => {
    const [folder, space] = [tree('a'), workspace()];
    execFileSync('mkfifo', [join(folder, 'pipe')]);
    expect(await found(folder, '', space)).toEqual(['a']);
    expect(space.warnings).toEqual([expect.stringMatching(/pipe is not a regular file/)]);
  });

  test.each([
    ['missing', /missing: no such file/],
    ['*.csv', /no file matches/],
    ['missing/*', /no file matches/],
    ['empty', /holds no data file/],
  ])('%s finds nothing and fails', async (input, message) => {
    await expect(found(tree('a', 'empty/_SUCCESS'), input)).rejects.toMatchObject(failure(4, message));
  });

  test('an unknown scheme is refused without its secrets', async () => {
    await expect(read('ftp://me:secret@127.0.0.1/a?token=secret')).rejects.toMatchObject(
      failure(2, /^ftp:\/\/127.0.0.1\/a: unknown/),
    );
  });
});

describe('files', () => {
  test.each([0, 1, 256 * KiB, MiB + 1])('%i bytes are read the same twice, and by range', async (size) => {
    const content = noise(size);
    const source = await sourceOf(pathToFileURL(join(folderWith({ 'a b': content }), 'a b')).href);
    let told = 0;
    for await (const _ of source.read((bytes) => (told += bytes)));
    expect([told, source.size]).toEqual([size, size]);
    expect((await contentOf(source)).equals(content)).toBe(true);
    expect(content.subarray(1, 300_000).equals(await (await source.ranges()).read(1, 300_000))).toBe(true);
  });

  test.each([
    ['appended to', (path) => fs.appendFileSync(path, 'more')],
    ['emptied', (path) => fs.truncateSync(path)],
    ['removed', (path) => fs.rmSync(path)],
    [
      'replaced by one of the same size and time',
      (path) => {
        fs.writeFileSync(`${path}.new`, noise(2 * MiB, 1));
        fs.utimesSync(`${path}.new`, 1, 1);
        fs.renameSync(`${path}.new`, path);
      },
    ],
  ])('a file that is %s during or between reads is bad input', async (_, change) => {
    const path = join(folderWith({ a: noise(2 * MiB) }), 'a');
    fs.utimesSync(path, 1, 1);
    const source = await sourceOf(path);
    await new Promise((resolve) => setTimeout(resolve, 20));
    const reading = async () => {
      let pieces = 0;
      for await (const _ of source.read()) if (pieces++ === 0) change(path);
    };
    await expect(reading()).rejects.toMatchObject(failure(3, /changed while/));
    await expect(contentOf(source)).rejects.toMatchObject(failure(3, /changed while/));
  });

  test('a source is reopened from its location only in its version', async () => {
    const path = join(folderWith({ a: 'one' }), 'a');
    const { location, version, size } = await sourceOf(path);
    expect(String(await contentOf(await reopenSource({ location, version, size }, {}, workspace())))).toBe('one');
    fs.appendFileSync(path, 'two');
    await expect(reopenSource({ location, version, size }, {}, workspace())).rejects.toMatchObject(
      failure(3, /changed/),
    );
  });

  test('reads that stop early leave no file open', async () => {
    const source = await sourceOf(join(folderWith({ a: gzipSync(noise(4 * MiB)) }), 'a'));
    const before = fs.readdirSync('/dev/fd').length;
    for (let round = 0; round < 10; round++) for await (const _ of source.read()) break;
    expect(fs.readdirSync('/dev/fd').length).toBe(before);
  });
});

describe('streams', () => {
  test.each([
    [100 * KiB, false],
    [MiB + 7, true],
  ])('%i bytes can be read again, and spill: %s', async (size, spills) => {
    const [content, space] = [noise(size), workspace()];
    const source = await sourceOf(Readable.from([content.subarray(0, 3), String(content.subarray(3))]), {}, space);
    for (const _ of [1, 2]) expect((await contentOf(source)).equals(content)).toBe(true);
    expect(content.subarray(size - 90_000).equals(await (await source.ranges()).read(size - 90_000, size))).toBe(true);
    expect(space.spill.bytesWritten > 0).toBe(spills);
  });

  test('a read that stops early leaves the rest unread, and a later one goes on', async () => {
    let made = 0;
    const chunks = function* () {
      for (; made < 200; made++) yield noise(64 * KiB, made);
    };
    const source = await sourceOf(Readable.from(chunks(), { objectMode: false }));
    for (const _ of [1, 2]) for await (const _ of source.read()) break;
    await new Promise((resolve) => setTimeout(resolve, 20));
    expect(made).toBeLessThan(5);
    const content = await contentOf(source);
    expect(content.equals(Buffer.concat(Array.from({ length: 200 }, (_, index) => noise(64 * KiB, index))))).toBe(true);
  });

  test('a gzipped stream that never ends can be left, and a wait for it aborted', async () => {
    const [stream, space] = [new PassThrough(), workspace()];
    stream.write(gzipSync('the first and only line\n'));
    const source = await sourceOf(stream, {}, space);
    for await (const _ of source.read()) break;
    setTimeout(space.abort, 20, new Error('enough'));
    await expect(contentOf(source)).rejects.toThrow('enough');
  });

  test('a named pipe is read once its writer comes', async () => {
    const path = join(folderWith(), 'pipe');
    execFileSync('mkfifo', [path]);
    const source = await sourceOf(path);
    setTimeout(() => fs.promises.writeFile(path, gzipSync(noise(MiB))), 30);
    for (const _ of [1, 2]) expect((await contentOf(source)).equals(noise(MiB))).toBe(true);
  });

  test.each([
    [new Error('boom'), /input stream: boom/],
    [undefined, /closed before its end/],
  ])('a stream that is destroyed is not taken for a whole one', async (error, message) => {
    const stream = new PassThrough();
    stream.write('the start of something');
    setTimeout(() => stream.destroy(error), 10);
    await expect(read(stream)).rejects.toMatchObject(failure(4, message));
  });

  test('a stream past --max-temp reaches a limit', async () => {
    const source = await sourceOf(Readable.from([noise(MiB)]), {}, workspace(300 * KiB));
    await expect(contentOf(source)).rejects.toMatchObject(failure(5, /--max-temp/));
  });

  test('standard input cannot be given twice', async () => {
    await expect(resolveSources(['-', '/dev/stdin'], {}, workspace())).rejects.toMatchObject(failure(2, /only once/));
  });
});
