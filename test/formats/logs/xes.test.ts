import { expect, test } from 'vitest';
import { read, refusalOf, sequencesOf, sourceOf, written } from '../reading.js';
import { attribute, event, named, trace, xes } from './samples.js';

test('makes a sequence of each trace, in file order, whatever its name and times', async () => {
  const text = xes(
    trace('long name', event('b', 5), event('a', 5), event('c', 1), event('d')),
    trace('t'),
    trace('t', event('a')),
    `<trace>${event('e')}</trace><trace/>`,
  );
  const { sequences, ids, formats, warnings } = await read([sourceOf(text), sourceOf(xes(trace('t', event('f'))))]);
  expect(written(sequences)).toEqual(['b a c d', '', 'a', 'e', '', 'f']);
  expect({ ids, formats, warnings }).toEqual({
    ids: ['long name', 't', 't', '', '', 't'],
    formats: ['xes'],
    warnings: [],
  });
  expect(await sequencesOf(text, { limit: 2 })).toEqual(['b a c d', '']);
});

test('keeps the order of hundreds of events on one line', async () => {
  const names = Array.from({ length: 300 }, (_, at) => `${(at * 7) % 300}`);
  const text = xes(trace('t', ...names.map((name) => event(name, 0)))).replaceAll('\n', '');
  expect(await sequencesOf(text)).toEqual([names.join(' ')]);
  expect(await sequencesOf(text, { sessionGap: '1s' })).toEqual([names.join(' ')]);
});

test('takes no name from a global, the log or a nested attribute, and counts a trace of nameless events', async () => {
  const nested = `<string key="note" value="n">${named('inner')}</string><list key="l"><values>${named('x')}</values></list>`;
  const text = xes(
    `<extension name="Concept" prefix="concept" uri="u"/><global scope="event">${named('__INVALID__')}</global>`,
    `<classifier name="c" keys="concept:name"/>${named('the log')}`,
    trace('t', `<event>${nested}${named('a')}</event>`),
    trace('u', `<event>${nested}</event>`),
  );
  const { sequences, incompleteRows } = await read(text);
  expect([written(sequences), incompleteRows]).toEqual([['a', ''], 1]);
  expect(await sequencesOf(text, { item: 'note.concept:name,l.concept:name' })).toEqual(['inner+x', 'inner+x']);
});

const by = (resource) => attribute('org:resource', resource);
const STAFFED = xes(
  trace('t', event('a', 0, by('ann')), event('b', 60, by('bob')), attribute('age', 70, 'int')),
  trace('u', attribute('age', 30, 'int'), event('c', 30, by('bob')), event('d', 30, by('ann'))),
);

test("offers attributes as columns, a trace's even if they follow its events", async () => {
  expect(await sequencesOf(STAFFED, { where: ['case:age>50'] })).toEqual(['a b']);
  expect(await sequencesOf(STAFFED, { where: ['org:resource=bob'] })).toEqual(['b', 'c']);
  expect(await sequencesOf(STAFFED, { item: 'concept:name,case:age' })).toEqual(['a+70 b+70', 'c+30 d+30']);
  expect(await sequencesOf(STAFFED, { id: 'org:resource' })).toEqual(['a d', 'c b']);
  expect(await refusalOf(STAFFED, { item: 'age' })).toMatch(/^2 in: no event has the attribute "age"; .*case:age/);
});

test('reads times for the options that need them', async () => {
  expect(await sequencesOf(STAFFED, { sessionGap: '59s' })).toEqual(['a', 'b', 'c d']);
  expect(await sequencesOf(STAFFED, { keepOrder: false })).toEqual(['a b', 'c,d']);
  expect(await refusalOf(xes(trace('t', event('a'))), { within: '1h' })).toMatch(/^2 .*"time:timestamp"/);
});

test('takes a time that falls for a bad record, unless told to order by time', async () => {
  const text = xes(trace('t', event('a', 10), event('b', 5), event('c', 10)), trace('u'), trace('v', event('d', 0)));
  expect(await refusalOf(text, { within: '1h' })).toMatch(/^3 in:5: .* is earlier .*--time time:timestamp/);
  expect(await sequencesOf(text, { within: '1h', maxBadRecords: 1 })).toEqual(['a c', '', 'd']);
  expect(await sequencesOf(text, { within: '1h', time: 'time:timestamp' })).toEqual(['b a c', '', 'd']);
});

test('leaves out an event that is in no trace, unless --id gives it a sequence', async () => {
  const text = xes(trace('t', event('a', 0, by('ann'))), event('b', 1, by('ann')));
  expect(await read(text)).toMatchObject({ sequences: [[['a']]], incompleteRows: 1 });
  expect(await sequencesOf(text, { id: 'org:resource' })).toEqual(['a b']);
});

test('minds no namespace, comment or kind of quote', async () => {
  const text = `<!-- <html> --><x:log xmlns:x="http://www.xes-standard.org/"><x:trace><!-- ${event('no')} -->
    <x:event><x:string value='a>"&amp;&#233;&#x1F600;' key='concept:name'></x:string></x:event></x:trace></x:log>`;
  expect(await sequencesOf(text)).toEqual(['a>"&é😀']);
});

test('is not told from a line of items that look like tags', async () => {
  expect(await sequencesOf('<log> in <log> out\n')).toEqual(['<log> in <log> out']);
});

test('reads the encoding that is declared', async () => {
  const declaring = (encoding, name) => xes(trace('t', event(name))).replace('UTF-8', encoding);
  const latin = await read(Buffer.from(declaring('ISO-8859-1', 'éééé'), 'latin1'));
  expect([written(latin.sequences), latin.warnings]).toEqual([['éééé'], []]);
  expect(await sequencesOf(Buffer.from(declaring('windows-1251', '\xe4\xe0'), 'latin1'))).toEqual(['да']);
  expect(await sequencesOf(Buffer.from(`\ufeff${declaring('UTF-16', 'é')}`, 'utf16le'))).toEqual(['é']);
  expect(await sequencesOf(declaring('UTF-16', 'é'))).toEqual(['é']);
  expect(await refusalOf(declaring('none', 'a'))).toMatch(/^3 in:1: the XML declares the encoding none/);
});

test.each([
  [
    'an entity',
    `<!DOCTYPE log [<!ENTITY e "a">]>\n<log>${trace('t', event('&e;'))}</log>`,
    /^3 in:3: .*none is expanded/,
  ],
  ['a file that is cut short', xes(trace('t', event('a'))).slice(0, -7), /^3 in:5: the file ends before <\/log>/],
  ['a tag that is not closed', xes(trace('t', '<event>')), /^3 in:4: the XML is not well formed/],
  ['an unknown element', xes(trace('t', '<evnt/>')), /^3 in:4: XES has no element "evnt"/],
  ['another root', '<html></html>', /^3 in:1: the root element is "html"/],
  ['deep nesting', xes('<list key="a">'.repeat(70)), /^5 in:3: XML is nested more than 64 deep/],
  ['a long value', xes(trace('t', event('a', 0, by('x'.repeat(100_000))))), /^5 in:4: .* longer than 64KiB/],
])('refuses %s', async (_, text, message) => {
  expect(await refusalOf(text, { format: 'xes' })).toMatch(message);
});
