import { expect, test } from 'vitest';
import { parseLines, readJson, seqmine } from '../cli/command.js';
import { folderWith } from '../folders.js';
import { refusalOf } from '../formats/reading.js';

const PATHS = 'path,count\nhome > cart,1000\nhome > help,3\nhelp,0\n';
const FIELD = '--field path --item-separator >';
const supports = ({ stdout }) =>
  Object.fromEntries(parseLines(stdout).map(({ pattern, support }) => [pattern.join(' '), support]));
const EXPECTED = { home: 1003, cart: 1000, help: 3, 'home cart': 1000, 'home help': 3 };

test.each([
  [PATHS, `${FIELD} --weight count`],
  ['   1000 home cart\n      3 home help\n      9 \n      0 help\n', '--weight 1'],
  ['1000 home>cart\n3.0>home>help\n', '--weight 1 --item-separator >'],
  ['u,t,p,n\n1,1,home,1e3\n2,1,home,3\n1,2,cart,1000\n2,2,help,3\n', '--id u --time t --item p --weight n'],
])('weighs %j, also from the cache', async (content, flags) => {
  const folder = folderWith({ in: content });
  for (const cache of ['', ' --cache cache', ' --cache cache']) {
    const run = await seqmine(folder, `mine in ${flags} --min-count 2 --report report${cache}`);
    expect([supports(run), run.stderr]).toEqual([EXPECTED, '']);
    expect(readJson(folder, 'report').sequences).toBe(1003);
  }
  expect(readJson(folder, 'report').cache.inputs).toBe(1);
});

test('warns of a column of counts that is not used, and inspect guesses the flag', async () => {
  const folder = folderWith({ 'in.csv': PATHS, 'in.json': '{"path":["a"],"Count": 4}\n' });
  expect((await seqmine(folder, `mine in.csv ${FIELD} --min-count 2`)).stderr).toContain('give --weight count');
  expect((await seqmine(folder, 'mine in.json --field path --min-count 2')).stderr).toContain('give --weight count');
  const { stdout, stderr } = await seqmine(folder, 'inspect in.csv');
  expect(stdout + stderr).toContain('--weight count');
});

test.each(['-1', '1.5', '1.000', '', 'many', '2147483648'])('refuses the weight %j with its line', async (weight) => {
  const options = { field: 'path', itemSeparator: '>', weight: 'count' };
  expect(await refusalOf(`path,count\na,1\nb,${weight}\n`, options)).toMatch(
    /^3 in:3: the weight is .*, not a whole number/,
  );
});

test('refuses rows of one sequence that disagree, a line with no weight, and a format without one', async () => {
  const table = { id: 'u', item: 'p', weight: 'n' };
  expect(await refusalOf('u,p,n\na,x,1\nb,x,2\nb,y,3\nc,x,1\n', table)).toMatch(
    /^3 the id "b": its rows have different weights/,
  );
  expect(await refusalOf('2 a b\na b\n', { weight: '1' })).toMatch(/^3 in:2: the weight is "a"/);
  expect(await refusalOf('2 a b\n', { weight: 'n' })).toMatch(/^2 in is lines/);
  expect(await refusalOf('1 -1 2 -1 -2\n', { weight: '1' })).toMatch(/^2 --weight does not apply/);
});
