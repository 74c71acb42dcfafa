import { execFileSync } from 'node:child_process';
import { describe, expect, test } from 'vitest';
import { resolveSources } from '../../src/io/sources/resolve.js';
import { folderWith } from '../folders.js';
import { errorAnswer } from '../s3-server/mock.mjs';
import { useMock } from '../s3-server/mocked.js';
import { failure, workspace } from './workspace.js';

const bucketWith = useMock();
const filesOf = (names) => Object.fromEntries(names.map((name) => [name, name]));
const MEDIA = {
  'on disk': (names) => `${folderWith(filesOf(names))}/`,
  'on S3': (names) => bucketWith(filesOf(names)).url(''),
};

async function find(root, input) {
  const space = workspace();
  const sources = await resolveSources([root + input], {}, space);
  return { names: sources.map(({ name }) => name.slice(root.length)), warnings: space.warnings };
}

const TABLES = [
  ['Delta', ['_delta_log/00000000000000000000.json'], /duckdb -c ".*COPY \(FROM delta_scan\('.*lake\/t'\)\) TO/],
  ['Hudi', ['.hoodie/hoodie.properties'], /format\("hudi"\).load\(".*lake\/t"\)/],
  ['Iceberg', ['metadata/v10.metadata.json', 'metadata/v9.metadata.json'], /iceberg_scan\('.*t\/metadata\/v10\.meta/],
  ['Iceberg', ['metadata/00001-9f-a.gz.metadata.json', 'metadata/snap-1.avro'], /t\/metadata\/00001-9f-a\.gz\.meta/],
];

describe.each(Object.entries(MEDIA))('%s', (_, store) => {
  describe.each(TABLES)('a %s table with %j', (kind, log, command) => {
    const names = [...log, 'data/day=1/a.parquet'].map((name) => `lake/t/${name}`).concat('lake/plain/a.parquet');

    test.each(['lake/t/', 'lake/'])('is refused in the folder %s, with a command that exports it', async (input) => {
      const error = await find(store(names), input).catch((thrown) => thrown);
      expect(error).toMatchObject(failure(3, `lake/t/: this is an? ${kind} table`));
      expect(error.message).toMatch(command);
    });

    test.each(['lake/t/**/*.parquet', 'lake/t/da*', 'lake/*/data/', 'lake/t/data/', 'lake/t/data/day=1/a.parquet'])(
      'is read through %s with a warning',
      async (input) => {
        const { names: found, warnings } = await find(store(names), input);
        expect([found, warnings]).toEqual([['lake/t/data/day=1/a.parquet'], [expect.stringMatching(command)]]);
      },
    );

    test('does not concern its neighbours', async () => {
      expect(await find(store(names), 'lake/*/a.parquet')).toEqual({ names: ['lake/plain/a.parquet'], warnings: [] });
    });
  });

  test('any other folder called metadata is data', async () => {
    const names = ['data/a.parquet', 'metadata/sample.metadata.json'];
    expect(await find(store(names), '')).toEqual({ names, warnings: [] });
  });

  test('what is not yet committed is passed over, unless a glob spells it out', async () => {
    const staged = [
      '_impala_insert_staging',
      '_tmp.-ext-10000',
      '_task_tmp.-ext-10002',
      '__magic_job-1',
      '_SCRATCH0.5',
    ];
    const root = store(['t/a', 't/b._COPYING_', ...staged.map((name) => `t/${name}/a`)]);
    for (const input of ['t/', 't/*', '**']) expect(await find(root, input)).toEqual({ names: ['t/a'], warnings: [] });
    expect((await find(root, '*/_impala_insert_staging/a')).names).toEqual(['t/_impala_insert_staging/a']);
  });

  test('other names with an underscore are read, with a warning unless they are partitions or asked for', async () => {
    const root = store(['_t/_day=1/a', '_t/_old/a', '_t/_tmp.csv']);
    const { names, warnings } = await find(root, '_t/');
    expect([names.length, warnings]).toEqual([3, [expect.stringMatching(/_old\/a and 1 more are read as data/)]]);
    for (const input of ['_t/_*', '_t/_old/', '_t/_tmp.csv']) expect((await find(root, input)).warnings).toEqual([]);
  });
});

test('the command keeps any folder name as text', async () => {
  const name = `it's "$(echo x)"`;
  const root = MEDIA['on disk']([`${name}/_delta_log/0.json`, `${name}/a.parquet`]);
  const { message } = await find(root, name).catch((thrown) => thrown);
  const printed = execFileSync('sh', ['-c', `printf %s ${message.split('duckdb -c ')[1]}`], { encoding: 'utf8' });
  expect(printed).toBe(`COPY (FROM delta_scan('${root}it''s "$(echo x)"')) TO 'export.parquet'`);
});

test('looking for a table on S3 needs no more rights, and asks nothing for text', async () => {
  const bucket = bucketWith(filesOf(['in/a.parquet', 'in/b.csv']));
  bucket.answer = ({ operation }, serve) => (operation === 'list' ? errorAnswer(403, 'AccessDenied') : serve());
  await find(bucket.url(''), 'in/b.csv');
  expect(bucket.requests).toHaveLength(1);
  expect(await find(bucket.url(''), 'in/a.parquet')).toEqual({ names: ['in/a.parquet'], warnings: [] });
});
