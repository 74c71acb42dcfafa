import { readdirSync } from 'node:fs';
import { expect, test } from 'vitest';
import { seqmine, start, VISITS } from '../cli/command.js';
import { folderWith } from '../folders.js';
import { awsVariables, useBucket } from '../s3-server/bucket.js';

const bucket = useBucket();

test('a lock in a bucket keeps a second run out, and not once its holder is killed', async () => {
  const [folder, env] = [folderWith({ visits: VISITS }), awsVariables(bucket.endpoint)];
  const flags = `--top 1 --lock ${bucket.url('job.lock')}`;
  const holder = start(folderWith(), `mine - ${flags} --log json`, env);
  holder.child.stdin.write(VISITS.repeat(50_000));
  await expect.poll(() => holder.printed.stderr, { timeout: 60_000 }).toMatch(/"event":"(phase|error)"/);
  expect(holder.printed.stderr).not.toContain('"error"');
  const refused = await seqmine(folder, `mine visits ${flags}`, { env });
  expect(refused).toMatchObject({ code: 6, stderr: expect.stringContaining(`process ${holder.child.pid}`) });
  holder.child.kill('SIGKILL');
  await holder.ended;
  expect(await seqmine(folder, `mine visits ${flags}`, { env })).toMatchObject({ code: 0, stderr: '' });
  expect([await bucket.keys(''), readdirSync(folder)]).toEqual([[], ['visits']]);
});
