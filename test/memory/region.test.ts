import { expect, test } from 'vitest';
import { Region } from '../../src/memory/region.js';

const regionOf = (bytes) => new Region('tree', new ArrayBuffer(bytes));

test('refuses a second owner, and names both', () => {
  const region = regionOf(256);
  region.hold('pass 1');
  expect(() => region.hold('the sample')).toThrow('the sample asked for the tree arena while pass 1 held it');
  expect(() => region.holdPart('the sort', 16)).toThrow('while pass 1 held it');
});

test('gives the next owner all of its bytes', () => {
  const region = regionOf(256);
  {
    using first = region.hold('the first');
    first.take(100);
  }
  expect(region.hold('the second').free).toBe(256);
});

test('an owner that lets go twice does not free the arena of the next', () => {
  const region = regionOf(256);
  const first = region.hold('the first');
  first[Symbol.dispose]();
  region.hold('the second');
  first[Symbol.dispose]();
  expect(() => region.hold('the third')).toThrow('while the second held it');
});

test('a part that is held lies outside what the next owner gets', () => {
  const region = regionOf(256);
  const part = region.holdPart('the sort', 60);
  expect([region.hold('the stage').end, part.top, part.end]).toEqual([192, 192, 256]);
});
