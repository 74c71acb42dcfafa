import { isAscii } from 'node:buffer';
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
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
