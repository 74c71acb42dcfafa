import { execFileSync, spawnSync } from 'node:child_process';
import fs from 'node:fs';
import { join } from 'node:path';
import { PassThrough, Writable } from 'node:stream';
import { gunzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { ReaderGone } from '../../src/io/destinations/destination.js';
import { draftPath } from '../../src/io/destinations/file-drafts.js';
import { openDestination, outputExists } from '../../src/io/destinations/open.js';
import { resolveSources } from '../../src/io/sources/resolve.js';
import { CLI, RUNAWAY, start } from '../cli/command.js';
import { folderWith } from '../folders.js';
import { failure, fill, MiB, noise, publish, workspace } from './workspace.js';

const open = (target, space = workspace(), sources = []) => openDestination(target, {}, space, sources);

describe('a file', () => {
  test.each(['out', 'out.gz'])('%s appears only when published, and whole', async (name) => {
    const folder = folderWith({ [name]: 'earlier' });
    const [path, content] = [join(folder, name), noise(3 * MiB + 5)];
    for (const ending of ['discard', 'publish']) {
      const destination = await open(path);
      await fill(destination, content);
      expect(fs.readFileSync(path, 'utf8')).toBe('earlier');
      await destination[ending]();
      expect(fs.readdirSync(folder)).toEqual([name]);
    }
    expect((name === 'out' ? fs.readFileSync(path) : gunzipSync(fs.readFileSync(path))).equals(content)).toBe(true);
  });

  test('an empty result is a valid gzip file', async () => {
    const path = join(folderWith(), 'out.gz');
    expect(await outputExists(path, {}, workspace())).toBe(false);
    await publish(path, '');
    expect(gunzipSync(fs.readFileSync(path))).toHaveLength(0);
    expect(await outputExists(path, {}, workspace())).toBe(true);
  });

  test('an aborted job publishes nothing', async () => {
    const [folder, space] = [folderWith(), workspace()];
    const destination = await open(join(folder, 'out'), space);
    space.abort(new Error('enough'));
    await expect(destination.publish()).rejects.toThrow('enough');
    await destination.discard();
    expect(fs.readdirSync(folder)).toEqual([]);
  });

  test('links stay links, and the mode is kept', async () => {
    const folder = folderWith({ 'real/out': 'earlier' });
    fs.chmodSync(join(folder, 'real/out'), 0o640);
    for (const name of ['out', 'new']) {
      fs.symlinkSync(`real/${name}`, join(folder, name));
      await publish(join(folder, name), 'result');
      expect(fs.lstatSync(join(folder, name)).isSymbolicLink()).toBe(true);
      expect(fs.readFileSync(join(folder, 'real', name), 'utf8')).toBe('result');
    }
    expect(fs.statSync(join(folder, 'out')).mode & 0o777).toBe(0o640);
  });

  test("dead runs' drafts are cleared, and living runs' are not", async () => {
    const folder = folderWith();
    const living = draftPath(join(folder, 'other'));
    const dead = living.replace(`-${process.pid}-`, `-${spawnSync('true').pid}-`);
    const [farLiving, farDead] = ['a', 'b'].map((name) => join(folder, `.${name}.seqmine-elsewhere_1-1-abc.tmp`));
    for (const path of [living, dead, farLiving, farDead]) fs.writeFileSync(path, '');
    fs.utimesSync(farDead, 1, 1);
    await publish(join(folder, 'out'), 'result');
    expect([living, dead, farLiving, farDead].map((path) => fs.existsSync(path))).toEqual([true, false, true, false]);
  });

  test.each([
    ['missing/out', /no such file or folder/],
    ['folder', /it is a folder/],
    ['new/', /it is a folder/],
    ['folder/file/out', /not a folder/],
  ])('%s fails at opening', async (name, message) => {
    await expect(open(`${folderWith({ 'folder/file': '' })}/${name}`)).rejects.toMatchObject(failure(4, message));
  });

  test.skipIf(!fs.existsSync('/dev/full'))('a device is written directly, and a full one says so', async () => {
    await publish('/dev/null', 'result');
    expect(fs.statSync('/dev/null').isCharacterDevice()).toBe(true);
    await expect(publish('/dev/full', noise(3 * MiB))).rejects.toMatchObject(failure(4, /the disk is full/));
  });

  test('a named pipe is written directly, once it has a reader', async () => {
    const path = join(folderWith(), 'pipe');
    execFileSync('mkfifo', [path]);
    const published = publish(path, noise(MiB));
    await new Promise((resolve) => setTimeout(resolve, 30));
    expect((await fs.promises.readFile(path)).equals(noise(MiB))).toBe(true);
    await published;
  });

  test('may not be an input, under any name, nor become one', async () => {
    const folder = folderWith({ 'data/a.txt': 'a' });
    fs.symlinkSync('data', join(folder, 'link'));
    fs.linkSync(join(folder, 'data/a.txt'), join(folder, 'hard'));
    const attempt = async (input, output) => {
      const sources = await resolveSources([join(folder, input)], {}, workspace());
      return (await open(join(folder, output), workspace(), sources)).discard();
    };
    for (const output of ['data/a.txt', 'link/a.txt', 'hard']) {
      await expect(attempt('data/a.txt', output)).rejects.toMatchObject(failure(2, /is one of the inputs/));
    }
    for (const input of ['data', 'link', 'data/*.txt', '**']) {
      await expect(attempt(input, 'data/b.txt')).rejects.toMatchObject(failure(2, /the next run would read it/));
    }
    await attempt('data/*.txt', 'data/b.ndjson');
    await attempt('data', 'data/.hidden');
    await attempt('data', 'data.ndjson');
  });
});

describe('a stream', () => {
  test('may keep its chunks, holds the writer back, and is ended', async () => {
    const kept = [];
    let mostWaiting = 0;
    const stream = new Writable({
      write(chunk, _, done) {
        kept.push(chunk);
        setTimeout(() => {
          mostWaiting = Math.max(mostWaiting, stream.writableLength);
          done();
        }, 2);
      },
    });
    await publish(stream, noise(3 * MiB));
    expect(Buffer.concat(kept).equals(noise(3 * MiB))).toBe(true);
    expect(mostWaiting).toBeLessThan(MiB / 2);
    expect(stream.writableFinished).toBe(true);
  });

  test('standard output that leads to a file is appended to, and a short write fails the run', () => {
    const cwd = folderWith({ data: RUNAWAY, out: 'first\n' });
    const mine = `"$0" "$1" mine data --format lines --min-count 2 --max-length 2`;
    const shell = (script) => spawnSync('sh', ['-c', script, process.execPath, CLI], { cwd, encoding: 'utf8' });
    expect(shell(`${mine} --count-only >>out && cat out`).stdout).toBe('first\n{"patterns":1830}\n');
    expect(shell(`ulimit -f 8 && ${mine} >out`)).toMatchObject({
      status: 4,
      stderr: expect.stringMatching(/cannot write standard output/),
    });
  });

  test('is not ended after a failure', async () => {
    const stream = new PassThrough();
    await (await open(stream)).discard();
    expect([stream.destroyed, stream.writableEnded]).toEqual([true, false]);
  });

  test('that closes is a reader gone, and one that fails is a failure', async () => {
    const closing = new PassThrough();
    setTimeout(() => closing.destroy(), 10);
    await expect(publish(closing, noise(MiB))).rejects.toBeInstanceOf(ReaderGone);
    for (const step of ['write', 'final']) {
      const failing = new Writable({
        write: (_, __, done) => done(),
        [step]: (...args) => args.at(-1)(new Error('boom')),
      });
      await expect(publish(failing, 'result')).rejects.toMatchObject(failure(4, /output stream: boom/));
    }
  });

  test.each([
    ['goes away ends the run well', (child) => child.stdout.destroy(), 0],
    ['is stuck does not hold up SIGTERM', (child) => child.stdout.pause() && setTimeout(() => child.kill(), 200), 143],
  ])('a reader of standard output that %s', async (_, act, code) => {
    const { child } = start(folderWith({ data: RUNAWAY }), 'mine data --format lines --min-count 2');
    child.stdout.once('data', () => act(child));
    expect(await new Promise((resolve) => child.on('exit', resolve))).toBe(code);
  });
});
