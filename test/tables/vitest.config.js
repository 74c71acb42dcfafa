import { defineConfig } from 'vitest/config';

// Run through with-programs.sh.
export default defineConfig({ test: { include: ['test/tables/*.test.ts'], testTimeout: 60_000 } });
