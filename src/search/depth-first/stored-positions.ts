import type { Alphabet } from '../../trie/shard.js';
import { DEADLINE, WEIGHT } from '../kernels/layout.js';
import { ScanKernel } from '../kernels/scan-kernel.js';

// Where a row can have many positions, a stored projection's row starts with them: their number, and for each its distance
// from the one before and, under limits in time, its deadline. All are counts of symbols. They are
// written six bits a step, with a seventh for "more follow", so that a symbol of one byte holds them beside its joins bit.

/** Whether the rows of some data start with their positions. If not, a row's one position is its start. */
export function storesPositions(alphabet: Alphabet, prefixLength: number): boolean {
  return prefixLength > 0 && ScanKernel.keepsEveryPosition(alphabet);
}

/** The most symbols in such a row, if the sequences have at most `longest`. */
export function longestWithPositions(longest: number): number {
  return 4 * longest + 8;
}

/** Writes `count` numbers so that they end at `end`, and returns where they start. */
export function putNumbers(numbers: Int32Array, count: number, steps: Int32Array, end: number): number {
  let at = end;
  for (let index = count - 1; index >= 0; index--) {
    const number = numbers[index];
    for (
      let length = number < 64 ? 1 : Math.ceil((32 - Math.clz32(number)) / 6), more = 0;
      length > 0;
      length--, more = 64
    ) {
      steps[--at] = (((number >>> (6 * length - 6)) & 63) | more) * 2;
    }
  }
  return at;
}

/** Writes at `out` the positions of the row at `row`, as the scan kernel has them, and returns their end. All are word indexes. */
export function readPositions(words: Int32Array, row: number, weight: number, isTimed: boolean, out: number): number {
  let at = row;
  const next = (): number => {
    let number = 0;
    for (let shift = 0; ; shift += 6) {
      number |= ((words[at] >> 1) & 63) << shift;
      if (words[at++] < 128) return number;
    }
  };
  const stride = isTimed ? 3 : 2;
  const end = out + stride * next();
  for (let entry = out; entry < end; entry += stride) {
    words[entry] = next();
    if (isTimed) words[entry + DEADLINE] = next();
  }
  for (let entry = out, position = at; entry < end; entry += stride) {
    position += words[entry];
    words[entry] = position << 2;
    words[entry + WEIGHT] = entry === out ? weight : 0;
    if (isTimed) words[entry + DEADLINE] = (at + words[entry + DEADLINE]) << 2;
  }
  return end;
}
