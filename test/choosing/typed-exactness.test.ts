import fc from 'fast-check';
import { expect, test } from 'vitest';
import { runs } from '../search/mining.js';
import { scenarios, setUp } from '../time/scenarios.js';
import { ask } from './asking.js';
import { quickestTyped, textOf, typedPatterns } from './typed.js';

const maxGaps = fc.constantFrom(undefined, undefined, 1, 2);
const isLimited = fc.boolean();
const unlimited = (scenario) => ({ ...scenario, limits: {} });

test('match counts, measures and lists typed patterns as trying every occurrence does', async () => {
  const patterns = fc.array(typedPatterns, { minLength: 1, maxLength: 5 });
  await fc.assert(
    fc.asyncProperty(scenarios, isLimited, patterns, maxGaps, async (given, limited, typed, maxGap) => {
      const scenario = limited ? given : unlimited(given);
      const { files, options, sequences, span, figures } = setUp(scenario, 1);
      const ticks = typed.map((one) => sequences.map((s) => quickestTyped(s, one, { ...scenario.limits, maxGap })));
      const written = { ...options, maxGap, pattern: typed.map((one) => textOf(one, span)) };
      const counted = await ask('match', files, { ...written, count: true, durations: true });
      expect(counted.map(({ pattern: _, ...rest }) => rest)).toEqual(ticks.map(figures));
      const held = sequences.map((_, at) => counted.filter((_, one) => ticks[one][at] < Infinity));
      const listed = await ask('match', files, written);
      expect(listed.map(({ patterns }) => JSON.stringify(patterns)).sort()).toEqual(
        held.map((some) => JSON.stringify(some.map(({ pattern }) => pattern))).sort(),
      );
    }),
    runs(150),
  );
});

test('a funnel has the support and the times of each prefix', async () => {
  await fc.assert(
    fc.asyncProperty(scenarios, isLimited, typedPatterns, maxGaps, async (given, limited, typed, maxGap) => {
      const scenario = limited ? given : unlimited(given);
      const { files, options, sequences, span, figures } = setUp(scenario);
      const { steps, within } = typed;
      const expected = steps
        .map((_, at) => ({ steps: steps.slice(0, at + 1), within }))
        .filter((_, at) => at === steps.length - 1 || (Array.isArray(steps[at].items) && steps[at].how !== 'absent'))
        .map((prefix) => figures(sequences.map((s) => quickestTyped(s, prefix, { ...scenario.limits, maxGap }, true))));
      const lines = await ask('funnel', files, { ...options, maxGap, pattern: textOf(typed, span), durations: true });
      expect(lines).toMatchObject(expected);
      for (const [at, { support, lost, shareOfFirst, shareOfPrevious }] of lines.entries()) {
        const [first, previous] = [expected[0].support, expected[at - 1]?.support];
        expect([lost, shareOfFirst, shareOfPrevious]).toEqual([
          at > 0 ? previous - support : 0,
          first ? support / first : null,
          previous ? support / previous : null,
        ]);
      }
    }),
    runs(150),
  );
});
