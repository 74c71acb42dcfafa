import { spawn } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import * as sdk from '@aws-sdk/client-s3';
import { afterAll, beforeAll, vi } from 'vitest';

/** The user that with-ceph.sh makes. fauxqs takes any. */
const CREDENTIALS = { accessKeyId: 'test', secretAccessKey: 'testsecret' };

/** Everything that an AWS client in a test may know. */
export function awsVariables(endpoint) {
  if (!endpoint.startsWith('http://127.0.0.1:')) throw new Error('tests reach loopback only; run make test-services');
  return {
    AWS_ENDPOINT_URL: endpoint,
    AWS_ENDPOINT_URL_S3: endpoint,
    AWS_REGION: 'us-east-1',
    AWS_ACCESS_KEY_ID: CREDENTIALS.accessKeyId,
    AWS_SECRET_ACCESS_KEY: CREDENTIALS.secretAccessKey,
    AWS_EC2_METADATA_DISABLED: 'true',
    AWS_CONFIG_FILE: '/dev/null',
    AWS_SHARED_CREDENTIALS_FILE: '/dev/null',
  };
}

/** Clears the developer's own AWS and proxy settings, and points this process at `endpoint` if one is given. */
export function isolate(endpoint?) {
  for (const name of Object.keys(process.env)) if (/^AWS_|_proxy$/i.test(name)) vi.stubEnv(name, undefined);
  vi.stubEnv('AWS_EC2_METADATA_DISABLED', 'true');
  if (endpoint) for (const [name, value] of Object.entries(awsVariables(endpoint))) vi.stubEnv(name, value);
}

/** The Node 22 that is installed with fauxqs. */
export function node22() {
  const modules = join(import.meta.dirname, 'node_modules');
  if (!existsSync(modules)) throw new Error('the S3 server is not installed; make test installs it');
  const own = readdirSync(modules).find((name) => /^node-(bin-)?(linux|darwin)-/.test(name));
  return own ? join(modules, own, 'bin', 'node') : process.execPath;
}

async function startFauxqs() {
  const server = spawn(node22(), ['--no-warnings', join(import.meta.dirname, 'serve.mjs')], {
    stdio: ['pipe', 'pipe', 'inherit'],
  });
  const [address] = await once(server.stdout, 'data');
  return { endpoint: String(address).trim(), stop: () => server.kill() };
}

/** A new bucket for this test file: on radosgw under `make test-services`, else on a fauxqs of its own. */
export function useBucket() {
  const Bucket = `test-${randomUUID()}`;
  let server = { endpoint: '', stop() {} };
  const bucket = {
    name: Bucket,
    isCeph: process.env.TEST_S3_ENDPOINT !== undefined,
    endpoint: '',
    client: undefined,
    url: (key) => `s3://${Bucket}/${key}`,
    put: (Key, body, ACL?) =>
      bucket.client.send(new sdk.PutObjectCommand({ Bucket, Key, ACL, Body: Buffer.from(body) })),
    async get(Key) {
      const { Body } = await bucket.client.send(new sdk.GetObjectCommand({ Bucket, Key }));
      return Buffer.from(await Body.transformToByteArray());
    },
    async keys(Prefix) {
      const { Contents = [] } = await bucket.client.send(new sdk.ListObjectsV2Command({ Bucket, Prefix }));
      return Contents.map(({ Key }) => Key);
    },
  };
  beforeAll(async () => {
    server = bucket.isCeph ? { endpoint: process.env.TEST_S3_ENDPOINT, stop() {} } : await startFauxqs();
    bucket.endpoint = server.endpoint;
    isolate(server.endpoint);
    vi.stubEnv('AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED', 'true');
    bucket.client = new sdk.S3Client({
      endpoint: server.endpoint,
      region: 'us-east-1',
      credentials: CREDENTIALS,
      forcePathStyle: true,
      requestChecksumCalculation: 'WHEN_REQUIRED',
      responseChecksumValidation: 'WHEN_REQUIRED',
    });
    await bucket.client.send(new sdk.CreateBucketCommand({ Bucket }));
  }, 60_000);
  afterAll(() => {
    bucket.client?.destroy();
    server.stop();
  });
  return bucket;
}
