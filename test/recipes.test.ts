import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { CLI } from './cli/command.js';
import { folderWith } from './folders.js';

const page = readFileSync('docs/recipes.md', 'utf8');
const steps = [...page.matchAll(/^\$ ((?:.*\\\n)*.*)\n((?:(?!\$ |```).*\n)*)/gm)].map(([, command, shown]) => [
  command,
  shown,
]);
const isFile = ([command]) => command.startsWith('cat ');
const files = Object.fromEntries(steps.filter(isFile).map(([command, content]) => [command.slice(4), content]));
const commands = steps.filter((step) => !isFile(step));

test('finds a command under each heading', () => {
  expect(commands.length).toBeGreaterThanOrEqual(page.match(/^## /gm).length);
});

test.each(commands)('prints what the page shows: %s', (command, shown) => {
  const script = `set -o pipefail; seqmine() { "$0" "${CLI}" "$@"; }; ${command}`;
  const options = { cwd: folderWith(files), encoding: 'utf8', timeout: 20_000 };
  const { status, stdout, stderr } = spawnSync('bash', ['-c', script, process.execPath], options);
  expect({ status, stdout, stderr }).toEqual({ status: 0, stdout: shown, stderr: '' });
});
