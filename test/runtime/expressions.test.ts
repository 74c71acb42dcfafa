import { expect, test } from 'vitest';
import { compileExpression, replaceAll, runSteps, testAll } from '../../src/runtime/expressions.js';

const pause = () => new Promise(setImmediate);
const BACKTRACKS = /^(a+)+$/;

test('matches whole code points, allows escaped punctuation, and ignores case after (?i)', () => {
  expect('😀'.replace(compileExpression('.', 'g'), 'x')).toBe('x');
  expect(compileExpression('a\\-b').test('a-b')).toBe(true);
  expect(compileExpression('(?i)^home$').test('HOME')).toBe(true);
  expect(() => compileExpression('(a')).toThrow(/^unterminated group$/);
  expect(() => compileExpression('[[:digit:]]+')).toThrow('no class [:digit:]');
});

test('applies replacements in turn, and none to a text that has become empty', async () => {
  const replacements = [
    { expression: /\d/g, text: '' },
    { expression: /^/g, text: 'p:' },
  ];
  expect(await runSteps(replaceAll(replacements, 100, ['a1b2', '12']), pause)).toEqual(['p:ab', '']);
});

test('gives the right answers when one text takes longer than a slice', async () => {
  const counted = { pauses: 0 };
  const countedPause = () => ++counted.pauses && pause();
  // Each letter doubles the time, and the second pause is a wait for the helper thread.
  for (let letters = 22; counted.pauses < 2; letters++) {
    counted.pauses = 0;
    const texts = ['aa', `${'a'.repeat(letters)}!`, 'a', 'b'];
    expect(await runSteps(testAll(BACKTRACKS, texts), countedPause)).toEqual([true, false, true, false]);
  }
}, 60_000);

test('stops inside an expression that would never end', async () => {
  const signal = AbortSignal.timeout(400);
  const run = runSteps(testAll(BACKTRACKS, [`${'a'.repeat(80)}!`]), () => pause().then(() => signal.throwIfAborted()));
  await expect(run).rejects.toMatchObject({ name: 'TimeoutError' });
});
