import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { mine } from '../../../src/index.js';
import { parseLines, seqmine, start } from '../../cli/command.js';
import { folderWith } from '../../folders.js';
import { awsVariables, useBucket } from '../../s3-server/bucket.js';
import { event, LOGS, trace, xes } from './samples.js';

const bucket = useBucket();
const visit = (client, second, ...paths) =>
  paths.map((path, at) => ({ client, second: second + at, path, status: path === '/gone' ? 404 : 200 }));
const supports = (patterns) => Object.fromEntries(patterns.map(({ pattern, support }) => [pattern.join(' '), support]));

test("goes from a bucket of CloudFront's files to the commonest paths", async () => {
  const hits = [
    ...visit('192.0.2.1', 0, '/home', '/item/1', '/item/22', '/gone', '/cart'),
    ...visit('2001:db8::1', 0, '/home', '/home', '/item/3', '/cart'),
    ...visit('192.0.2.1', 7200, '/item/4'),
  ];
  for (const edge of [0, 1]) {
    const some = hits.filter((_, at) => at % 2 === edge).reverse();
    await bucket.put(`cloudfront/E1.2024-01-31-23.${edge}.gz`, gzipSync(LOGS.cloudfront.write(some)));
  }
  const flags = String.raw`--where status=200 --rewrite /\d+=>/:id --collapse-repeats --session-gap 30m --max-gap 1 --top 50`;
  const env = awsVariables(bucket.endpoint);
  const { code, stdout, stderr } = await seqmine(folderWith({}), `mine ${bucket.url('cloudfront/')} ${flags}`, { env });
  expect([code, stderr]).toEqual([0, '']);
  expect(supports(parseLines(stdout))).toEqual({
    '/item/:id': 3,
    '/home': 2,
    '/cart': 2,
    '/home /item/:id': 2,
    '/item/:id /cart': 2,
    '/home /item/:id /cart': 2,
  });
});

test('inspect, match and the library take the defaults too, from standard input as from a file', async () => {
  const log = LOGS.combined.write([...visit('::1', 0, '/a', '/b'), ...visit('::2', 0, '/b', '/a')]);
  const folder = folderWith({
    log,
    'log.xes': xes(trace('t', event('/a'), event('/b')), trace('u')),
    patterns: '{"pattern":[["/a"],["/b"]]}\n',
  });
  const inspected = await seqmine(folder, 'inspect - --to ndjson', { stdin: gzipSync(log) });
  expect(JSON.parse(inspected.stdout)).toMatchObject({ formats: ['combined'], sequences: 2, events: 4 });
  const idsIn = async (file) => parseLines((await start(folder, `match ${file} --patterns patterns`).ended).stdout);
  expect(await idsIn('log')).toMatchObject([
    { id: '::1', patterns: [[['/a'], ['/b']]] },
    { id: '::2', patterns: [] },
  ]);
  expect(await idsIn('log.xes')).toMatchObject([
    { id: 't', patterns: [[['/a'], ['/b']]] },
    { id: 'u', patterns: [] },
  ]);
  const found = [];
  for await (const pattern of mine({ input: `${folder}/log`, minCount: 2 })) found.push(pattern);
  expect(supports(found)).toEqual({ '/a': 2, '/b': 2 });
});
