import { expect, test } from 'vitest';
import { recordOptions } from '../../src/options/record.js';
import { checkOptions } from '../../src/options/resolve.js';
import { decidesResult, OPTION_NAMES, OPTIONS } from '../../src/options/table.js';

test('records what decides the result, and no default, resource or place', () => {
  const written = { input: 'a', output: 'b', minSupport: '1.50%', maxGap: '2', exclude: 7, sort: false, header: false };
  const options = checkOptions('mine', { ...written, memory: '1GiB', cluster: 'redis://:secret@host', workDir: 'w' });
  expect(recordOptions(options)).toEqual({ minSupport: 0.015, maxGap: 2, exclude: ['7'], header: false });
});

test.each([
  ['100%', 1],
  ['1e-7', '0.0000001'],
  ['0.10000000000000000001', '0.10000000000000000001'],
])('records the share %s exactly', (minSupport, recorded) => {
  expect(recordOptions(checkOptions('mine', { minSupport }))).toEqual({ minSupport: recorded });
});

test("records no URL's password or signature", () => {
  const options = checkOptions('match', { patterns: 'https://me:secret@host/p.ndjson?signature=secret' });
  expect(recordOptions(options)).toEqual({ patterns: 'https://host/p.ndjson' });
});

const SAMPLES = [true, 'a=b', 'a=>b', '3', '0.25', '30m', '1MiB', '2024-01-15', ',', 'none', 'csv', 'lift'];

test.each(OPTION_NAMES.filter(decidesResult))('the record of %s reads back as the same value', (name) => {
  const schema = OPTIONS[name].kind.schema();
  const values = SAMPLES.map((sample) => schema.safeParse(sample)).filter(({ success }) => success);
  expect(values, 'add a sample that the option takes').not.toEqual([]);
  for (const { data } of values) {
    const recorded = JSON.parse(JSON.stringify(recordOptions({ [name]: data })));
    expect(name in recorded ? schema.parse(recorded[name]) : OPTIONS[name].otherwise).toEqual(data);
  }
});
