import { totalmem } from 'node:os';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { defaultMemory, defaultThreads } from '../../src/options/machine.js';
import { checkOptions, decidingOptions, resolveOptions } from '../../src/options/resolve.js';
import { GiB, MiB } from '../../src/runtime/sizes.js';
import { folderWith } from '../folders.js';

const check = (options) => checkOptions('mine', { top: 1, ...options });

test.each([
  [0.07, 7n, 100n],
  ['7%', 7n, 100n],
  ['0.01%', 1n, 10_000n],
  ['.5', 5n, 10n],
  [1e-7, 1n, 10_000_000n],
  ['2.5E-3', 25n, 10_000n],
  [1, 1n, 1n],
  ['0.1000000000000000000001', 10n ** 21n + 1n, 10n ** 22n],
])('reads the share %s exactly', (minSupport, numerator, denominator) => {
  expect(check({ minSupport }).minSupport).toEqual({ numerator, denominator });
});

test('a share given as a number is the decimal that it was written as', () => {
  const agrees = (digits, places) => {
    const { numerator, denominator } = check({ minSupport: Number(`${digits}e-${places}`) }).minSupport;
    return numerator * 10n ** BigInt(places) === BigInt(digits) * denominator;
  };
  fc.assert(fc.property(fc.integer({ min: 1, max: 9999 }), fc.integer({ min: 4, max: 15 }), agrees), { seed: 1 });
});

test.each([
  [{ memory: '512MiB' }, { memory: 512 * MiB }],
  [{ memory: '1.5g' }, { memory: 1.5 * GiB }],
  [{ memory: '2 GB' }, { memory: 2e9 }],
  [{ memory: 128 * MiB }, { memory: 128 * MiB }],
  [{ timeout: '1h30m' }, { timeout: 5_400_000 }],
  [{ timeout: '30min' }, { timeout: 1_800_000 }],
  [{ stallTimeout: '1 hour 2sec' }, { stallTimeout: 3_602_000 }],
  [{ timeout: '250ms' }, { timeout: 250 }],
  [{ timeout: 1.5 }, { timeout: 1500 }],
  [{ sample: '7%' }, { sample: 0.07 }],
  [{ trieDepth: '3' }, { trieDepth: 3 }],
  [
    { contains: 7, exclude: ['007', 8] },
    { contains: ['7'], exclude: ['007', '8'] },
  ],
  [
    { id: 1, sessionGap: 6 },
    { id: '1', sessionGap: '6' },
  ],
  [{ maxGap: undefined }, { minLength: 1, to: 'ndjson', sample: 1, trieDepth: 'auto', startsWith: [], closed: false }],
])('resolves %j', (written, resolved) => {
  expect(check(written)).toMatchObject(resolved);
});

test.each([
  [{ minSupport: 5 }, /--min-support 5% .* --min-count 5 /],
  [{ minSupport: '500' }, /; write --min-count 500 /],
  [{ minSupport: 0 }, /above 0/],
  [{ minSupport: '101%' }, /up to 1/],
  [{ minSupport: Number.NaN }, /not NaN/],
  [{ minSupport: '0,5' }, /a share/],
  [{ minCount: '1%' }, /write --min-support 1%/],
  [{ minCount: 2, minSupport: 0.1 }, /not both/],
  [{ minCount: 2.5 }, /whole number/],
  [{ minCount: '9007199254740993' }, /whole number/],
  [{ top: undefined }, /no threshold/],
  [{ memory: '127MiB' }, /the least is 128MiB/],
  [{ memory: '128MB' }, /is 122.1MiB/],
  [{ memory: '1 lot' }, /a size/],
  [{ maxTemp: -1 }, /a size/],
  [{ timeout: -5 }, /a time/],
  [{ timeout: '3 moons' }, /a time/],
  [{ timeout: '30d' }, /24 days/],
  [{ minLength: 3, maxLength: 2 }, /no pattern can pass/],
  [{ closed: 'yes' }, /true or false/],
  [{ minSuport: 0.1 }, /did you mean minSupport\?/],
  [{ min_count: 2 }, /did you mean minCount\?/],
  [{ toString: 2 }, /unknown option/],
  [{ minConfidence: 0.5 }, /not an option of mine, but of rules/],
  [{ cluster: 'redis://127.0.0.1' }, /--cluster needs --work-dir/],
  [{ cluster: 'http://me:secret@127.0.0.1' }, /, not what was given$/],
  [{ input: 'data.txt', report: './data.txt' }, /--report and --input name the same file/],
  [{ output: 'out', lock: 'out' }, /name the same file/],
])('refuses %j', (written, message) => {
  expect(() => check(written)).toThrow(
    expect.objectContaining({ exitCode: 2, message: expect.stringMatching(message) }),
  );
});

test("a later layer's threshold replaces an earlier one of the other kind", () => {
  const options = resolveOptions(
    'mine',
    { minSupport: { numerator: 1n, denominator: 2n }, maxGap: 2 },
    { minCount: 3 },
  );
  expect(options).toMatchObject({ minSupport: undefined, minCount: 3, maxGap: 2 });
});

test('the defaults follow the tightest limit of the control groups above the process', () => {
  const version2 = folderWith({
    'proc/self/cgroup': '0::/jobs/nightly\n',
    'sys/fs/cgroup/jobs/nightly/memory.max': 'max\n',
    'sys/fs/cgroup/jobs/nightly/cpu.max': 'max 100000\n',
    'sys/fs/cgroup/jobs/memory.max': `${600 * MiB}\n`,
    'sys/fs/cgroup/jobs/cpu.max': '50000 100000\n',
  });
  expect([defaultMemory(version2), defaultThreads(version2)]).toEqual([300 * MiB, 1]);
  const throttled = folderWith({
    'proc/self/cgroup': '0::/job\n',
    'sys/fs/cgroup/job/memory.max': `${900 * MiB}\n`,
    'sys/fs/cgroup/job/memory.high': `${400 * MiB}\n`,
  });
  expect(defaultMemory(throttled)).toBe(200 * MiB);
  const version1 = folderWith({
    'proc/self/cgroup': '4:memory:/docker/abc\n3:cpu,cpuacct:/docker/abc\n',
    'sys/fs/cgroup/memory/memory.limit_in_bytes': `${200 * MiB}\n`,
    'sys/fs/cgroup/cpu,cpuacct/cpu.cfs_quota_us': '100000\n',
    'sys/fs/cgroup/cpu,cpuacct/cpu.cfs_period_us': '100000\n',
  });
  expect([defaultMemory(version1), defaultThreads(version1)]).toEqual([128 * MiB, 1]);
  expect(defaultMemory(folderWith())).toBe(Math.min(GiB, Math.floor(totalmem() / 2)));
});

test('a digest takes the options that decide the result, by name, and none at its default', () => {
  const options = check({ sort: true, closed: false, exclude: [], seed: 3, contains: 'a', threads: 1, output: 'out' });
  expect(decidingOptions(options)).toEqual([
    ['contains', ['a']],
    ['seed', 3],
    ['sort', true],
    ['top', 1],
  ]);
});
