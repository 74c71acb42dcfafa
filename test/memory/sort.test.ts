import { existsSync, readdirSync } from 'node:fs';
import { tmpdir } from 'node:os';
import fc from 'fast-check';
import { afterEach, beforeEach, expect, test } from 'vitest';
import { Arena } from '../../src/memory/arena.js';
import { ExternalSorter } from '../../src/memory/sort.js';
import { SpillFolder } from '../../src/memory/spill-folder.js';
import { KiB, MiB } from '../../src/runtime/sizes.js';

let spill: SpillFolder;
beforeEach(() => {
  spill = SpillFolder.under(tmpdir());
});
afterEach(() => spill.remove());

function sorterOf(bytes, signal = new AbortController().signal) {
  const buffer = new Uint8Array(bytes + 32).fill(0xa5).buffer;
  return new ExternalSorter(new Arena(buffer, 32), { spill, signal, limits: undefined, warn() {} });
}

function drain(sorter) {
  const found = [];
  for (const records of sorter.sorted()) {
    while (records.next()) found.push(Buffer.from(records.bytes.subarray(records.start, records.end)).toString('hex'));
  }
  return found;
}

const spillFiles = () => (existsSync(spill.handle.path) ? readdirSync(spill.handle.path) : []);

test('orders any byte strings as memcmp does, in any arena, as often as asked', () => {
  const byte = fc.constantFrom(0, 0, 1, 127, 128, 255, 255);
  const record = fc.tuple(fc.constantFrom(0, 0, 3, 8, 244), fc.constantFrom(0, 255), fc.array(byte, { maxLength: 12 }));
  fc.assert(
    fc.property(fc.array(record, { maxLength: 600, size: 'max' }), fc.constantFrom(1, 2, 7, 256), (parts, size) => {
      const sorter = sorterOf(size * KiB);
      const records = parts.map(([run, fill, tail]) => Buffer.concat([Buffer.alloc(run, fill), Buffer.from(tail)]));
      for (const bytes of records) sorter.add(bytes, 0, bytes.length);
      const expected = records.sort(Buffer.compare).map((bytes) => bytes.toString('hex'));
      expect(drain(sorter)).toEqual(expected);
      expect(drain(sorter)).toEqual(expected);
      sorter.clear();
      expect(drain(sorter)).toEqual([]);
      expect(spillFiles()).toEqual([]);
    }),
    { seed: 1, numRuns: 150 },
  );
});

test('keeps runs in a large arena, and spills only those that do not fit', () => {
  const sorter = sorterOf(100 * MiB);
  const record = Buffer.alloc(4000);
  const add = (from, to) => {
    for (let n = from; n < to; n++) {
      record.writeUInt32BE((n * 7919) % 40_000);
      sorter.add(record, 0, record.length);
    }
  };
  add(0, 20_000);
  expect(spill.bytesWritten).toBe(0);
  add(20_000, 40_000);
  const keys = [];
  let stretches = 0;
  for (const records of sorter.sorted()) {
    stretches++;
    while (records.next()) keys.push((records.bytes[records.start + 2] << 8) | records.bytes[records.start + 3]);
  }
  expect(keys).toEqual(Array.from({ length: 40_000 }, (_, n) => n));
  expect(spill.bytesWritten).toBeGreaterThan(0);
  expect(stretches).toBeGreaterThan(30);
});

test('refuses a record longer than a quarter of the arena', () => {
  const sorter = sorterOf(4 * KiB);
  sorter.add(new Uint8Array(KiB), 0, KiB);
  expect(() => sorter.add(new Uint8Array(KiB + 1), 0, KiB + 1)).toThrow(/raise --memory/);
});

test('advises more memory only for a record that more memory would take', () => {
  const record = new Uint8Array(12 * MiB + 1);
  const [small, large] = [sorterOf(4 * KiB), sorterOf(49 * MiB)];
  expect(() => small.add(record, 0, 12 * MiB)).toThrow(/raise --memory/);
  large.add(record, 0, 12 * MiB);
  for (const sorter of [small, large]) {
    expect(() => sorter.add(record, 0, record.length)).toThrow(/^(?!.*--memory).*12MiB .* any budget; .*--max-length/);
  }
});

test('stops merging once the job is aborted', () => {
  const control = new AbortController();
  const sorter = sorterOf(KiB, control.signal);
  for (let n = 0; n < 2000; n++) sorter.add(Uint8Array.of(n * 31, n), 0, 2);
  control.abort(new Error('stop'));
  expect(() => drain(sorter)).toThrow('stop');
  sorter.clear();
  expect(spillFiles()).toEqual([]);
});
