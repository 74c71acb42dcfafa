import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { onTestFinished } from 'vitest';

export const CLI = resolve('dist/cli.js');

/** Starts the built command in `cwd`. `line` is split at spaces. */
export function start(cwd, line, env = {}) {
  const words = [CLI, ...line.split(' ').filter(Boolean)];
  const child = spawn(process.execPath, words, { cwd, env: { AWS_EC2_METADATA_DISABLED: 'true', ...env } });
  onTestFinished(() => void child.kill('SIGKILL'));
  const printed = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr']) {
    child[name].setEncoding('utf8').on('data', (text) => {
      printed[name] += text;
    });
  }
  child.stdin.on('error', () => {});
  return { child, printed, ended: once(child, 'close').then(([code]) => ({ code, ...printed })) };
}

export function seqmine(cwd, line, { env = {}, stdin = '' } = {}) {
  const { child, ended } = start(cwd, line, env);
  child.stdin.end(stdin);
  return ended;
}

export const readJson = (...path) => JSON.parse(readFileSync(join(...path), 'utf8'));
export const parseLines = (text) =>
  text
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));

export const VISITS = 'a b c\na c\nb c\na b\n';
/** Has 2^60 patterns at a count of 2. */
export const RUNAWAY = `${Array.from({ length: 60 }, (_, item) => `item${item}`).join(' ')}\n`.repeat(2);
