import fc from 'fast-check';
import { parquetWriteBuffer } from 'hyparquet-writer';
import { attribute, event, LOGS, trace, xes } from '../formats/logs/samples.js';
import { SAMPLES } from '../formats/samples.js';

const rarely = (arbitrary, usual?) => fc.oneof({ weight: 5, arbitrary: fc.constant(usual) }, { weight: 1, arbitrary });
const some = (...values) => fc.constantFrom(...values);
const upTo = (max) => fc.integer({ min: 0, max });
const listOf = (arbitrary, maxLength, minLength = 1) => fc.array(arbitrary, { minLength, maxLength, size: 'max' });
const parquet = (columnData) => Buffer.from(parquetWriteBuffer({ columnData }));

const sequences = listOf(listOf(listOf(fc.integer({ min: 1, max: 4 }), 2), 4), 6);
const rows = listOf(fc.record({ user: upTo(3), time: upTo(14), page: upTo(3), odd: rarely(upTo(5)) }), 14);
const SAMPLED = [{ sample: 0.6 }, { sample: 0.6, seed: 3 }];
const TIMED = [{ within: 3 }, { maxTimeGap: 2, minTimeGap: 1 }];

function text(name) {
  const { write, options } = SAMPLES[name];
  const content = fc.tuple(sequences, rarely(some('1 -1 -7 ] \t x\n', '\n'), ''));
  return { content: content.map(([found, damage]) => write(found) + damage), options, variants: SAMPLED };
}

/** Some tell day from month, some do not, and some are of another kind. */
const SPELLINGS = [
  (time) => `${1_700_000_000 + time}`,
  (time) => `${1_700_000_000 + Math.floor(time / 2)}.00000${time % 2}1`,
  (time) => `2024-01-01T00:00:${10 + time}Z`,
  (time) => `${1 + time}/2/2024`,
  (time) => `2/${1 + time}/2024`,
  (time) => `0${1 + (time % 9)}/01/0${1 + (time % 2)}`,
];

function csvRow({ user, time, page, odd }, spell) {
  const cells = [`u${user}`, spell(time), `p${page}`, time % 3 === 0 ? 1 : 0];
  if (odd === 0) cells[0] = '';
  if (odd === 1) cells[1] = 'soon';
  if (odd === 2) cells[1] = spell === SPELLINGS[0] ? '2024-01-01' : '7';
  if (odd === 3) cells[2] = '"[""p1"",""p2""]"';
  if (odd === 4) cells[3] = 'maybe';
  if (odd === 5) cells[0] = '\\N';
  return `${cells}\n`;
}

const COLUMNS = { id: 'user', item: 'page', time: 'time' };

function csv(spellings, variants) {
  const header = fc.oneof(
    { weight: 30, arbitrary: some('user,time,page,new') },
    { weight: 1, arbitrary: some('user,time,path,new') },
  );
  return {
    content: fc
      .tuple(header, rows, some(...spellings))
      .map(([names, found, spell]) => `${names}\n${found.map((row) => csvRow(row, SPELLINGS[spell])).join('')}`),
    options: COLUMNS,
    variants: [
      ...SAMPLED,
      ...variants,
      { keepOrder: true },
      { time: undefined },
      { itemsetBreak: 'new' },
      { itemsetBreak: 'new', time: undefined },
      { id: 'user,day' },
      { where: ['day>1', 'page!=p0'] },
      { null: ['\\N'] },
    ],
    groups: [{ group: ['page=p1'] }, { group: ['day=1'] }],
  };
}

const jsonLines = (objects) => objects.map((object) => `${JSON.stringify(object)}\n`).join('');
const hitsOf = (found) =>
  found.map(({ user, time, page }) => ({ client: `10.0.0.${user}`, second: time, path: `/p${page}` }));
const SECONDS = [{ sessionGap: '3s' }, { itemsetWindow: '1s' }, { within: '4s' }];

