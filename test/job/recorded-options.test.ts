import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { match } from '../../src/index.js';
import { parseLines, readJson, seqmine, start } from '../cli/command.js';
import { folderWith } from '../folders.js';

const EVENTS = 'user,page,at\nann,a,1\nann,b,2\nann,c,3\nbob,a,1\nbob,c,2\ncy,a,1\ncy,c,90\n';
const MINE = 'mine events.csv --id user --item page --time at --session-gap 10 --max-gap 1 --min-count 1';
const MATCH = 'match events.csv --patterns wanted --from-report report';
const line = (support) => `{"pattern":[["a"],["c"]],"support":${support}}\n`;

async function mined(flags = '') {
  const folder = folderWith({ 'events.csv': EVENTS, 'more.csv': `${EVENTS}di,a,1\n`, wanted: line(0) });
  await seqmine(folder, `${MINE} --report report ${flags}`);
  return folder;
}

test('match reads and counts as the mining run did, and keeps its own form of output', async () => {
  const folder = await mined('--to csv');
  expect(await seqmine(folder, `${MATCH} --count --report own`)).toEqual({ code: 0, stdout: line(1), stderr: '' });
  expect(readJson(folder, 'own').options).toMatchObject({ maxGap: 1, id: 'user', sessionGap: '10' });
  const [input, patterns, fromReport] = ['events.csv', 'wanted', 'report'].map((name) => join(folder, name));
  const supports = [];
  for await (const { support } of match({ input, patterns, fromReport, count: true })) supports.push(support);
  expect(supports).toEqual([1]);
});

test('flags and variables win over the report, also with a default value', async () => {
  const folder = await mined('--sample 0.0001');
  expect((await seqmine(folder, `${MATCH} --count`)).stdout).toBe(line(0));
  const env = { SEQMINE_SESSION_GAP: '100' };
  expect((await seqmine(folder, `${MATCH} --count --max-gap 2 --sample 1`, { env })).stdout).toBe(line(3));
});

test('a limit is taken, with a warning where the input is another', async () => {
  const folder = await mined('--limit 1');
  expect(await seqmine(folder, `${MATCH} --count`)).toMatchObject({
    stdout: line(0),
    stderr: expect.not.stringContaining('--limit'),
  });
  expect((await seqmine(folder, MATCH.replace('events', 'more'))).stderr).toContain('report has --limit 1');
});

test('patterns from a pipe go with the report of that run, not of the one before', async () => {
  const folder = await mined('--max-gap 5');
  const matching = start(folder, 'match events.csv --patterns - --from-report report --count --log json');
  await new Promise((started) => matching.child.stderr.once('data', started));
  const { stdout } = await seqmine(folder, `${MINE} --report report`);
  matching.child.stdin.end(stdout);
  expect(parseLines((await matching.ended).stdout)).toEqual(parseLines(stdout));
});

test('a report of 0.1.0 is said to have no options', async () => {
  const folder = folderWith({
    data: 'a b c\n',
    wanted: line(0),
    report: readFileSync('test/release/stored/report.stored'),
  });
  const result = await seqmine(folder, `${MATCH.replace('events.csv', 'data')} --count`);
  expect(result).toEqual({ code: 0, stdout: line(1), stderr: expect.stringMatching(/0\.1\.0.*no options.*--max-gap/) });
});

test("a failed run's report, and a file that is none, are refused", async () => {
  const folder = await mined('--max-patterns 0');
  expect(await seqmine(folder, MATCH)).toMatchObject({ code: 3, stderr: expect.stringContaining('that failed') });
  const other = await seqmine(folder, MATCH.replace(/report$/, 'wanted'));
  expect(other).toMatchObject({ code: 3, stderr: expect.stringContaining('not a report') });
});
