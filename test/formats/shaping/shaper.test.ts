import fc from 'fast-check';
import { expect, test } from 'vitest';
import { EMPTY_ITEMSET, TEXT_PADDING } from '../../../src/formats/batch.js';
import { Shaper } from '../../../src/formats/shaping/shaper.js';
import { runSteps } from '../../../src/runtime/expressions.js';
import { datasets, runs } from '../../search/mining.js';
import { jobOf, read, refusalOf, sequencesOf } from '../reading.js';
import { SAMPLES } from '../samples.js';
import { shapeItemsets, shapePlainly, shapings } from './plain.js';

const NONE = { rewrite: [], drop: [], collapseRepeats: false };

function batchOf(sequences) {
  const [start, shape, times, end] = [[], [], [], []];
  let text = '';
  for (const sequence of sequences) {
    for (const { items, time } of sequence) {
      for (const [at, item] of (items.length > 0 ? items : [undefined]).entries()) {
        start.push(Buffer.byteLength(text));
        shape.push(item === undefined ? EMPTY_ITEMSET : (Buffer.byteLength(item) << 1) | Math.sign(at));
        times.push(...(at === 0 ? time : [-1, -1]));
        text += item ?? '';
      }
    }
    end.push(start.length);
  }
  return {
    sequences: sequences.length,
    end: Int32Array.from(end),
    text: new Uint8Array(Buffer.from(text + '#'.repeat(TEXT_PADDING))),
    start: Int32Array.from(start),
    shape: Int32Array.from(shape),
    times: Float64Array.from(times),
    id: (sequence) => `id ${sequence}`,
  };
}

function itemsetsOf({ sequences, end, text, start, shape, times }) {
  return Array.from({ length: sequences }, (_, sequence) => {
    const itemsets = [];
    for (let event = end[sequence - 1] ?? 0; event < end[sequence]; event++) {
      if ((shape[event] & 1) === 0) itemsets.push({ items: [], time: [times[2 * event], times[2 * event + 1]] });
      const bytes = text.subarray(start[event], start[event] + (shape[event] >> 1));
      if (shape[event] >= 0) itemsets.at(-1).items.push(Buffer.from(bytes).toString());
    }
    return itemsets;
  });
}

test('shapes batch after batch as the plain implementation does, with times and ids, and changes none', async () => {
  await fc.assert(
    fc.asyncProperty(fc.array(datasets(), { maxLength: 3 }), shapings, async (batches, shaping) => {
      const shaper = new Shaper(shaping, jobOf().limits);
      for (const sequences of batches) {
        const timed = sequences.map((one) => one.map((items, at) => ({ items, time: [10 * at, at] })));
        const batch = batchOf(timed);
        const shaped = await runSteps(shaper.shape(batch), async () => {});
        expect(itemsetsOf(shaped)).toEqual(timed.map((one) => shapeItemsets(one, shaping)));
        expect(shaped.id(2)).toBe('id 2');
        expect(itemsetsOf(batch)).toEqual(timed);
      }
    }),
    runs(200),
  );
});

test('collapses large itemsets only if they hold the same items', async () => {
  const base = Array.from({ length: 30 }, (_, item) => `item ${item}`);
  const itemset = fc
    .tuple(fc.shuffledSubarray(base, { minLength: 29 }), fc.subarray(['item 0', 'item 1', 'other']))
    .map((parts) => parts.flat());
  await fc.assert(
    fc.asyncProperty(fc.array(itemset, { maxLength: 8 }), async (sequence) => {
      const options = { format: 'ndjson', collapseRepeats: true };
      expect((await read(`${JSON.stringify(sequence)}\n`, options)).sequences).toEqual(
        shapePlainly([sequence], options),
      );
    }),
    runs(40),
  );
});

test.each(Object.keys(SAMPLES))('shapes %s', async (name) => {
  const { options, write } = SAMPLES[name];
  const itemset = fc.array(fc.integer({ min: 1, max: 12 }), { minLength: 1, maxLength: 2 });
  const sequences = fc.array(fc.array(itemset, { minLength: 1, maxLength: 6 }), { minLength: 1, maxLength: 8 });
  await fc.assert(
    fc.asyncProperty(sequences, shapings, async (written, shaping) => {
      const plain = await read(write(written), options);
      const shaped = await read(write(written), { ...options, ...shaping });
      expect(shaped.sequences).toEqual(shapePlainly(plain.sequences, shaping));
      expect(shaped.ids).toEqual(plain.ids);
    }),
    runs(8),
  );
});

test('forgets items when it has seen many, and holds all those of one long sequence', async () => {
  const shaping = { ...NONE, rewrite: ['\\d$=>'], drop: ['p/7'], collapseRepeats: true };
  const items = Array.from({ length: 70_000 }, (_, item) => `p/${item}`);
  const lines = [...items.map((item) => `${item} p/1`), items.join(' '), 'p/70 p/80'];
  const plain = lines.map((line) => line.split(' ').map((item) => [item]));
  const { sequences } = await read(lines.join('\n'), shaping);
  expect(JSON.stringify(sequences) === JSON.stringify(shapePlainly(plain, shaping))).toBe(true);
}, 30_000);

test('hands over each sequence once when an expression is slow in the middle of a chunk', async () => {
  const shaping = { rewrite: ['^(a+)+$=>x'] };
  const many = Array.from({ length: 5000 }, (_, line) => `b${line} aa`);
  const lines = [...many, `${'a'.repeat(24)}! a`, ...many];
  expect(await sequencesOf(lines.join('\n'), shaping)).toEqual(lines.map((line) => line.replace(/ a+$/, ' x')));
}, 60_000);

test.each([
  ['(?=>)>=>gt', 'a>b', 'agtb'],
  ['a=>b=>c', 'a', 'b=>c'],
  ['k==>', 'k=1', '1'],
  ['(?i)HOME=>[$&]$$', 'Home', '[Home]$'],
  ['(?<first>.).*=>$<first>', 'tea', 't'],
])('reads the rule %s', async (rule, item, rewritten) => {
  expect(await sequencesOf(item, { format: 'lines', rewrite: [rule] })).toEqual([rewritten]);
});

test.each([
  ['a=b', "write 'REGEX=>TEXT'"],
  ['=>b', "write 'REGEX=>TEXT'"],
  ['(a=>b', 'not valid: unterminated group'],
  ['a=>$1', 'no group for $1'],
  ['(a)=>$<b>', 'no group for $<b>'],
  ['(a)=>$0', 'write $& for the whole match'],
  ['(a)=>\\1', 'write $1 for a group'],
])('refuses the rule %s', async (rule, cause) => {
  const refusal = await refusalOf('a b', { rewrite: [rule] });
  expect(refusal).toMatch(/^2 --rewrite /);
  expect(refusal).toContain(cause);
});

test('refuses a rule that makes items too long', async () => {
  const rewrite = Array(4).fill(`.=>${'x'.repeat(30)}`);
  expect(await refusalOf('a b', { rewrite })).toMatch(/^5 --rewrite makes "a" longer than 64KiB/);
  const items = Array.from({ length: 500 }, (_, item) => item).join(' ');
  expect(await refusalOf(items, { rewrite: [`$=>${'x'.repeat(60_000)}`] })).toMatch(/^5 .*raise --memory/);
});
