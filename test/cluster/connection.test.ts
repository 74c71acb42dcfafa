import { expect, test } from 'vitest';
import { runWorker } from '../../src/index.js';
import { seqmine, VISITS } from '../cli/command.js';
import { folderWith } from '../folders.js';
import { freePort } from './ports.js';

test('tells of an unreachable Redis without its password, as a job and as a worker', async () => {
  const [folder, port] = [folderWith({ visits: VISITS }), await freePort()];
  const cluster = `--verbose --cluster redis://me:secret@127.0.0.1:${port}`;
  const lines = [`worker ${cluster}`, `mine visits --min-count 2 ${cluster} --work-dir work`];
  for (const { code, stderr } of await Promise.all(lines.map((line) => seqmine(folder, line)))) {
    expect(stderr).toContain(`cannot use Redis at redis://127.0.0.1:${port}: connect ECONNREFUSED`);
    expect(stderr).not.toContain('secret');
    expect(code).toBe(4);
  }
});

test('a worker needs a cluster', async () => {
  await expect(runWorker({})).rejects.toMatchObject({ exitCode: 2, message: expect.stringMatching(/needs `cluster`/) });
});

test('a local run loads neither BullMQ nor a Redis client', async () => {
  const spy = "process.on('exit', () => console.error(Object.keys(require.cache).join('\\n')))";
  const folder = folderWith({ visits: VISITS, 'spy.cjs': spy });
  const env = { NODE_OPTIONS: '--require ./spy.cjs' };
  const local = await seqmine(folder, 'mine visits --min-count 2', { env });
  const spread = await seqmine(folder, 'mine - --min-count 2 --cluster redis:///0 --work-dir work', { env });
  expect(local).toMatchObject({ code: 0, stderr: expect.not.stringMatching(/bullmq|ioredis/) });
  expect(spread).toMatchObject({ code: 2, stderr: expect.stringMatching(/standard input cannot be used.*bullmq/s) });
});
