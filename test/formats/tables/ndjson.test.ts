import fc from 'fast-check';
import { expect, test } from 'vitest';
import { JsonScanner } from '../../../src/formats/json/json-scanner.js';
import { COLUMNS, convert, linesOf, mutated, outcomeOf } from './converting.js';

test('keeps numbers as they are spelled, to the nanosecond', async () => {
  const table = `{"user":9007199254740993,"time":1700000000000000002,"page":1.0}
{"user":9007199254740993,"time":1700000000000000001,"page":true}

{ "page" : "\\u00e9\\n", "us\\u0065r" : "9007199254740992", "time" : "5" }`;
  expect(await linesOf(table)).toEqual(['9007199254740992: é\n', '9007199254740993: true 1.0']);
});

test('follows dotted paths, and keys that hold dots, and no other key of the same name', async () => {
  const table = `{"who":{"id":"a"},"x":{"who":{"id":"no"}},"e":{"page.name":"p"},"l":[{"who":{"id":"no"}}]}
{"who.id":"a","e":{"page":{"name":"q"}}}`;
  expect(await linesOf(table, { id: 'who.id', item: 'e.page.name' })).toEqual(['a: p q']);
});

test('takes keys in another letter case only when the exact one is missing', async () => {
  expect(await linesOf('{"User":"a","Time":1,"PAGE":"no","page":"x"}')).toEqual(['a: x']);
  expect(await linesOf('{"user":"a","time":1,"Page":"x"}\n{"user":"a","time":2,"page":"y","Page":"no"}')).toEqual([
    'a: x y',
  ]);
  const mixed = '{"_id":"m1","item":"x"}\n{"_id":"m2","id":"a","item":"y"}';
  expect(await linesOf(mixed, { id: 'id', item: 'item' })).toEqual(['a: y']);
});

test('counts null and missing values as empty, and refuses a field that no object has', async () => {
  const table = '{"user":"a","page":"x"}\n{"user":null,"time":1,"page":"x"}\n{"user":"a","time":1,"page":"y"}\n';
  expect(await convert(table, COLUMNS)).toMatchObject({ lines: ['a: y'], incompleteRows: 2 });
  expect(await outcomeOf(table, { ...COLUMNS, item: 'url' })).toBe(
    '2 t:1: no object has the field "url"; the first has user, page',
  );
});

test.each([
  ['{"user":"a","time":1,"page":"x"', /^3 t:2: the line is not valid JSON/],
  ['{"user":"a","time":1,"page":"x"} 7', /^3 t:2: the line is not valid JSON/],
  ['["a"]', /^3 t:2: the record is an array, not the object/],
  ['{"user":"a","time":[1,2],"page":"x"}', /^3 t:2: the field "time" holds a list/],
  ['{"user":"a","time":true,"page":"x"}', /^3 t:2: "true" is not a time/],
  ['{"user":"a","time":1,"page":"\\ud800"}', /^3 t:2: the field "page" holds half/],
  [`{"deep":${'['.repeat(100)}`, /^5 t:2: JSON is nested/],
])('refuses the line %s', async (line, message) => {
  expect(await outcomeOf(`{"user":"a","time":1,"page":"x"}\n${line}\n`)).toMatch(message);
});

const changes = fc.array(
  fc.tuple(fc.nat(), fc.oneof(fc.nat(255), fc.constantFrom(...Buffer.from('"\\{}[],:0-e.u ')))),
  { maxLength: 3 },
);

test('accepts just the JSON that JSON.parse does', () => {
  const scanner = new JsonScanner(1000);
  fc.assert(
    fc.property(fc.json({ maxDepth: 3 }), changes, (json, edits) => {
      const bytes = mutated(json, edits);
      fc.pre(!bytes.includes(10) && !bytes.includes(13));
      scanner.bytes = Buffer.concat([bytes, Buffer.from('\n')]);
      let isValid = true;
      try {
        JSON.parse(bytes.toString('latin1'));
      } catch {
        isValid = false;
      }
      expect(scanner.scan(scanner.spaces(0), []) === bytes.length).toBe(isValid);
    }),
    { seed: 5, numRuns: 5000 },
  );
});

test('gives mutated bytes a result or exit 3, the same in any pieces and windows', async () => {
  const line = '{"user":"\\u00e9","time":-1.5e1,"page":"x","more":[{"a":null},true]}\n';
  await fc.assert(
    fc.asyncProperty(changes, async (edits) => {
      const table = Buffer.concat([Buffer.from(line), mutated(line.repeat(4), edits)]);
      const outcome = await outcomeOf(table);
      expect(outcome).toMatch(/^(read |3 t:\d)/);
      expect(await outcomeOf(table, { ...COLUMNS, pieceBytes: 7, limits: { recordBytes: 290 } })).toBe(outcome);
    }),
    { seed: 6, numRuns: 300 },
  );
});
