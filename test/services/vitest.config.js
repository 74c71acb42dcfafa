import { defineConfig } from 'vitest/config';
import { project } from '../project.js';

// Run through with-ceph.sh. The *.s3.test.ts files, which `make test` runs against fauxqs, then meet radosgw.
export default defineConfig(
  project({
    name: 'services',
    include: ['test/services/**/*.test.ts', 'test/**/*.s3.test.ts'],
    env: { TEST_S3_ENDPOINT: process.env.AWS_ENDPOINT_URL ?? 'none' },
    hookTimeout: 60_000,
    maxWorkers: '100%',
  }),
);
