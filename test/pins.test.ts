import { expect, test } from 'vitest';
import { readJson } from './cli/command.js';

test.each(['undici', 'hyparquet', 'hyparquet-writer'])(
  '%s, whose internals are imported, is pinned to the tested version',
  (name) => {
    expect(readJson('package.json').dependencies[name]).toBe(readJson('node_modules', name, 'package.json').version);
  },
);
