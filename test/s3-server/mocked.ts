import { afterAll, beforeAll, beforeEach } from 'vitest';
import { isolate } from './bucket.js';
import { startMock } from './mock.mjs';

/** Starts the mock for this test file, and points this process at it. Returns a maker of buckets. */
export function useMock() {
  let server: Awaited<ReturnType<typeof startMock>>;
  beforeAll(async () => {
    server = await startMock();
  });
  beforeEach(() => isolate(server.endpoint));
  afterAll(() => server.stop());
  return (objects = {}, { suffix = '', ...traits } = {}) => {
    const bucket = server.bucket(`bucket-${server.buckets.size}${suffix}`);
    for (const [key, content] of Object.entries(objects)) bucket.put(key, content);
    const { endpoint } = server;
    return Object.assign(bucket, traits, { endpoint, web: (key) => `${endpoint}/${bucket.name}/${key}` });
  };
}
