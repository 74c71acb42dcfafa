import fc from 'fast-check';
import { vi } from 'vitest';
import { SequenceEncoder } from '../../src/trie/encoder.js';

/** Sequences whose itemsets are a few ticks apart, some of them none. */
export function timed(most, least = 1) {
  return fc.constantFrom(1, 1, 2).chain((widest) => {
    const itemset = fc.array(fc.constantFrom('a', 'a', 'c', 'c', '9', '10'), { minLength: 1, maxLength: widest });
    const rows = fc.array(fc.tuple(itemset, fc.nat(3)), { minLength: 1, maxLength: 7, size: 'max' });
    return fc.array(rows, { minLength: least, maxLength: most, size: 'max' }).map((sequences) =>
      sequences.map((row) => {
        const times = row.map((_, at) => row.slice(0, at + 1).reduce((sum, [, pause]) => sum + pause, 0));
        return Object.assign(
          row.map(([items]) => items),
          { times },
        );
      }),
    );
  });
}

export const limits = fc
  .record({ within: fc.nat(8), maxTimeGap: fc.nat(4), minTimeGap: fc.nat(2) }, { requiredKeys: [] })
  .filter((chosen) => Object.keys(chosen).length > 0);

/** A data set that hands the sequences over as they are, with their times. */
export function withTimes(sequences, { within, maxTimeGap, minTimeGap }) {
  const span = (ticks) => (ticks === undefined ? undefined : [ticks, 0]);
  const timeLimits = { within: span(within), maxGap: span(maxTimeGap), minGap: span(minTimeGap) };
  const add = SequenceEncoder.prototype.add;
  let next = 0;
  vi.spyOn(SequenceEncoder.prototype, 'add').mockImplementation(function (batch) {
    const times = sequences
      .slice(next, next + batch.sequences)
      .flatMap((row) => row.flatMap((itemset, at) => itemset.flatMap(() => [row.times[at], 0])));
    next += batch.sequences;
    return add.call(this, { ...batch, times: Float64Array.from(times) });
  });
  return (backend) => ({
    ...backend,
    count: async (arena) => (await backend.count(arena)).map((counted) => ({ ...counted, timeLimits })),
  });
}
