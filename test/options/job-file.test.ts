import { join } from 'node:path';
import { expect, test } from 'vitest';
import { resolveSources } from '../../src/io/sources/resolve.js';
import { withJob } from '../../src/job/open-job.js';
import { readJobFile } from '../../src/options/job-file.js';
import { checkOptions } from '../../src/options/resolve.js';
import { folderWith } from '../folders.js';

const read = (text) => readJobFile('mine', join(folderWith({ 'job.json': text }), 'job.json')).layer;

test('relative paths start at the job file', () => {
  const job = { $schema: 'x', input: ['../data/', '-', 's3://logs/a', '/abs'], output: 'out.ndjson', field: 'a/b' };
  const folder = folderWith({ 'jobs/job.json': `\uFEFF${JSON.stringify(job)}` });
  expect(readJobFile('mine', join(folder, 'jobs/job.json')).layer).toEqual({
    input: [`${folder}/data/`, '-', 's3://logs/a', '/abs'],
    output: `${folder}/jobs/out.ndjson`,
    field: 'a/b',
  });
});

test('a glob works in a folder whose own name looks like one', async () => {
  const folder = folderWith({ 'jobs [old]/job.json': '{"input": "*.txt", "top": 1}', 'jobs [old]/a.txt': 'a\n' });
  const options = checkOptions('mine', readJobFile('mine', join(folder, 'jobs [old]/job.json')).layer);
  const sources = await withJob(options, (job) => resolveSources(options.input, options, job));
  expect(sources.map(({ location }) => location)).toEqual([join(folder, 'jobs [old]/a.txt')]);
});

test("another command's options are checked and passed over", () => {
  expect(read('{"minConfidence": 0.5, "top": 3}')).toEqual({ top: 3 });
  expect(() => read('{"minConfidence": 5}')).toThrow('minConfidence must be');
});

test('warns of a number that is not the item that it spells', () => {
  const text = '{"minSupport": 1.0, "exclude": [7, "2.0", 1.0, 1234567890123456789]}';
  expect(readJobFile('mine', join(folderWith({ 'job.json': text }), 'job.json')).warnings).toEqual([
    expect.stringContaining('1.0 under "exclude" is read as the item "1"'),
    expect.stringContaining('1234567890123456789 under'),
  ]);
});

test.each([
  ['{"min-support": "1%"}', /job\.json: unknown option "min-support"; did you mean minSupport\?/],
  ['{"__proto__": {"top": 1}}', /unknown option/],
  ['{\n"top": 1,\n}', /job\.json:3: not valid JSON/],
  ['{"cluster": redis://me:secret@host}', /^(?!.*secret).*not valid JSON/],
  ['[]', /one JSON object/],
  ['{"config": "other.json"}', /cannot name another/],
])('refuses the job file %j', (text, message) => {
  expect(() => read(text)).toThrow(expect.objectContaining({ exitCode: 2, message: expect.stringMatching(message) }));
});
