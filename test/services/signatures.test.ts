import { createHash, createHmac } from 'node:crypto';
import { ListMultipartUploadsCommand } from '@aws-sdk/client-s3';
import { expect, test } from 'vitest';
import { seqmine, VISITS } from '../cli/command.js';
import { folderWith } from '../folders.js';
import { awsVariables, useBucket } from '../s3-server/bucket.js';

// What only a server that checks signatures can show.
const bucket = useBucket();
const FLAGS = '--format lines --min-count 3 --count-only';

/** Signature Version 4, in the query string. */
function presigned(method, key) {
  const time = new Date().toISOString().replace(/[-:]|\.\d+/g, '');
  const scope = [time.slice(0, 8), 'us-east-1', 's3', 'aws4_request'];
  const url = new URL(`${bucket.endpoint}/${bucket.name}/${key}`);
  const credential = encodeURIComponent(`test/${scope.join('/')}`);
  const query = `X-Amz-Algorithm=AWS4-HMAC-SHA256&X-Amz-Credential=${credential}&X-Amz-Date=${time}&X-Amz-Expires=600&X-Amz-SignedHeaders=host`;
  const request = [method, url.pathname, query, `host:${url.host}\n`, 'host', 'UNSIGNED-PAYLOAD'].join('\n');
  const signed = ['AWS4-HMAC-SHA256', time, scope.join('/'), createHash('sha256').update(request).digest('hex')].join(
    '\n',
  );
  const signature = [...scope, signed].reduce(
    (secret, part) => createHmac('sha256', secret).update(part).digest(),
    'AWS4testsecret',
  );
  return `${url}?${query}&X-Amz-Signature=${signature.toString('hex')}`;
}

test('a job goes from one presigned URL to another, with no credentials', async () => {
  await bucket.put('visits', VISITS);
  const ended = await seqmine(
    folderWith(),
    `mine ${presigned('GET', 'visits')} ${FLAGS} -o ${presigned('PUT', 'count')}`,
  );
  expect(ended).toEqual({ code: 0, stdout: '', stderr: '' });
  expect(String(await bucket.get('count'))).toBe('{"patterns":3}\n');
});

test('a wrong signature or secret is refused, and shown nowhere', async () => {
  await bucket.put('visits', VISITS);
  const env = { ...awsVariables(bucket.endpoint), AWS_SECRET_ACCESS_KEY: 'wrongsecret' };
  for (const input of [presigned('PUT', 'visits'), bucket.url('visits'), bucket.url('')]) {
    const { code, stdout, stderr } = await seqmine(folderWith(), `mine ${input} ${FLAGS} --verbose --report -`, {
      env,
    });
    expect([code, stderr]).toEqual([4, expect.stringContaining('HTTP 403')]);
    expect(stdout).toContain('"failed"');
    expect(stdout + stderr).not.toMatch(/X-Amz|wrongsecret/);
  }
});

test('a failed run leaves no upload open', async () => {
  await bucket.put('cut.gz', Buffer.from('1f8b08', 'hex'));
  const line = `mine ${bucket.url('cut.gz')} ${FLAGS} -o ${bucket.url('never')} --report ${bucket.url('report')}`;
  expect(await seqmine(folderWith(), line, { env: awsVariables(bucket.endpoint) })).toMatchObject({ code: 3 });
  expect((await bucket.client.send(new ListMultipartUploadsCommand({ Bucket: bucket.name }))).Uploads ?? []).toEqual(
    [],
  );
  expect(await bucket.keys('never')).toEqual([]);
});

test('doubled slashes and --requester-pays are signed as the server expects', async () => {
  await bucket.put('joined//visits', VISITS);
  const line = `mine ${bucket.url('joined/')} ${FLAGS} --requester-pays -o ${bucket.url('paid//count')}`;
  const ended = await seqmine(folderWith(), line, { env: awsVariables(bucket.endpoint) });
  expect(ended).toEqual({ code: 0, stdout: '', stderr: '' });
  expect(String(await bucket.get('paid//count'))).toBe('{"patterns":3}\n');
});
