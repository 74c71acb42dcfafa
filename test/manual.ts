import { spawnSync } from 'node:child_process';
import { chmodSync, readFileSync, symlinkSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { expect, test } from 'vitest';
import { CLI } from './cli/command.js';
import { folderWith } from './folders.js';

/** Tests that the commands under each heading of a page print what it shows. `$ cat FILE` shows a file for all of them. */
export function testRecipes(path) {
  const sections = readFileSync(path, 'utf8')
    .split(/^#+ (?=.*\n\n)/m)
    .map((section) => ({
      heading: section.split('\n')[0],
      steps: [...section.matchAll(/^\$ ((?:.*\\\n)*.*)\n((?:(?!\$ |```).*\n)*)/gm)].map((step) => step.slice(1)),
    }));
  const isFile = ([command]) => /^cat \S+$/.test(command);
  const shownFiles = sections.flatMap(({ steps }) => steps.filter(isFile));
  const files = Object.fromEntries(shownFiles.map(([command, content]) => [command.slice(4), content]));
  const recipes = sections.filter(({ steps }) => !steps.every(isFile));

  test(`${path} has recipes`, () => expect(recipes.length).toBeGreaterThan(2));

  test.each(recipes)('prints what the page shows: $heading', ({ steps }) => {
    const cwd = folderWith({ ...files, seqmine: `#!/bin/sh\nexec "${process.execPath}" "${CLI}" "$@"\n` });
    chmodSync(join(cwd, 'seqmine'), 0o755);
    symlinkSync(resolve('examples'), join(cwd, 'examples'));
    const options = {
      cwd,
      env: { ...process.env, PATH: `${cwd}:${process.env.PATH}` },
      encoding: 'utf8',
      timeout: 30_000,
    };
    for (const [command, shown] of steps.filter((step) => !isFile(step))) {
      const { status, stdout, stderr } = spawnSync('bash', ['-o', 'pipefail', '-c', command], options);
      expect({ status, stdout, stderr }, command).toEqual({ status: 0, stdout: shown, stderr: '' });
    }
  });
}
