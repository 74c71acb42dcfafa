import { posix, win32 } from 'node:path';
import { expect, test } from 'vitest';
import { stateLocation } from '../../src/job/if-changed.js';
import { readJson, seqmine, VISITS } from '../cli/command.js';
import { folderWith } from '../folders.js';

test.each([
  [win32, 'C:\\results\\out.ndjson', 'C:\\results\\.out.ndjson.seqmine-state'],
  [win32, 'C:/results\\out', 'C:/results\\.out.seqmine-state'],
  [win32, 'C:out', 'C:.out.seqmine-state'],
  [win32, 's3://results/a\\b', 's3://results/.a\\b.seqmine-state'],
  [posix, 'out/a\\b', 'out/.a\\b.seqmine-state'],
  [posix, 'out', '.out.seqmine-state'],
])('the state lies beside the output: case %#', (path, output, state) => {
  expect(stateLocation(output, {}, path)).toBe(state);
});

test('inspect estimates the depth that is asked for, and runs again for another depth or budget', async () => {
  const folder = folderWith({ 'visits.txt': VISITS });
  const inspect = async (flags) => {
    await seqmine(folder, `inspect visits.txt --min-count 1 -o out --if-changed --report report.json ${flags}`);
    return { status: readJson(folder, 'report.json').status, ...readJson(folder, 'out').estimate };
  };
  const flat = await inspect('--memory 128MiB --trie-depth 0');
  expect(flat).toMatchObject({ status: 'done', trieDepth: 0 });
  expect(await inspect('--memory 128MiB --trie-depth 0')).toEqual({ ...flat, status: 'skipped' });
  const full = await inspect('--memory 128MiB --trie-depth full');
  expect(full).toMatchObject({ status: 'done', trieDepth: 3 });
  expect(full.trieBytes).toBeGreaterThan(flat.trieBytes);
  expect((await inspect('--memory 512MiB --trie-depth full')).memoryForTrie).toBeGreaterThan(full.memoryForTrie);
});
