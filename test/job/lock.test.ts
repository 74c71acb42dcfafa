import { readdirSync, readFileSync, utimesSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { lockFile } from '../../src/job/lock/file.js';
import { startBusyProcess } from '../busy-process.js';
import { folderWith } from '../folders.js';

const hold = (path) =>
  startBusyProcess(`import { lockFile } from './src/job/lock/file.ts'; await lockFile(${JSON.stringify(path)})`);
const amend = (path, fields) =>
  writeFileSync(path, JSON.stringify({ ...JSON.parse(readFileSync(path, 'utf8')), ...fields }));
const age = (path, seconds) => utimesSync(path, Date.now() / 1000 - seconds, Date.now() / 1000 - seconds);
const LOCKED = { exitCode: 6 };

test('refuses a second taker until it is released, and leaves nothing behind', async () => {
  const path = join(folderWith(), 'new/job.lock');
  const lock = await lockFile(path);
  await expect(lockFile(path)).rejects.toMatchObject({
    exitCode: 6,
    message: expect.stringContaining(`${process.pid}`),
  });
  await lock.release();
  await (await lockFile(path)).release();
  expect(readdirSync(dirname(path))).toEqual([]);
});

test.each([
  ['a short path', 'job.lock'],
  ['a path too long for a socket', `${'deep/'.repeat(30)}job.lock`],
])('holds while its holder is blocked and not once it is killed, at %s', async (_, name) => {
  const path = join(folderWith(), name);
  const kill = await hold(path);
  age(path, 86_400);
  await expect(lockFile(path)).rejects.toMatchObject(LOCKED);
  await kill();
  age(path, 0);
  // As if another process had been given the dead holder's id.
  amend(path, { pid: process.pid });
  await (await lockFile(path)).release();
  expect(readdirSync(dirname(path))).toEqual([]);
});

test("only one of many takes over a killed holder's lock", async () => {
  const path = join(folderWith(), 'job.lock');
  await (await hold(path))();
  const tries = await Promise.allSettled(Array.from({ length: 12 }, () => lockFile(path)));
  const winners = tries.filter(({ status }) => status === 'fulfilled');
  expect(winners).toHaveLength(1);
  expect(tries.filter(({ reason }) => reason?.exitCode === 6)).toHaveLength(11);
  await winners[0].value.release();
  expect(readdirSync(dirname(path))).toEqual([]);
});

test('a holder on another machine keeps the lock for as long as its heart beats', async () => {
  const owner = { version: 1, token: 'abcdefghijkl', pid: 1, host: 'elsewhere', kernel: 'another', pidSpace: '' };
  const path = join(folderWith({ 'job.lock': JSON.stringify(owner) }), 'job.lock');
  age(path, 120);
  await expect(lockFile(path)).rejects.toThrow('process 1 on elsewhere');
  age(path, 700);
  await (await lockFile(path)).release();
});

test('takes an empty file, and never replaces one that holds something else', async () => {
  const folder = folderWith({ empty: '', 'data.txt': 'a b c\n' });
  age(join(folder, 'empty'), 5);
  await (await lockFile(join(folder, 'empty'))).release();
  await expect(lockFile(join(folder, 'data.txt'))).rejects.toMatchObject({ exitCode: 2 });
  await expect(lockFile(join(folder, 'data.txt/job.lock'))).rejects.toMatchObject({ exitCode: 4 });
  expect(readdirSync(folder)).toEqual(['data.txt']);
  expect(readFileSync(join(folder, 'data.txt'), 'utf8')).toBe('a b c\n');
});

test("a run whose lock has become another's knows it, and leaves that one alone", async () => {
  const path = join(folderWith(), 'job.lock');
  const lock = await lockFile(path);
  await lock.confirm();
  amend(path, { token: 'abcdefghijkl' });
  await expect(lock.confirm()).rejects.toMatchObject(LOCKED);
  await lock.release();
  expect(readdirSync(dirname(path))).toEqual(['job.lock']);
});
