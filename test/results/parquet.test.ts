import { spawnSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { parquetMetadata, parquetReadObjects, parquetSchema } from 'hyparquet';
import { parquetWriteBuffer } from 'hyparquet-writer';
import { describe, expect, test } from 'vitest';
import { SpillFolder } from '../../src/memory/spill-folder.js';
import { listLayout } from '../../src/patterns/match/match-layouts.js';
import { BRACES, spellItemsets } from '../../src/results/notation.js';
import { openFile } from '../../src/results/open.js';
import { PATTERN_LAYOUT } from '../../src/search/output/pattern-layout.js';
import { CLI, parseLines, seqmine, VISITS } from '../cli/command.js';
import { folderWith } from '../folders.js';

const asFile = (bytes) => new Uint8Array(bytes).buffer;
const rowsOf = (bytes) => parquetReadObjects({ file: asFile(bytes) });
const namesOf = (bytes) => parquetSchema(parquetMetadata(asFile(bytes))).children.map(({ element }) => element.name);

async function written(layout, fill, recordBytes = 4 << 20) {
  const parts = [];
  const destination = { write: async (bytes) => void parts.push(Buffer.from(bytes)) };
  const spill = SpillFolder.under(folderWith({}));
  const writer = await openFile(layout, { to: 'parquet', destination }, { spill, limits: { recordBytes } });
  await fill(writer);
  await writer.end();
  spill.remove();
  return { bytes: Buffer.concat(parts), spilled: spill.bytesWritten };
}

describe('the writer', () => {
  const item = fc.oneof(
    fc.constantFrom('a', '', ' ', '{', '}, {', '"', '\\', 'x -> y', '\n'),
    fc.string({ unit: 'binary' }),
  );
  const itemsets = fc.array(fc.array(item, { minLength: 1, maxLength: 3 }), { minLength: 1, maxLength: 4 });

  test('keeps any items and any support', async () => {
    const row = fc.record({ pattern: itemsets, support: fc.maxSafeNat(), share: fc.double(), isLast: fc.boolean() });
    const property = fc.asyncProperty(fc.array(row), async (rows) => {
      const { bytes } = await written(PATTERN_LAYOUT, async (writer) => {
        for (const one of rows) {
          writer.put({ ...one, length: 1 });
          if (one.isLast) await writer.flush();
        }
      });
      const text = (pattern) => spellItemsets(BRACES, pattern);
      expect(await rowsOf(bytes)).toEqual(
        rows.map(({ pattern, support, share }) => ({
          pattern,
          text: text(pattern),
          length: 1n,
          support: BigInt(support),
          share,
        })),
      );
    });
    await fc.assert(property, { seed: 1, numRuns: 100 });
  });

  test('gives a row for each listed pattern, and one with nulls for none', async () => {
    const { bytes } = await written(listLayout(true), async (writer) => {
      writer.put({ id: 'ann', session: 1 });
      writer.putListed([['a']]);
      await writer.flush();
      writer.putListed([['a', 'b'], ['c']]);
      writer.put({ id: 7, session: 2 });
    });
    expect((await rowsOf(bytes)).map(({ id, session, pattern, text }) => [id, session, pattern ?? null, text])).toEqual(
      [
        ['ann', 1n, [['a']], '{a}'],
        ['ann', 1n, [['a', 'b'], ['c']], '{a, b} -> {c}'],
        ['7', 2n, null, null],
      ],
    );
  });

  test('lets row groups grow with the file, so that its footer stays small', async () => {
    const count = 3000;
    const fill = async (writer) => {
      for (let support = 0; support < count; support++) {
        writer.put({ pattern: [[`${support}`]], length: 1, support, share: 0 });
        await writer.flush();
      }
    };
    const { bytes, spilled } = await written(PATTERN_LAYOUT, fill, 2000);
    const groups = parquetMetadata(asFile(bytes)).row_groups.length;
    expect([groups > 64, groups < 250, spilled > 0]).toEqual([true, true, true]);
    expect((await rowsOf(bytes)).map(({ support }) => Number(support))).toEqual([...Array(count).keys()]);
  });
});

describe('the command', () => {
  const TIMED = 'u,t,e\n1,0,a\n1,5,b\n1,9,buy\n2,0,a\n2,7,b\n2,8,buy\n3,0,b\n3,2,a\n';
  const TABLE = 'timed.csv --id u --item e --time t';
  const folder = () => folderWith({ 'visits.txt': VISITS, 'timed.csv': TIMED });
  async function parquet(cwd, line, name = 'out.parquet') {
    expect(await seqmine(cwd, `${line} --to parquet -o ${name}`)).toEqual({ code: 0, stdout: '', stderr: '' });
    return readFileSync(join(cwd, name));
  }

  test.each(['--threads 1', '--threads 4', '--threads 4 --sort'])(
    'writes the patterns of NDJSON with %s',
    async (flags) => {
      const row = `${Array.from({ length: 16 }, (_, item) => `é${item}`).join(' ')}\n`;
      const cwd = folderWith({ 'rows.txt': `${row}${row}é1\nx\n` });
      const line = `mine rows.txt --min-count 2 ${flags}`;
      const rows = await rowsOf(await parquet(cwd, line));
      const order = (lines) => (flags.includes('sort') ? lines : lines.sort()).join('\n');
      const found = rows.map(({ pattern, support }) => JSON.stringify({ pattern, support: Number(support) }));
      expect(found).toHaveLength(65535);
      expect(order(found)).toBe(order((await seqmine(cwd, line)).stdout.trim().split('\n')));
      expect(rows.filter(({ share }) => share !== 0.5)).toEqual([
        { pattern: [['é1']], text: '{é1}', length: 1n, support: 3n, share: 0.75 },
      ]);
    },
  );

  test('gives an empty result its columns', async () => {
    const bytes = await parquet(folder(), 'mine visits.txt --min-count 9');
    expect([namesOf(bytes), await rowsOf(bytes)]).toEqual([['pattern', 'text', 'length', 'support', 'share'], []]);
  });

  test('writes durations, comparisons and rules', async () => {
    const cwd = folder();
    const [timed] = await rowsOf(await parquet(cwd, `mine ${TABLE} --min-count 2 --min-length 3 --durations`));
    expect(timed).toMatchObject({ text: '{a} -> {b} -> {buy}', share: 2 / 3, duration_min: 8, duration_max: 9 });
    const [compared] = await rowsOf(
      await parquet(cwd, `compare ${TABLE} --outcome buy --min-count 2 --all --min-length 2`),
    );
    expect(compared).toMatchObject({ text: '{a} -> {b}', length: 2n, share: 2 / 3, target_support: 2n, ratio: null });
    await parquet(cwd, 'mine visits.txt --min-count 2', 'mined.parquet');
    expect(await rowsOf(await parquet(cwd, 'rules mined.parquet --min-confidence 50%'))).toContainEqual({
      antecedent: [['a']],
      antecedent_text: '{a}',
      consequent: ['b'],
      consequent_text: '{b}',
      support: 2n,
      confidence: 2 / 3,
      lift: expect.closeTo(8 / 9),
    });
  });

  test.each([
    ['mine visits.txt --min-count 1 --sort', 'match visits.txt --patterns'],
    ['mine visits.txt --min-count 1 --sort', 'rules --sequences 4'],
    [`mine ${TABLE} --min-count 1 --sort --durations`, 'view --sequences 3'],
    [`compare ${TABLE} --outcome buy --min-count 1 --all --sort`, 'view'],
  ])('after %s, %s reads Parquet from a pipe as it does NDJSON', (first, second) => {
    const cwd = folder();
    const [fromParquet, fromLines] = ['parquet', 'ndjson'].map((to) => {
      const script = `set -o pipefail; "$0" "$1" ${first} --to ${to} | "$0" "$1" ${second} -`;
      const { status, stdout, stderr } = spawnSync('bash', ['-c', script, process.execPath, CLI], {
        cwd,
        encoding: 'utf8',
      });
      return { status, stdout, stderr };
    });
    expect(fromLines).toMatchObject({ status: 0, stdout: expect.stringContaining('"a"') });
    expect(fromParquet).toEqual(fromLines);
  });

  test('takes a list of items for a pattern, and names the row or column that is none', async () => {
    const cwd = folder();
    const schema = [
      { name: 'schema', num_children: 1 },
      { name: 'pattern', repetition_type: 'OPTIONAL', converted_type: 'LIST', num_children: 1 },
      { name: 'list', repetition_type: 'REPEATED', num_children: 1 },
      { name: 'element', repetition_type: 'OPTIONAL', type: 'BYTE_ARRAY', converted_type: 'UTF8' },
    ];
    const match = (data, rest = { schema }, name = 'pattern') => {
      writeFileSync(join(cwd, 'p.parquet'), Buffer.from(parquetWriteBuffer({ columnData: [{ name, data }], ...rest })));
      return seqmine(cwd, 'match visits.txt --patterns p.parquet --count');
    };
    expect(parseLines((await match([['a', 'c']])).stdout)).toEqual([{ pattern: [['a'], ['c']], support: 2 }]);
    expect((await match([['a'], []])).stderr).toContain('p.parquet, row 2: there is no "pattern" with itemsets');
    expect((await match([['a', null]])).stderr).toContain('p.parquet, row 1: an item is neither text nor a number');
    expect((await match(['a'], {})).stderr).toContain('the column "pattern" is not a list of itemsets');
    expect((await match(['a'], {}, 'path')).stderr).toContain('there is no column "pattern" among path');
  });

  test.each([
    ['-o x.parquet', 'x.parquet is written as NDJSON, whatever its name; give --to parquet'],
    ['-o x.csv', 'x.csv is written as NDJSON, whatever its name; give --to csv'],
    ['-o x.parquet.gz --to parquet', 'x.parquet.gz is gzipped as a whole'],
  ])('warns of %s', async (flags, warning) => {
    const ended = await seqmine(folder(), `mine visits.txt --min-count 2 ${flags}`);
    expect(ended).toMatchObject({ code: 0, stderr: expect.stringContaining(warning) });
  });
});
