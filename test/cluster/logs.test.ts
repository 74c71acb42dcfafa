import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { folderWith } from '../folders.js';
import { event, LOGS, trace, xes } from '../formats/logs/samples.js';
import { mineLocally, mineSpread } from './in-process.js';

const range = (length, make) => Array.from({ length }, (_, at) => make(at));
/** Each client's hits are spread over all the files, and many share a second. */
const hits = (file) =>
  range(60, (at) => ({ client: `10.0.0.${at % 7}`, second: (at * 5 + file) % 9, path: `/${(at * (file + 2)) % 5}` }));
const ACCESS = {
  a: '',
  b: gzipSync(LOGS.cloudfront.write(hits(0))),
  c: LOGS.alb.write(hits(1)),
  d: LOGS.combined.write(hits(2)),
};
const traces = (file) =>
  xes(...range(20, (one) => trace('t', ...range(one % 4, (at) => event(`e${(one + at * file) % 3}`, at * at)))));
const XES = { a: traces(1), b: gzipSync(traces(2)) };

async function expectAlike(files, options, tasks = {}) {
  const written = { input: folderWith(files), minCount: 2, maxLength: 3, ...options };
  const local = await mineLocally(written);
  expect(await mineSpread(written, { tasks })).toEqual(local);
  return local;
}

test.each([{}, { where: ['path!=/1'], sessionGap: '1s' }, { id: 'client,status', item: 'method,path' }])(
  "brings together a client's requests from all the files: %o",
  async (options) => {
    const { lines, stats } = await expectAlike(ACCESS, options);
    expect(lines.length).toBeGreaterThan(10);
    expect(stats.formats).toEqual(['w3c', 'alb', 'combined']);
  },
);

test.each([
  [{}, 40],
  [{ format: 'xes', sessionGap: '2s' }, 50],
  [{ sample: 0.5 }, expect.any(Number)],
])('keeps the traces of XES apart: %o', async (options, sequences) => {
  const { lines, stats } = await expectAlike(XES, options);
  expect(lines.length).toBeGreaterThan(3);
  expect(stats.sequences).toEqual(sequences);
});

test('refuses a log among sequences', async () => {
  const { error } = await expectAlike({ a: 'a b\n', b: ACCESS.d }, {});
  expect(error.message).toMatch(/\/b is a log \(combined\)/);
});
