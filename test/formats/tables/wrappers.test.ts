import fc from 'fast-check';
import { expect, test } from 'vitest';
import { read, refusalOf, sequencesOf, sourceOf, written } from '../reading.js';

const lines = (...values) => values.map((value) => `${JSON.stringify(value)}\n`).join('');
const under = (path) => ({ id: `${path}.user`, item: `${path}.page`, time: `${path}.at` });
const EVENTS = [
  { user: 'a', page: 'y', at: 2 },
  { user: 'b', page: 'x', at: 1 },
  { user: 'a', page: 'x', at: 1 },
];

test.each([
  ['one object', lines({ Records: EVENTS }), 'Records'],
  ['an indented object', JSON.stringify({ took: 3, hits: { total: { n: 3 }, hits: EVENTS } }, null, 2), 'hits.hits'],
  ['an array of objects', JSON.stringify(EVENTS.map((event) => ({ batch: [event] }))), 'batch'],
  ['objects with nothing between them', lines({ e: [] }, { e: EVENTS }).replace('\n', ''), 'e'],
  ['arrays in arrays', lines({ r: [{ s: EVENTS.slice(0, 1) }, { s: [] }] }, { r: [{ s: EVENTS.slice(1) }] }), 'r.s'],
  ['strings of JSON', lines({ log: EVENTS.map((event) => ({ text: JSON.stringify(event) })) }), 'log.text'],
])('finds the events in %s', async (_, text, path) => {
  const { sequences, ids, warnings } = await read(text, under(path));
  expect([written(sequences), ids, warnings]).toEqual([['x y', 'x'], ['a', 'b'], []]);
});

test('gives each event the members beside its array, wherever they stand and the pieces end', async () => {
  const text = fc.string({ unit: fc.constantFrom(...'ab"\\]}{,: é\n'), minLength: 1 });
  const batch = fc.record({ user: fc.constantFrom('a', 'b'), pages: fc.array(text), junk: text, isLate: fc.boolean() });
  const property = fc.asyncProperty(
    fc.array(batch),
    fc.nat(2),
    fc.integer({ min: 1, max: 50 }),
    async (batches, indent, pieceBytes) => {
      let at = 0;
      const expected = { a: [], b: [] };
      const content = [{ user: 'a', pages: ['first'], junk: '', isLate: false }, ...batches].map(
        ({ user, pages, junk, isLate }) => {
          expected[user].push(...pages.map((page) => [page]));
          const events = pages.map((page) => ({ page, at: at++, junk: [junk] }));
          const members = [
            ['context', { user }],
            ['junk', [{ junk }, 1]],
            ['events', events],
          ];
          return JSON.stringify(Object.fromEntries(isLate ? members.reverse() : members), null, indent);
        },
      );
      const options = { id: 'context.user', item: 'events.page', time: 'events.at', itemSeparator: 'none' };
      const { sequences } = await read([sourceOf(content.join('\n'), { pieceBytes })], options);
      expect(sequences).toEqual(Object.values(expected).filter(({ length }) => length > 0));
    },
  );
  await fc.assert(property, { seed: 1, numRuns: 60 });
});

test('streams a wrapper that is longer than a record may be, and passes over its other members', async () => {
  const events = Array.from({ length: 30_000 }, (_, at) => ({ user: `u${at % 3}`, page: `p${at % 2}`, at }));
  const text = lines({ objects: events, tenant: 't', Records: events, next: null });
  const options = { ...under('Records'), where: ['tenant=t'], limits: { recordBytes: 300_000 } };
  expect((await read(text, options)).sequences.map(({ length }) => length)).toEqual([10_000, 10_000, 10_000]);
});

test('a list of keys and values, or a list under the item alone, stays part of its event', async () => {
  const params = ({ user, page }) =>
    Object.entries({ user, page }).map(([key, value]) => ({ key, value: { string_value: value } }));
  const events = EVENTS.map((event) => ({ at: event.at, params: params(event) }));
  expect(await sequencesOf(lines(...events), { ...under('params'), time: 'at' })).toEqual(['x y', 'x']);
  expect(await sequencesOf(lines({ r: events }), { ...under('r.params'), time: 'r.at' })).toEqual(['x y', 'x']);
  const basket = { user: 'a', at: 1, items: [{ sku: 'x' }, { sku: 'y' }] };
  expect(await sequencesOf(lines({ r: [basket] }), { ...under('r'), item: 'r.items.sku' })).toEqual(['x,y']);
});

test('reads the events of an object-centric log, with the flags that its refusal gives', async () => {
  const event = (type, time, ...ids) => ({ type, time, relationships: ids.map((objectId) => ({ objectId })) });
  const text = lines({ objectTypes: [], events: [event('order', 1, 'i1', 'i2'), event('pick', 2, 'i2')] });
  const [, id, item, time] = /OCEL.*--id (\S+) --item (\S+) --time (\S+)/.exec(await refusalOf(text));
  expect(await sequencesOf(text, { id, item, time })).toEqual(['order', 'order pick']);
});

test('names the line of a bad event, of damage around the events, and of a missing field', async () => {
  const text = JSON.stringify({ r: EVENTS }, null, 1);
  expect(await refusalOf(text.replace('"b"', 'b'), under('r'))).toMatch(/^3 in:8: the event is not valid JSON/);
  expect(await refusalOf(text.replace('},', '}'), under('r'))).toMatch(/^3 in:8: .*a comma is missing/);
  for (const cut of [2, 12]) expect(await refusalOf(text.slice(0, -cut), under('r'))).toMatch(/^3 in:\d+: .*cut short/);
  expect(await refusalOf(text, { ...under('r'), item: 'r.name' })).toMatch(/^2 in:3: no object has the field "r.name"/);
});
