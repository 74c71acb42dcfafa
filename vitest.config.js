import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['test/**/*.test.ts'],
    exclude: ['test/services/**', 'test/tables/**', '**/node_modules/**'],
    env: { AWS_EC2_METADATA_DISABLED: 'true' },
    testTimeout: 120_000,
    maxWorkers: '100%',
  },
});
