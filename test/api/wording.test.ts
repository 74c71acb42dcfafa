import { join } from 'node:path';
import { expect, test } from 'vitest';
import { inLibraryTerms } from '../../src/api/wording.js';
import { createMiner, run, runWorker } from '../../src/index.js';
import { readJson } from '../cli/command.js';
import { folderWith } from '../folders.js';

test.each([
  ['give --id and --item, or --field', 'give `id` and `item`, or `field`'],
  ['such as --min-support 1% or --min-count 100.', "such as `minSupport: '1%'` or `minCount: 100`."],
  ['at the --timeout of 2s (--max-length)', 'at the `timeout` of 2s (`maxLength`)'],
  ['give --header or --no-header; or --no-sign-request', 'give `header` or `header: false`; or `noSignRequest`'],
  ['give --patterns FILE, or --format lines', "give `patterns`, or `format: 'lines'`"],
  ['--contains "a --top \\" --id" is none; see --top', '`contains` "a --top \\" --id" is none; see `top`'],
])('%s is put in the terms of the library, once', (message, expected) => {
  expect(inLibraryTerms(message, {})).toBe(expected);
  expect(inLibraryTerms(expected, {})).toBe(expected);
});

test.each([
  'logs/--top/a--id.csv:1: bad',
  'no column "x"; the columns are a, --id, --time',
  'start one or more with seqmine worker --cluster and the same address',
  'it is a table; export it with: tool --format csv --output x',
  'start node with --disable-wasm-trap-handler',
  'my --top 5 (old).csv:3: bad',
])('%s is left as it is', (message) => {
  expect(inLibraryTerms(message, { input: ['my --top 5 (old).csv'] })).toBe(message);
});

test('errors, warnings and the report name options', async () => {
  await expect(run({ input: [['a']] })).rejects.toThrow("such as `minSupport: '1%'`");
  expect(() => createMiner({ top: 1, minLength: 3, maxLength: 2 })).toThrow('`minLength: 3` is above `maxLength: 2`');
  await expect(runWorker({})).rejects.toThrow('a worker needs `cluster`');
  const folder = folderWith();
  const warnings = [];
  const job = { input: [['a', 'b']], minSupport: 1, maxPatterns: 1, report: join(folder, 'report') };
  const error = await run({ ...job, onWarning: (message) => warnings.push(message) }).catch((error) => error);
  expect(error).toMatchObject({ kind: 'limit', message: expect.stringContaining('`maxPatterns: 1`') });
  expect(error.stack).toContain(error.message);
  expect(warnings).toEqual([expect.stringMatching(/^`minSupport` comes to/)]);
  expect(readJson(folder, 'report')).toMatchObject({ error: { message: error.message }, warnings });
});