/** Kinds of input: a file's content, the options to read it with, others that may be laid over those, and ways to compare. */
export const FAMILIES = {
  ...Object.fromEntries(Object.keys(SAMPLES).map((name) => [name, text(name)])),
  'lines of any kind': {
    content: fc.oneof(text('lines').content, text('spmf').content, some('\n', 'a>b>c\nb>c\n', '1[2] 3[1] -1 -2\n')),
    options: {},
    variants: SAMPLED,
    groups: [{ group: ['day=1'] }],
  },
  'spmf with times': {
    content: sequences.map((found) =>
      found
        .map((one) => `${one.map((items, at) => `<${at * at + items[0] / 8}> ${items.join(' ')} -1 `).join('')}-2\n`)
        .join(''),
    ),
    options: {},
    variants: TIMED,
    groups: [{ splitAt: '0.3' }],
  },
  'a field that some lack': {
    content: fc
      .tuple(sequences, some('id', 'id', 'key'))
      .map(([found, key]) =>
        jsonLines(found.map((s, at) => ({ [key]: `k${at}`, s: at === 3 ? [[], ...s] : s, n: at }))),
      ),
    options: { field: 's', id: 'id' },
    variants: [...SAMPLED, { where: ['n<3'] }],
    groups: [{ group: ['n=1'] }],
  },
  'Parquet with sequences': {
    content: sequences.map((found) =>
      parquet([
        { name: 'id', type: 'STRING', data: found.map((_, at) => `k${at}`) },
        { name: 's', type: 'STRING', data: found.map((one, at) => (at === 4 ? null : one.flat().join('>'))) },
      ]),
    ),
    options: { field: 's', id: 'id', itemSeparator: '>' },
    variants: [...SAMPLED, { where: ['id!=k1'] }],
    groups: [{ group: ['id=k0'] }],
  },
  'CSV with numbers': csv([0, 0, 1], SECONDS),
  'CSV with dates': csv([3, 3, 4, 5], [{ sessionGap: '2d' }, { timeFormat: 'dmy' }]),
  'CSV with any times': csv([0, 2, 3], SECONDS),
  'events in JSON and Parquet': {
    content: fc.tuple(rows, upTo(3)).map(([found, kind]) => {
      const objects = found.map(({ user, time, page }) => ({ user: `a-long-name-of-${user}`, time, page: `p${page}` }));
      if (kind > 1) return jsonLines(objects.map((row) => (kind === 2 ? row : { ...row, page: undefined })));
      const types = { user: 'STRING', time: 'INT32', page: 'STRING' };
      return parquet(
        Object.entries(types).map(([name, type]) => ({ name, type, data: objects.map((row) => row[name]) })),
      );
    }),
    options: COLUMNS,
    variants: [...SAMPLED, ...TIMED, { sessionGap: 2 }, { keepOrder: true }],
    groups: [{ splitAt: '3' }],
  },
  'lists of events': {
    content: sequences.map((found) =>
      jsonLines(found.map((one) => ({ s: one.flat(), t: one.flat().map((item, at) => item + at) }))),
    ),
    options: { field: 's', time: 't' },
    variants: [...SAMPLED, ...TIMED],
  },
  'access logs': {
    content: fc
      .tuple(rows, some(...Object.values(LOGS)), rarely(some('junk\n'), ''))
      .map(([found, { write }, junk]) => write(hitsOf(found)) + junk),
    options: {},
    variants: [...SAMPLED, ...SECONDS, { keepOrder: false }],
    groups: [{ group: ['path=/p1'] }],
  },
  XES: {
    content: listOf(listOf(upTo(3), 4, 0), 4).map((traces) =>
      xes(
        ...traces.map((pages, at) =>
          trace(`t${at % 3}`, attribute('kind', at % 2), ...pages.map((page, step) => event(`p${page}`, step * 2))),
        ),
      ),
    ),
    options: {},
    variants: [...SAMPLED, ...SECONDS, { id: 'case:concept:name' }],
    groups: [{ group: ['case:kind=1'] }],
  },
};
