// Patterns as users see them, to and from the batches that the search writes.
import { tmpdir } from 'node:os';
import fc from 'fast-check';
import { onTestFinished } from 'vitest';
import { Dictionary } from '../../src/counts/dictionary.js';
import { compareItems } from '../../src/counts/natural-order.js';
import { Vocabulary } from '../../src/counts/vocabulary.js';
import { Arena } from '../../src/memory/arena.js';
import { SpillFolder } from '../../src/memory/spill-folder.js';
import { SLOT_BYTES, SLOTS } from '../../src/parallel/thread-context.js';
import { ItemNumbers } from '../../src/patterns/item-numbers.js';
import { OutputBuffer } from '../../src/search/output/output-buffer.js';

export const arenaOf = (bytes) => new Arena(new Uint8Array(bytes).fill(0xa5).buffer);

export function testWorkspace(signal = new AbortController().signal) {
  const spill = SpillFolder.under(tmpdir());
  onTestFinished(() => spill.remove());
  const warnings = [];
  const limits = { recordBytes: 1 << 22, sequenceEvents: 1 << 17, itemBytes: 1 << 16, jsonDepth: 64 };
  return { spill, signal, limits, warnings, warn: (message) => warnings.push(message) };
}

/** Items numbered in the order given. */
export function vocabularyOf(names) {
  const bytes = names.reduce((sum, name) => sum + 256 + 8 * name.length, 1 << 17);
  const dictionary = Dictionary.within(arenaOf(bytes));
  const numbers = new ItemNumbers(dictionary);
  const order = Int32Array.from(names, (name) => numbers.of(name));
  return Vocabulary.build(dictionary, order, new Arena(new SharedArrayBuffer(bytes)), arenaOf(bytes));
}

const staging = new Uint8Array(SLOTS * SLOT_BYTES);

/** Sends patterns to a sink as a search does, a few at a time. */
export async function sendPatterns(patterns, names, vocabulary, { encoding, output }) {
  const numbers = new Map(names.map((name, item) => [name, item]));
  const sent = new OutputBuffer(encoding, vocabulary.state, staging, output);
  for (const [at, { pattern, support }] of patterns.entries()) {
    const steps = pattern.flatMap((itemset) =>
      itemset
        .map((name) => numbers.get(name))
        .sort((a, b) => a - b)
        .map((item, index) => (item << 1) | Number(index > 0)),
    );
    sent.buffer.put(Int32Array.from(steps), steps.length, support);
    if (sent.buffer.isFull || at === 7) await sent.flush();
  }
  await sent.end();
}

export function memoryDestination() {
  const pieces = [];
  return {
    write: async (bytes) => void pieces.push(Buffer.from(bytes)),
    publish: async () => {},
    discard: async () => {},
    text: () => Buffer.concat(pieces).toString(),
  };
}

export const NAMES = ['2', '10', '007', 'a', 'b', 'é'];

export const anyPattern = (names = NAMES, maxLength = 5) =>
  fc.array(
    fc
      .uniqueArray(fc.constantFrom(...names), { minLength: 1, maxLength: 3 })
      .map((itemset) => itemset.sort(compareItems)),
    { minLength: 1, maxLength },
  );

const flatPattern = fc.array(fc.constantFrom(['a'], ['b'], ['2']), { minLength: 1, maxLength: 18, size: 'max' });

export const distinctPatterns = (support, maxLength = 150) =>
  fc.uniqueArray(fc.record({ pattern: fc.oneof(anyPattern(), anyPattern(NAMES, 10), flatPattern), support }), {
    selector: ({ pattern }) => JSON.stringify(pattern),
    maxLength,
    size: 'max',
  });

export const anyNumbering = fc.shuffledSubarray(NAMES, { minLength: NAMES.length });

/** Sequences with empty itemsets, and itemsets that are unsorted or repeat an item. */
export const anySequences = (maxLength = 10) =>
  fc.array(fc.array(fc.array(fc.constantFrom(...NAMES.slice(0, 4)), { maxLength: 3 }), { maxLength: 5 }), {
    minLength: 1,
    maxLength,
  });
