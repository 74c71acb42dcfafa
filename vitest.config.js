import { defineConfig } from 'vitest/config';
import { project } from './test/project.js';

/** These replace an export of the source, which only Vitest's own loader allows. */
const MOCKING = ['test/io/stores.test.ts', 'test/search/{pruning,row-counters,trie-kernel}.test.ts'];
const OTHER_SUITES = ['test/services/**', 'test/tables/**', '**/node_modules/**'];

// These files share processes, so that the source is loaded and optimized once.
const most = project({
  name: 'compiled',
  include: ['test/**/*.test.ts'],
  exclude: [...OTHER_SUITES, ...MOCKING],
  isolate: false,
  setupFiles: ['test/after-file.ts'],
});

export default defineConfig({
  test: { projects: [most, project({ name: 'mocking', include: MOCKING }, { isCompiled: false })] },
});
