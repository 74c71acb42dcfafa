import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { read, refusalOf, sequencesOf } from './reading.js';

const FORMS = {
  ndjson: (records) => records.join('\n'),
  json: (records) => `[${records.join(',\n')}]`,
};

describe.each(['ndjson', 'json'])('%s', (format) => {
  const textOf = FORMS[format];

  test('takes items, itemsets, and empty ones of both', async () => {
    const text = textOf(['["a",["c","b","c"],[],"\\u00e9\\ud83d\\ude00"]', '[]', '[[],[]]']);
    expect(await sequencesOf(text, { format })).toEqual(['a c,b,c _ é😀', '', '_ _']);
  });

  test('keeps numbers as they are spelled', async () => {
    const numbers = ['1.0', '12345678901234567890', '1e3', '1E+2', '-0', '0.10', '9007199254740993', '7', '-3'];
    const text = textOf(numbers.map((number) => `[ ${number},[2, ${number}]]`));
    expect(await sequencesOf(text, { format })).toEqual(numbers.map((number) => `${number} 2,${number}`));
  });

  test('finds the field by a dotted path, or by a key that has a dot', async () => {
    const records = [
      '{"b":["no"],"a":{"x":[{"b":["no"]}],"b":["x",["y","z"]]},"z":1}',
      '{"a.b":[1.50]}',
      '{"a":{"b":[2.0],"c":["no"]}}',
    ];
    expect(await sequencesOf(textOf(records), { format, field: 'a.b' })).toEqual(['x y,z', '1.50', '2.0']);
  });

  test.each([
    ['["a",null]', 'an item must be a string or a number, not null'],
    ['[[["a"]]]', 'an item must be a string or a number, not an array'],
    ['[{"a":1}]', 'an item must be a string or a number, not an object'],
    ['"a"', 'a sequence must be an array, not a string'],
    ['7', 'a sequence must be an array, not a number'],
    ['["\\ud83d"]', 'half of a surrogate pair'],
  ])('refuses %s with its line, or skips it when asked', async (bad, cause) => {
    const text = textOf(['["a"]', bad, '["b"]']);
    expect(await refusalOf(text, { format })).toMatch(new RegExp(`^3 in:2: .*${cause}`));
    expect(await sequencesOf(text, { format, maxBadRecords: 1 })).toEqual(['a', 'b']);
  });

  test('lists the fields when the one asked for is missing, or none is asked for', async () => {
    const text = textOf(['{"user":1,"pages":["a"]}']);
    expect(await refusalOf(text, { field: 'page' })).toMatch(
      /^3 in:1: .*no field "page"; the fields are "user", "pages"/,
    );
    expect(await refusalOf(text)).toMatch(/^2 .*--field.*the fields are "user", "pages"/);
  });

  test('refuses --field for records that are arrays', async () => {
    expect(await refusalOf(textOf(['["a"]', '["b"]']), { field: 'x' })).toMatch(/^2 .*leave out --field/);
  });

  test('refuses nesting past the limit, in any field', async () => {
    const deep = (depth) => textOf([`{"s":["a"],"x":${'['.repeat(depth - 1)}${']'.repeat(depth - 1)}}`]);
    expect(await sequencesOf(deep(64), { field: 's' })).toEqual(['a']);
    expect(await refusalOf(deep(65), { field: 's' })).toContain('5 in:1: JSON is nested more than 64 deep');
  });

  test('reads a sequence that is longer than a chunk', async () => {
    const long = Array.from({ length: 60_000 }, (_, at) => [`é${at}`]);
    const { sequences } = await read(textOf([JSON.stringify(long), '[["a"]]']));
    expect(sequences).toEqual([long, [['a']]]);
  });
});

test.each(['["a",', '["a"] x', '["a"}', 'nope'])('ndjson refuses the line %s', async (bad) => {
  expect(await refusalOf(`["a"]\n\n${bad}\n["b"]\n`)).toMatch(/^3 in:3: the line is not/);
});

test.each([
  ['[\n["a"],\n["b"', '3 in:3: the JSON array is cut short'],
  ['[\n["a"],\n["b",]\n]', '3 in:3: not JSON'],
  ['[["a"]]\n[["b"]]\n', '--format ndjson'],
  ['{"a":[]}', '3 in:1: the json format is one array of sequences'],
])('json refuses %j, whatever --max-bad-records', async (text, refusal) => {
  expect(await refusalOf(text, { format: 'json', maxBadRecords: 5 })).toContain(refusal);
});

test('ndjson takes and refuses the lines that JSON.parse does, with the same items', () => {
  const item = fc.string({
    unit: fc.oneof(fc.constantFrom(...'a"\\/\n\b'), fc.string({ unit: 'binary', maxLength: 1 })),
  });
  const record = fc.record({ x: fc.jsonValue({ maxDepth: 2 }), s: fc.array(fc.array(item, { maxLength: 2 })) });
  const change = fc.tuple(fc.nat(), fc.nat(1), fc.constantFrom('', ...' ,:"\\[]{}0.e-u\x01'));
  return fc.assert(
    fc.asyncProperty(record, change, async (value, [place, removed, added]) => {
      const text = JSON.stringify(value).replace(
        /[^ -~]/g,
        (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`,
      );
      const at = 1 + (place % text.length);
      const line = text.slice(0, at) + added + text.slice(at + removed);
      const sequencesFrom = (input, options) => read(input, { field: 's', maxBadRecords: 1, ...options });
      let parsed = null;
      try {
        parsed = JSON.parse(line);
      } catch {}
      expect((await sequencesFrom(line, { format: 'ndjson' })).sequences).toEqual(
        (await sequencesFrom([parsed])).sequences,
      );
    }),
    { seed: 1, numRuns: Number(process.env.PROPERTY_RUNS ?? 400) },
  );
});

test('json reads a line that is longer than a record may be', async () => {
  const text = JSON.stringify(Array(20_000).fill([['a', 'b'], ['c']]));
  expect((await read(text, { limits: { recordBytes: 100_000 } })).sequences).toHaveLength(20_000);
});
