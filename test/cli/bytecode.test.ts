import { isAscii } from 'node:buffer';
import { execFileSync, spawnSync } from 'node:child_process';
import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { folderWith } from '../folders.js';
import { CLI } from './command.js';

/** What becomes of the saved bytecode once `change` has been run in the process. */
function bytecodeAfter(change) {
  const preload = `${change};
    const { Script } = require('node:vm');
    Script.prototype.runInThisContext = function () {
      console.log({ undefined: 'not offered', true: 'rejected', false: 'used' }[this.cachedDataRejected]);
      return () => {};
    };`;
  const file = join(folderWith({ 'preload.cjs': preload }), 'preload.cjs');
  return execFileSync(process.execPath, ['--require', file, CLI], { encoding: 'utf8', env: {} }).trim();
}

test('the source, which is read a byte a character, is ASCII', () => {
  expect(isAscii(readFileSync('dist/command.js'))).toBe(true);
});

test('the Node that made the bytecode uses it', () => {
  expect(bytecodeAfter('')).toBe('used');
});

test.each([
  ['process', 'version'],
  ['process.versions', 'v8'],
  ['process', 'platform'],
  ['process', 'arch'],
])('V8 is not offered the bytecode where %s.%s differs', (owner, key) => {
  expect(bytecodeAfter(`Object.defineProperty(${owner}, '${key}', { value: 'other' })`)).toBe('not offered');
});

test('a copy of the package runs its own source, and its stack traces name no folder of the build', () => {
  const folder = folderWith();
  for (const name of ['cli.js', 'command.js', 'command.bytecode']) cpSync(join('dist', name), join(folder, name));
  const fail = () =>
    String(spawnSync(process.execPath, [join(folder, 'cli.js'), 'mine', '--verbose'], { env: {} }).stderr);
  expect(fail()).toMatch(/no threshold.*seqmine\/dist\/command\.js:\d/s);
  expect(readFileSync('dist/command.bytecode', 'latin1')).not.toContain(join(process.cwd(), 'dist'));
  const source = readFileSync(join(folder, 'command.js'), 'utf8');
  writeFileSync(join(folder, 'command.js'), source.replaceAll('no threshold', 'NO THRESHOLD'));
  expect(fail()).toContain('NO THRESHOLD');
});
