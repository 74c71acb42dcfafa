// Each test overflows one growing structure of the built command, at the least budget, on generated data.
import { once } from 'node:events';
import { existsSync, linkSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { MiB } from '../../src/runtime/sizes.js';
import { readJson, seqmine, start } from '../cli/command.js';
import { folderWith } from '../folders.js';
import { awsVariables } from '../s3-server/bucket.js';
import { useMock } from '../s3-server/mocked.js';

const bucketWith = useMock();
const BUDGET = 128 * MiB;
const FLAGS = '--memory 128MiB --temp-dir spill --report report.json';

const times = (length, make) => Array.from({ length }, (_, index) => make(index));
const text = (lines) => `${lines.join('\n')}\n`;
const line = (items, support) => JSON.stringify({ pattern: items.map((item) => [item]), support });

function boundedReport(folder) {
  const report = readJson(folder, 'report.json');
  expect(report.peakMemory).toBeGreaterThan(32 * MiB);
  expect(report.peakMemory).toBeLessThanOrEqual(BUDGET);
  return report;
}

/** Runs a command on the file `in`, and asserts that it succeeded inside the budget. */
async function run(command, input, files = {}) {
  const folder = folderWith({ in: text(input), ...files });
  expect(await seqmine(folder, `${command} in -o out ${FLAGS}`)).toMatchObject({ code: 0, stderr: '' });
  return { report: boundedReport(folder), lines: readFileSync(join(folder, 'out'), 'utf8').trimEnd().split('\n') };
}

/** Shows the first difference only: a diff of lists this long would take minutes. */
function expectLines(actual, expected) {
  const at = expected.findIndex((wanted, index) => actual[index] !== wanted);
  expect(actual[at]).toBe(expected[at]);
  expect(actual.length).toBe(expected.length);
}

const expectLinesInAnyOrder = (actual, expected) => expectLines(actual.sort(), expected.sort());

/** Every non-empty subsequence, in lexicographic order. */
function subsequences(items, prefix = [], found = []) {
  for (const [index, item] of items.entries()) {
    found.push([...prefix, item]);
    subsequences(items.slice(index + 1), found.at(-1), found);
  }
  return found;
}

const LETTERS = [...'abcdefghijklmnopqrs'];
/** Each sequence lacks one letter, so a pattern is held by as many sequences as it lacks letters. */
const ALL_BUT_ONE = LETTERS.map((lacking) => LETTERS.filter((letter) => letter !== lacking).join(' '));

/** Sequences of 20 items out of 1,000, and their frequent items and pairs. No longer pattern comes near `minCount`. */
function randomSequences(count, minCount) {
  const [items, length] = [1000, 20];
  const supports = new Int32Array(items * (items + 1));
  const lastHolder = new Int32Array(supports.length).fill(-1);
  const add = (key, sequence) => {
    if (lastHolder[key] !== sequence) supports[key]++;
    lastHolder[key] = sequence;
  };
  let state = 1;
  const input = times(count, (sequence) => {
    const row = [];
    while (row.length < length) {
      state ^= state << 13;
      state ^= state >>> 17;
      state ^= state << 5;
      const item = (state >>> 0) % items;
      add(item, sequence);
      for (const earlier of row) add((earlier + 1) * items + item, sequence);
      row.push(item);
    }
    return row.join(' ');
  });
  const expected = [];
  for (const [key, support] of supports.entries()) {
    if (support < minCount) continue;
    expected.push(line((key < items ? [key] : [Math.floor(key / items) - 1, key % items]).map(String), support));
  }
  return { input, expected };
}

/** The single items, and then every pattern `x -> y` in order of rising support. */
function pairPatterns(side) {
  const singles = ['x', 'y'].flatMap((name) => times(side, (index) => [[name + index], 1_000_000]));
  const pairs = times(side * side, (index) => [[`x${Math.floor(index / side)}`, `y${index % side}`], index + 1]);
  return { pairs, input: [...singles, ...pairs].map(([items, support]) => line(items, support)) };
}

test('the dictionary: counts of one item add up across spills', async () => {
  const rare = times(100_000, (row) => times(10, (column) => `r${row}.${column}`).join(' '));
  const { report, lines } = await run('mine --min-count 2', ['a b', ...rare, 'a b']);
  expect(report.bytesSpilled).toBeGreaterThan(0);
  expect(report.distinctItems).toBe(1_000_002);
  expectLinesInAnyOrder(lines, [line(['a'], 2), line(['b'], 2), line(['a', 'b'], 2)]);
});

test('the frequent items', async () => {
  const pairs = times(40_000, (index) => [`a${index}`, `b${index}`]);
  const input = pairs.map((pair) => pair.join(' '));
  const { report, lines } = await run('mine --min-count 2', [...input, ...input]);
  expect(report.bytesSpilled).toBeGreaterThan(0);
  expect(report.frequentItems).toBe(80_000);
  expectLinesInAnyOrder(
    lines,
    pairs.flatMap((pair) => subsequences(pair)).map((items) => line(items, 2)),
  );
});

test('the trie builder and the shards, at a threshold that only items reach', async () => {
  const { input, expected } = randomSequences(250_000, 2500);
  const { report, lines } = await run('mine --min-count 2500', input);
  expect(report.trie.shards).toBeGreaterThan(1);
  expect(report.bytesSpilled).toBeGreaterThan(0);
  expectLinesInAnyOrder(lines, expected);
});

test('a block and the candidates, at a threshold that a million pairs come close to', async () => {
  const { input, expected } = randomSequences(400_000, 90);
  const { report, lines } = await run('mine --min-count 90', input);
  // Sequences that fitted in one block would be read from the spill just once.
  expect(report.spillPasses).toBeGreaterThan(1);
  expect(expected.length).toBeGreaterThan(10_000);
  expectLinesInAnyOrder(lines, expected);
});

test('the tasks of a checkpoint, with projections that fill a block', async () => {
  const { input, expected } = randomSequences(250_000, 62);
  const { report, lines } = await run('mine --min-count 62 --checkpoint work', input);
  expect(report.checkpoint.tasks.project.count).toBeGreaterThan(0);
  expectLinesInAnyOrder(lines, expected);
});

test('a comparison of objects on S3, with a cache', async () => {
  const { input } = randomSequences(300_000, 2500);
  const bucket = bucketWith({ a: gzipSync(text(input.slice(0, 150_000))), b: text(input.slice(150_000)) });
  const folder = folderWith();
  const line = `compare ${bucket.url('a')} --against ${bucket.url('b')} --min-count 1500 --all --cache cache`;
  const ended = await seqmine(folder, `${line} -o ${bucket.url('out')} ${FLAGS}`, {
    env: awsVariables(bucket.endpoint),
  });
  expect(ended).toMatchObject({ code: 0, stderr: '' });
  expect(boundedReport(folder)).toMatchObject({ patterns: 1000, cache: { added: 2 } });
});

test.each(['x=>z', '(x)=>$1'])('long items that %s matches at every character', async (rule) => {
  const input = times(8, (row) => ['a', ...times(60, (item) => `${row}.${item}`.padEnd(60_000, 'x'))].join(' '));
  expect((await run(`mine --min-count 2 --rewrite ${rule}`, input)).lines).toEqual([line(['a'], 8)]);
});

test('the list of inputs: 100,000 are held, and one more is refused', async () => {
  const folder = folderWith({ one: 'a b\n' });
  for (let day = 0; day < 100; day++) {
    const partition = join(folder, `in/day=${day}`);
    mkdirSync(partition, { recursive: true });
    writeFileSync(join(partition, 'first'), 'a b\n');
    for (let part = 1; part < 1000; part++)
      linkSync(join(partition, 'first'), join(partition, `part-${part}`.padEnd(50, 'x')));
  }
  const line = `--min-count 1 --where day<3 --cache cache -o out ${FLAGS}`;
  const { code, stderr } = await seqmine(folder, `mine in ${line}`);
  expect([code, stderr]).toEqual([0, expect.stringContaining('--cache is not used: --memory 128MiB has room for')]);
  expect(boundedReport(folder)).toMatchObject({ sequences: 3000, inputs: { count: 3000 } });
  const refused = await seqmine(folder, `mine in one ${line}`);
  expect(refused).toMatchObject({ code: 5, stderr: expect.stringContaining('more than 100,000 inputs') });
}, 240_000);

test("the search's stack", async () => {
  const longest = 600;
  const repeats = times(longest, (index) => Array(index + 1).fill('a'));
  const input = repeats.map((items) => items.join(' '));
  const { lines } = await run('mine --min-count 1 --max-gap 1', input);
  expectLinesInAnyOrder(
    lines,
    repeats.map((items, index) => line(items, longest - index)),
  );
  // A gap limit keeps every match, and each pattern lies below the last. At 4 bytes a match, they exceed the budget.
  const matches = lines.map((one) => JSON.parse(one).support).reduce((sum, n) => sum + (n * (n + 1)) / 2, 0);
  expect(4 * matches).toBeGreaterThan(BUDGET);
});

test('patterns to sort', async () => {
  const { report, lines } = await run('mine --min-count 1 --sort', ALL_BUT_ONE);
  expect(report.bytesSpilled).toBeGreaterThan(0);
  const patterns = subsequences(LETTERS).sort((a, b) => a.length - b.length);
  expectLines(
    lines,
    patterns.slice(0, -1).map((items) => line(items, LETTERS.length - items.length)),
  );
});

test('patterns to compare for --closed', async () => {
  const input = ALL_BUT_ONE.map((sequence) => `${sequence} z`);
  const { report, lines } = await run('mine --min-count 1 --closed', input);
  expect(report.bytesSpilled).toBeGreaterThan(0);
  const closed = [[], ...subsequences(LETTERS)].filter((items) => items.length < LETTERS.length);
  expectLinesInAnyOrder(
    lines,
    closed.map((items) => line([...items, 'z'], LETTERS.length - items.length)),
  );
});

test('patterns on their way to a reader that stalls', async () => {
  const items = times(16, (index) => `item${index}`.padEnd(300, '.'));
  const folder = folderWith({ in: text([items.join(' ')]) });
  const { child, printed, ended } = start(folder, `mine in --min-count 1 ${FLAGS}`);
  await once(child.stdout, 'data');
  child.stdout.pause();
  await setTimeout(1500);
  expect(existsSync(join(folder, 'report.json'))).toBe(false);
  child.stdout.resume();
  expect((await ended).code).toBe(0);
  boundedReport(folder);
  expect(printed.stdout.length).toBeGreaterThan(BUDGET);
  expectLinesInAnyOrder(
    printed.stdout.replace(/\.+/g, '').trimEnd().split('\n'),
    subsequences(times(16, (index) => `item${index}`)).map((pattern) => line(pattern, 1)),
  );
});

test('the sort of an event table', async () => {
  const users = 200_000;
  const events = ['3,pay', '1,home', '2,cart'];
  const rows = events.flatMap((event) => times(users, (user) => `${String(user).padStart(32, 'u')},${event}`));
  const { report, lines } = await run('mine --min-count 2 --id user --time at --item page', ['user,at,page', ...rows]);
  expect(report.bytesSpilled).toBeGreaterThan(0);
  expectLinesInAnyOrder(
    lines,
    subsequences(['home', 'cart', 'pay']).map((items) => line(items, users)),
  );
});

test('the patterns of match', async () => {
  const side = 450;
  const holders = times(side, (index) => [`x${index}`, `y${side - 1 - index}`]);
  const input = holders.map((items) => items.join(' '));
  const { report, lines } = await run('match --patterns wanted', input, { wanted: text(pairPatterns(side).input) });
  expect(report.spillPasses).toBeGreaterThan(0);
  expectLines(
    lines,
    holders.map(([x, y], index) => JSON.stringify({ id: index + 1, patterns: [[[x]], [[y]], [[x], [y]]] })),
  );
});

test('the patterns of rules', async () => {
  const { input, pairs } = pairPatterns(500);
  const { report, lines } = await run('rules --sequences 1000000', input);
  expect(report.bytesSpilled).toBeGreaterThan(0);
  const rules = pairs.reverse().map(([[x, y], support]) => {
    const confidence = support / 1_000_000;
    return JSON.stringify({ antecedent: [[x]], consequent: [y], support, confidence, lift: confidence });
  });
  expectLines(lines, rules);
});

test('patterns on their way to Parquet, and back', async () => {
  const folder = folderWith({ in: text(ALL_BUT_ONE) });
  for (const command of ['mine in --min-count 1 --to parquet -o mined', 'rules mined --to parquet -o out']) {
    expect(await seqmine(folder, `${command} ${FLAGS}`)).toMatchObject({ code: 0, stderr: '' });
    expect(boundedReport(folder)).toMatchObject({ patterns: 2 ** LETTERS.length - 2, sequences: LETTERS.length });
  }
});

test('the patterns of view', async () => {
  const { input, pairs } = pairPatterns(500);
  const { lines } = await run('view', input);
  const page = JSON.parse(/\{"patterns":\[\[.*?"sources":\[.*?\]\}/.exec(lines.join(''))[0]);
  expect([page.total, page.patterns.length]).toEqual([input.length, 100_000]);
  const shown = page.patterns.map(([support, ...steps]) =>
    line(
      steps.map((step) => page.items[step >> 1]),
      support,
    ),
  );
  const singles = input.length - pairs.length;
  expectLinesInAnyOrder(shown, [...input.slice(0, singles), ...input.slice(singles - 100_000)]);
});
