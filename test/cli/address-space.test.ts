import { spawnSync } from 'node:child_process';
import { resolve } from 'node:path';
import { describe, expect, test } from 'vitest';
import { folderWith } from '../folders.js';
import { CLI, VISITS } from './command.js';

/** Runs a line of bash under a limit of 3GB, with `node` and `seqmine` in it. */
function limited(line) {
  const script = `ulimit -c 0 -v 3000000; node() { "$0" "$@"; }; cli=$1; seqmine() { node "$cli" "$@"; }; ${line}`;
  const options = { cwd: folderWith({ visits: VISITS }), encoding: 'utf8', env: {}, timeout: 30_000 };
  return spawnSync('/bin/bash', ['--norc', '-c', script, process.execPath, CLI], options);
}

describe.runIf(process.platform === 'linux')('under ulimit -v', () => {
  test('the command runs, with its standard input and its other descriptors', () => {
    const result = limited('seqmine mine - <(echo "$(<visits)") --min-count 4 --count-only --threads 64 <visits');
    expect(result).toMatchObject({ status: 0, stdout: '{"patterns":6}\n', stderr: '' });
  });

  test('a budget that cannot be reserved ends with exit 5 and the remedy', () => {
    const result = limited('seqmine mine visits --top 1 --memory 16GiB');
    expect(result).toMatchObject({ status: 5, stderr: expect.stringMatching(/lower --memory.*ulimit -v/) });
  });

  test('the library names the flag of Node with which it then runs', () => {
    const call = `import("${resolve('dist/index.mjs')}").then(({ run }) => run({ input: "visits", minCount: 2 }))`;
    const program = `'${call}.then(({ patterns }) => console.log(patterns), (e) => console.log(e.kind, e.message))'`;
    const { stdout } = limited(`node -e ${program}`);
    expect(stdout).toMatch(/^limit .*start node with --disable-wasm-trap-handler/);
    expect(limited(`node --disable-wasm-trap-handler -e ${program}`).stdout).toBe('6\n');
  });
});
