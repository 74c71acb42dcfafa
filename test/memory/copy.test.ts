import { expect, test } from 'vitest';
import { copyBytes } from '../../src/memory/copy.js';

test.each([0, 1, 5])('copies %i bytes into shared memory and leaves the rest alone', (length) => {
  const memory = new Uint8Array(new SharedArrayBuffer(9)).fill(7);
  const source = Uint8Array.of(9, 1, 2, 3, 4, 5).subarray(1, 1 + length);
  expect([...copyBytes(source, memory.subarray(3, 8))]).toEqual([...source]);
  expect([...memory]).toEqual([7, 7, 7, ...source, ...Array(6 - length).fill(7)]);
});

test('refuses to write past its target', () => {
  expect(() => copyBytes(new Uint8Array(3), new Uint8Array(9).subarray(0, 2))).toThrow(RangeError);
});
