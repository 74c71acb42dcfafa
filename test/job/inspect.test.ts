import { execFileSync } from 'node:child_process';
import { parquetWriteBuffer } from 'hyparquet-writer';
import { expect, test } from 'vitest';
import { inspect } from '../../src/index.js';
import { CLI, seqmine } from '../cli/command.js';
import { folderWith } from '../folders.js';

const VISITS = [
  ['ann', 'home', 1],
  ['ann', 'cart', 2],
  ['bob', 'cart', 4],
  ['bob', 'home', 3],
];
const table = (header, write) => header + VISITS.map((row) => `${write(...row)}\n`).join('');
const parquet = (columns) =>
  Buffer.from(parquetWriteBuffer({ columnData: Object.entries(columns).map(([name, data]) => ({ name, data })) }));

test('shows the first sequences as they will be mined', async () => {
  const input = [['p1', 'p2', ['tea', '10', '9', 'tea'], [], 'ad'], ['ad'], ['x']];
  const shaping = { rewrite: '\\d$=>', drop: 'ad', collapseRepeats: true };
  expect((await inspect({ input, show: 2, ...shaping })).firstSequences).toEqual([
    { id: 1, sequence: [['p'], ['1', 'tea'], []] },
    { id: 2, sequence: [] },
  ]);
  expect((await inspect({ input, show: 9, limit: 1 })).firstSequences).toHaveLength(1);
});

test.each([
  [[], 'the first sequence is too long to show in this memory; raise'],
  [[['a']], 'only the first sequence fits'],
])('says why a long sequence after %j is not shown', async (before, message) => {
  const input = [...before, Array(100_000).fill('a')];
  await expect(inspect({ input, show: 2, memory: '128MiB' })).rejects.toThrow(message);
});

test('shows sequences from standard input, with their ids and nothing that a terminal would act on', async () => {
  const stdin = 'u,p,t\nann,home,1\nann,b,2\nann,a,2\nbob,\x1b[2J,1\n';
  const { stdout } = await seqmine(folderWith(), 'inspect - --id u --item p --time t --show 5 --to table', { stdin });
  expect(stdout).toContain('id   first sequences\nann  home -> {a, b}\nbob  "\\u001b[2J"\n');
});

test('refuses to show more than fits', async () => {
  const input = Array(50_000).fill(['a', 'b']);
  await expect(inspect({ input, show: 50_000, memory: '128MiB' })).rejects.toThrow('ask for fewer');
});

test.each([
  [
    'a header',
    table(',Page Name,User ID,when\n', (u, p, t) => `${t},${p},${u},2024-01-0${t} 10:00`),
    "--id 'User ID' --item 'Page Name' --time when",
  ],
  [
    'a title',
    table("Visits\n\nuser;it's;date;clock\n", (u, p, t) => `${u};${p};01/02/2024;10:0${t}`),
    '--time date,clock --time-format dmy',
  ],
  ['no header', table('', (u, p, t) => `${u}\t${p}\t170000000${t}`), '--no-header --id 1 --item 2 --time 3'],
  ['a name twice', table('user,page,ts,page\n', (u, p, t) => `${u},${p},${t},x`), '--id user --item 2 --time ts'],
  ['nested JSON', table('', (id, page, ts) => JSON.stringify({ user: { id }, page, ts })), '--id user.id --item page'],
  [
    'an array of JSON',
    JSON.stringify(
      VISITS.map(([userId, event, ts]) => ({ userId, event, ts })),
      null,
      1,
    ),
    '--item event --time ts',
  ],
  ['paths', 'path,sales\nhome > cart,1\nhome > cart,2\n', "--field path --item-separator '>'"],
  ['lists', '{"user":1,"seen":["home","cart"]}\n{"user":2,"seen":["home","cart"]}\n', '--field seen'],
  [
    'Parquet',
    parquet({ ts: [1, 2, 4, 3], user: VISITS.map(([u]) => u), page: VISITS.map(([, p]) => p) }),
    '--id user --item page --time ts',
  ],
])('suggests a command that works for a table with %s', async (_, content, flags) => {
  const cwd = folderWith({ 'my visits': content });
  const { command } = JSON.parse(execFileSync(process.execPath, [CLI, 'inspect', 'my visits'], { cwd }));
  expect(command).toContain(flags);
  const script = `seqmine() { "$0" "${CLI}" "$@"; }; ${command}`;
  expect(execFileSync('bash', ['-c', script, process.execPath], { cwd, encoding: 'utf8' })).toMatch(
    / 2 {2}home -> cart\n/,
  );
});

test("lists the columns with their first values, and those of Hive's folders", async () => {
  const folder = folderWith({
    't/event=view/0.csv': 'user,ts\nann,1\nbob,1\nann,2\n',
    't/event=buy/0.csv': 'user,ts\nann,3\n',
  });
  const { code, stdout } = await seqmine(folder, 'inspect t --to table');
  expect(code).toBe(0);
  expect(stdout).toContain('column  first values\nuser    ann\nts      3\nevent   buy, view\n');
  expect(stdout).toContain('seqmine mine t --id user --item event --time ts');
});

test('lists no columns for sessions with commas, and names the flag for them', async () => {
  const { code, stderr } = await seqmine(folderWith({ in: 'a,b,c\na,b\na,b,c,d\n' }), 'inspect in');
  expect([code, stderr]).toEqual([2, expect.stringContaining("--item-separator ','")]);
});

test.each([
  ['inspect in', true],
  ['mine in --min-count 1', true],
  ['mine in --min-count 1 --max-length 1', false],
  ['mine in --min-count 1 --item-separator=-', false],
])('%s warns that no sequence has two items: %s', async (line, warns) => {
  const { code, stderr } = await seqmine(folderWith({ in: 'A-B-C\nB-C\n' }), line);
  expect([code, stderr]).toEqual([0, warns ? expect.stringMatching(/more than one item.*--item-separator/) : '']);
});

test('--show gives as many sequences as it is asked for, though some before them are left out', async () => {
  const { firstSequences } = await inspect({
    input: [['a'], ['a'], ['x'], ['a'], ['x', 'y'], ['x']],
    having: ['x'],
    show: 2,
  });
  expect(firstSequences.map(({ sequence }) => sequence)).toEqual([[['x']], [['x'], ['y']]]);
});
