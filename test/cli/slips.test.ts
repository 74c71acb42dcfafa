import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { parseArguments } from '../../src/cli/arguments.js';
import { checkShared, resolveSettings } from '../../src/options/settings.js';
import { folderWith } from '../folders.js';
import { readJson, seqmine, VISITS } from './command.js';

test.each([
  ['--id user --id session', [/^--id takes one value.*--id A,B$/]],
  ['-o a --output b --output c', [/^--output takes one value/]],
  ['--cluster redis://:secret@a --cluster redis://:secret@b', [/^(?!.*secret)--cluster/]],
  ['--top 3 --top 3 --exclude a --exclude b --sort --no-sort', []],
])('%s is warned of only if a value is lost', (line, warnings) => {
  expect(parseArguments('mine', line.split(' ')).warnings).toEqual(warnings.map((one) => expect.stringMatching(one)));
});

test('a repeated flag or key keeps its last value, and is warned of in the report too', async () => {
  const job = '{"title": "\\"minLength\\": ", "minCount": 1, "minLength": 1, "minCount": 3}';
  const folder = folderWith({ 'visits.txt': VISITS, 'job.json': job });
  const { stderr } = await seqmine(folder, 'mine visits.txt --config job.json --report a.json --report b.json');
  const { minCount, warnings } = readJson(folder, 'b.json');
  expect(minCount).toBe(3);
  expect(warnings).toEqual([expect.stringContaining('"minCount" is set more'), expect.stringContaining('--report')]);
  expect(stderr).toBe(warnings.map((warning) => `seqmine: warning: ${warning}\n`).join(''));
});

test.each([
  ['mine', { output: 'out.csv' }, /^out.csv is written as NDJSON.*--to csv$/],
  ['rules', { output: 's3://b/OUT.CSV.gz' }, /--to csv$/],
  ['match', { output: 'https://me:secret@host/out.spmf?secret' }, /^https:..host.out.spmf is.*--to spmf$/],
  ['mine', { output: 'out.parquet' }, /give --to parquet/],
  ['mine', { output: 'out.csv', to: 'csv', countOnly: true }, /as JSON/],
  ['inspect', { output: 'out.csv' }, /as JSON/],
  ['view', { output: 'out.png' }, /as HTML/],
  ['mine', { output: 'out.csv.zst', to: 'csv' }, /not compressed/],
  ['mine', { output: 'out.csv', to: 'csv' }],
  ['mine', { output: 'out.csv', to: 'ndjson' }],
  ['mine', { output: 'runs.csv/out.ndjson.gz' }],
  ['view', { output: 'out.html' }],
])("%s %j is warned of only if the output's name misleads", (command, own, warning) => {
  const { warnings } = resolveSettings(command, { shared: [], own: { top: 1, ...own }, warnings: [] });
  expect(warnings).toEqual(warning ? [expect.stringMatching(warning)] : []);
});

test("rules passes over a mining job's top and endsWith", () => {
  const shared = checkShared('rules', { top: 5, endsWith: 'a', closed: true, sequences: 9 }, 'job.json');
  expect([shared.layer, shared.warnings]).toEqual([{ sequences: 9 }, []]);
  const doubtful = checkShared('rules', { top: 5 });
  expect([doubtful.layer, doubtful.warnings]).toEqual([{}, [expect.stringMatching(/^SEQMINE_TOP .* give --top$/)]]);
});

const READERS = ['mine --min-count 1', 'inspect', 'match --patterns patterns --count'];
const patterns = '{"pattern":[["a"]]}\n';

test.each(READERS)('%s warns of no sequences, and with --min-sequences keeps the earlier result', async (line) => {
  const folder = folderWith({ empty: '', visits: VISITS, patterns, out: 'earlier' });
  const short = await seqmine(folder, `${line} visits -o out --min-sequences 5`);
  expect(short).toMatchObject({ code: 3, stderr: expect.stringMatching(/4 sequences, fewer than --min-sequences 5/) });
  expect(readFileSync(join(folder, 'out'), 'utf8')).toBe('earlier');
  expect(await seqmine(folder, `${line} visits --min-sequences 4`)).toMatchObject({ code: 0, stderr: '' });
  const empty = await seqmine(folder, `${line} empty`);
  expect(empty).toMatchObject({ code: 0, stderr: expect.stringMatching(/^seqmine: warning: .*no sequences.*\n$/) });
});

test('--if-changed does not skip past a --min-sequences that the last run would not have met', async () => {
  const folder = folderWith({ visits: VISITS });
  const line = 'mine visits --top 1 -o out --if-changed';
  expect((await seqmine(folder, line)).code).toBe(0);
  expect((await seqmine(folder, `${line} --min-sequences 5`)).code).toBe(3);
});
