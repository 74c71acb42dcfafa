import { spawnSync } from 'node:child_process';
import { join, resolve } from 'node:path';
import { expect, test } from 'vitest';
import { folderWith } from '../folders.js';

const PROGRAM = `
import { match, mine, run, runWorker } from ${JSON.stringify(resolve('dist/types/index.js'))};
declare const path: string | undefined;
declare const signal: AbortSignal | undefined;
await run({ command: undefined, input: path, minSupport: '1%', output: path, cache: path, signal, onWarning: undefined });
await runWorker({ cluster: path, signal });
match({ input: 'visits', patterns: path });
// @ts-expect-error: null is no way to leave an option unset.
mine({ input: 'visits', top: null });
`;

test('the types pass the strictest options, under which an option may still be undefined', () => {
  const compilerOptions = {
    ...{ strict: true, exactOptionalPropertyTypes: true, noUncheckedIndexedAccess: true, skipLibCheck: false },
    ...{
      noEmit: true,
      target: 'es2023',
      module: 'nodenext',
      types: ['node'],
      typeRoots: [resolve('node_modules/@types')],
    },
  };
  const folder = folderWith({ 'use.mts': PROGRAM, 'tsconfig.json': JSON.stringify({ compilerOptions }) });
  const compiled = spawnSync(resolve('node_modules/.bin/tsc'), ['-p', join(folder, 'tsconfig.json')], {
    encoding: 'utf8',
  });
  expect([compiled.stdout, compiled.status]).toEqual(['', 0]);
});
