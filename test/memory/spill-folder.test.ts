import { existsSync, readdirSync, readFileSync, statSync, symlinkSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { clearAbandonedSpill, SpillFolder } from '../../src/memory/spill-folder.js';
import { startBusyProcess } from '../busy-process.js';
import { folderWith } from '../folders.js';

async function startSpilling(temp) {
  const kill = await startBusyProcess(`import { SpillFolder } from './src/memory/spill-folder.ts';
    SpillFolder.under(${JSON.stringify(temp)}).create('shards').append(new Uint8Array(100))`);
  const record = join(temp, readdirSync(temp)[0], 'owner.json');
  const amend = (fields) =>
    writeFileSync(record, JSON.stringify({ ...JSON.parse(readFileSync(record, 'utf8')), ...fields }));
  return { kill, amend, record };
}

async function leftAfterClearing(temp) {
  await clearAbandonedSpill(temp);
  return readdirSync(temp).length;
}

test('is made on first use, is private, and is gone after removal', () => {
  const temp = join(folderWith(), 'new');
  const folder = SpillFolder.under(temp);
  expect(existsSync(temp)).toBe(false);
  folder.create('shards').append(new Uint8Array(84));
  expect(statSync(join(temp, readdirSync(temp)[0])).mode & 0o777).toBe(0o700);
  const otherThread = new SpillFolder(folder.handle);
  folder.remove();
  expect(folder.bytesWritten).toBe(100);
  for (const straggler of [folder, otherThread])
    expect(() => straggler.create('late')).toThrow('cannot write the spill');
  expect(readdirSync(temp)).toEqual([]);
});

test('caps the bytes on disk, not those ever written', () => {
  const folder = SpillFolder.under(folderWith(), 150);
  const first = folder.create('runs');
  first.append(new Uint8Array(100));
  first.remove();
  const second = folder.create('runs');
  second.append(new Uint8Array(100));
  expect(() => second.append(new Uint8Array(100))).toThrow(expect.objectContaining({ exitCode: 5 }));
  folder.remove();
});

test('an unusable temporary folder fails only a job that spills', () => {
  const folder = SpillFolder.under(join(folderWith({ file: '' }), 'file'));
  expect(folder.handle.maxBytes).toBe(Number.POSITIVE_INFINITY);
  expect(() => folder.create('shards')).toThrow(expect.objectContaining({ exitCode: 4 }));
  folder.remove();
});

test("clears a killed run's spill even if its process id is in use again", async () => {
  const temp = folderWith();
  const { kill, amend } = await startSpilling(temp);
  await kill();
  amend({ pid: process.pid });
  expect(await leftAfterClearing(temp)).toBe(0);
});

test('keeps the spill of a blocked run in another container, and clears it once that is killed', async () => {
  const temp = folderWith();
  const { kill, amend, record } = await startSpilling(temp);
  amend({ pid: 2 ** 22 + 1, host: 'container', pidSpace: 'pid:[1]' });
  utimesSync(record, 0, 0);
  expect(await leftAfterClearing(temp)).toBe(1);
  await kill();
  expect(await leftAfterClearing(temp)).toBe(0);
});

test("keeps another machine's spill until its heart has long stopped", async () => {
  const temp = folderWith();
  const { kill, amend, record } = await startSpilling(temp);
  await kill();
  amend({ host: 'elsewhere', kernel: 'another' });
  expect(await leftAfterClearing(temp)).toBe(1);
  utimesSync(record, 0, 0);
  expect(await leftAfterClearing(temp)).toBe(0);
});

test('leaves alone what is not a spill folder, and one that is just being made', async () => {
  const temp = folderWith({ 'seqmine-results/a': '', 'seqmine-1-abcdefghijkl/spill/a': '' });
  utimesSync(join(temp, 'seqmine-results'), 0, 0);
  symlinkSync('seqmine-results', join(temp, 'seqmine-2-abcdefghijkl'));
  expect(await leftAfterClearing(temp)).toBe(3);
});
