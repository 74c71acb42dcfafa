import { defineConfig } from 'vitest/config';

// Run through with-ceph.sh. The *.s3.test.ts files, which `make test` runs against fauxqs, then meet radosgw.
export default defineConfig({
  test: {
    include: ['test/services/**/*.test.ts', 'test/**/*.s3.test.ts'],
    env: { AWS_EC2_METADATA_DISABLED: 'true', TEST_S3_ENDPOINT: process.env.AWS_ENDPOINT_URL ?? 'none' },
    testTimeout: 120_000,
    hookTimeout: 60_000,
    maxWorkers: '100%',
  },
});
