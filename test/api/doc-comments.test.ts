// Asks the compiler's language service what an editor would show for the built package's types.
import { join, resolve } from 'node:path';
import { API } from 'typescript/sync';
import { expect, test } from 'vitest';
import { OPTION_NAMES } from '../../src/options/table.js';
import { folderWith } from '../folders.js';

const OPTIONS = ['Mine', 'Miner', 'Inspect', 'Match', 'Funnel', 'Rules', 'View', 'Run', 'Worker'].map(
  (name) => `${name}Options`,
);
const RESULTS = ['Report', 'Inspection', 'Pattern', 'Match', 'FunnelStep', 'Rule', 'Progress'];

/** For each type, the doc comment of each completion in an object literal of that type. */
function completions() {
  const lines = [...OPTIONS, ...RESULTS].map((type) => `const a${type}: seqmine.${type} = {};`);
  const text = [`import type * as seqmine from ${JSON.stringify(resolve('dist/types/index.js'))};`, ...lines].join(
    '\n',
  );
  const typeRoots = [resolve('node_modules/@types')];
  const compilerOptions = { strict: true, target: 'es2023', module: 'nodenext', types: ['node'], typeRoots };
  const folder = folderWith({ 'use.mts': text, 'tsconfig.json': JSON.stringify({ compilerOptions }) });
  const api = new API({ cwd: folder });
  try {
    const [{ languageService, checker }] = api
      .createSnapshot({ openProjects: [join(folder, 'tsconfig.json')] })
      .getProjects();
    const commentsOf = (type) => {
      const position = text.indexOf('{}', text.indexOf(`a${type}:`)) + 1;
      const { entries } = languageService.getCompletionsAtPosition(join(folder, 'use.mts'), position, {
        includeSymbol: true,
      });
      return Object.fromEntries(
        entries.map(({ name, symbol }) => [name.replace('?', ''), symbol.getDocumentationComment(checker)]),
      );
    };
    return Object.fromEntries([...OPTIONS, ...RESULTS].map((type) => [type, commentsOf(type)]));
  } finally {
    api.close();
  }
}

test('every option and every field of a result has a doc comment', () => {
  const types = completions();
  for (const [type, comments] of Object.entries(types)) {
    expect(Object.keys(comments).length, type).toBeGreaterThan(1);
    expect
      .soft(
        Object.keys(comments).filter((name) => !comments[name]),
        type,
      )
      .toEqual([]);
  }
  expect(Object.keys(types.RunOptions)).toEqual(expect.arrayContaining(OPTION_NAMES));
  expect(types.MineOptions.threads).toMatch(/as far as `memory` allows.*Takes a whole number, 1 or more/s);
});
