import fc from 'fast-check';
import { expect, test } from 'vitest';
import { openDelivery, openPatternResult } from '../../src/job/mine/delivery.js';
import { writeResult } from '../../src/results/open.js';
import { PATTERN_LAYOUT } from '../../src/search/output/pattern-layout.js';
import { anyPattern, memoryDestination, sendPatterns, vocabularyOf } from './batches.js';

async function encoded(to, patterns) {
  const names = [...new Set(patterns.flatMap(({ pattern }) => pattern.flat()))].reverse();
  const destination = memoryDestination();
  const job = { stats: {}, signal: new AbortController().signal, progress() {} };
  const result = await openPatternResult(job, to, { kind: 'text', destination });
  const vocabulary = vocabularyOf(names);
  await sendPatterns(patterns, names, vocabulary, openDelivery(job, vocabulary, {}, result).sink);
  await result.end();
  return destination.text();
}

const PLAIN = [
  { pattern: [['9', '10'], ['ER Triage']], support: 2 ** 32 + 1 },
  { pattern: [['é']], support: 10 },
];

test.each([
  ['csv', 'pattern,support,length\n"{9, 10} -> {ER Triage}",4294967297,3\n"{é}",10,1\n'],
  ['spmf', '9 10 -1 "ER\\u0020Triage" -1 #SUP: 4294967297\né -1 #SUP: 10\n'],
  ['table', '   support  pattern\n4294967297  {9, 10} -> ER Triage\n        10  é\n'],
])('writes %s', async (to, text) => {
  expect(await encoded(to, PLAIN)).toBe(text);
});

test('writes the header of an empty result', async () => {
  expect(await encoded('csv', [])).toBe('pattern,support,length\n');
});

const unquoted = (token) => (token.startsWith('"') ? JSON.parse(token) : token);

function readArrows(text) {
  const pattern = [[]];
  for (const [token] of text.matchAll(/"(?:[^"\\]|\\.)*"| -> |, |[{}]|(?:(?! -> )[^{},"])+/g)) {
    if (token === ' -> ') pattern.push([]);
    else if (![', ', '{', '}'].includes(token)) pattern.at(-1).push(unquoted(token));
  }
  return pattern;
}

const READERS = {
  csv: (line) => readArrows(/^"(\{(?:[^"]|"")*)",7,\d+$/.exec(line)[1].replaceAll('""', '"')),
  table: (line) => readArrows(line.slice(12)),
  spmf: (line) => {
    const pattern = [[]];
    for (const token of line.split(/\s+/).slice(0, -3)) {
      if (token === '-1') pattern.push([]);
      else pattern.at(-1).push(unquoted(token));
    }
    return pattern;
  },
};

const HOSTILE = [
  ...[
    '=1+1',
    '+1',
    '@SUM(A1)',
    '-1',
    '-2',
    'a-1',
    'a=#%',
    '#SUP:',
    '',
    ' ',
    'a ',
    'a b',
    'a, b',
    'a} -> {b',
    'a -',
    '> b',
    '->',
  ],
  ...['"', '"a"', '\\', 'a\nb', '\r', '\t=1', '\u001b[2J', '\u009b', '\u202e', '\u2028', '\u00a0', '\u{e0041}', '😀'],
];

test.each(['csv', 'spmf', 'table'])('any pattern can be read back from one visible line of %s', async (to) => {
  await fc.assert(
    fc.asyncProperty(anyPattern(HOSTILE), async (pattern) => {
      const lines = (await encoded(to, [{ pattern, support: 7 }])).split('\n');
      expect(lines).toHaveLength(to === 'spmf' ? 2 : 3);
      expect(lines.at(-2)).not.toMatch(/[\p{Cc}\p{Cf}\p{Zl}]/u);
      expect(READERS[to](lines.at(-2))).toEqual(pattern);
    }),
    { seed: 4, numRuns: 200 },
  );
});

test.each(['ndjson', 'csv', 'spmf', 'table'])(
  'a row of %s is the same from the search and from a writer',
  async (to) => {
    await fc.assert(
      fc.asyncProperty(fc.array(anyPattern([...HOSTILE, 'a', 'b', '7'])), async (patterns) => {
        const rows = patterns.map((pattern, at) => ({ pattern, support: 9 ** at, length: pattern.flat().length }));
        const destination = memoryDestination();
        await writeResult(PATTERN_LAYOUT, rows, { to, destination });
        expect(await encoded(to, rows)).toBe(destination.text());
      }),
      { seed: 5, numRuns: 50 },
    );
  },
);

test('spells more and longer items than its cache holds', async () => {
  const names = Array.from({ length: 40_000 }, (_, item) => `item-${item}-`.repeat(3));
  const patterns = [...names, 'x'.repeat(600_000), ...names].map((name) => ({ pattern: [[name]], support: 1 }));
  expect(await encoded('spmf', patterns)).toBe(patterns.map(({ pattern }) => `${pattern[0]} -1 #SUP: 1\n`).join(''));
});
