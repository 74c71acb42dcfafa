// Random timed data, written in each form that has times, with what the definitions say of it. Times are whole ticks.
import fc from 'fast-check';
import { bruteForce } from '../oracle.js';

const ITEMS = ['10', '9', 'a', 'c'];
const iso = (nanoseconds) =>
  `${new Date(Number(nanoseconds / 1_000_000_000n) * 1000).toISOString().slice(0, 19)}.${String(nanoseconds % 1_000_000_000n).padStart(9, '0')}Z`;

/** How a tick is written as a time and as a limit, and what it is as a duration. Doubles would misjudge most of these. */
const SPELLINGS = [
  { isNumber: true, time: (tick) => tick, span: (ticks) => `${ticks}`, value: (ticks) => ticks },
  {
    isNumber: true,
    time: (tick) => `${tick - 5}e-1`,
    span: (ticks) => (ticks / 10).toFixed(1),
    value: (ticks) => ticks / 10,
  },
  {
    time: (tick) => iso(1_700_000_000_999_999_995n + BigInt(tick)),
    span: (ticks) => `${ticks}ns`,
    value: (ticks) => ticks / 1e9,
  },
  {
    time: (tick) => 1_700_000_000_000_000_001n + BigInt(tick) * 9_000_000_000_000_001n,
    span: (ticks) => `${BigInt(ticks) * 9_000_000_000_000_001n}`,
    value: (ticks) => Number(`${BigInt(ticks) * 9_000_000_000_000_001n}e-9`),
  },
  {
    isNumber: true,
    timeFormat: 'days',
    time: (tick) => 45_000 + tick / 4,
    span: (ticks) => `${6 * ticks}h`,
    value: (ticks) => 21_600 * ticks,
  },
];

function group(events, joins) {
  const itemsets = [];
  for (const [at, { item, tick }] of events.entries()) {
    if (at > 0 && joins(tick - events[at - 1].tick)) itemsets.at(-1).items.push(item);
    else itemsets.push({ items: [item], tick });
  }
  return itemsets;
}

const COLUMNS = { format: 'csv', id: 'id', item: 'item', time: 'time' };
const ties = (elapsed) => elapsed === 0;
const rowsOf = (events, id, { time }) => events.map(({ item, tick }) => `${id},${item},${time(tick)}\n`);
const table = {
  header: 'id,item,time\n',
  text: (...given) =>
    rowsOf(...given)
      .reverse()
      .join(''),
};

/** Each gives its options, when an event joins the one before it, and the text of a sequence. */
const FORMS = {
  table: { ...table, options: () => COLUMNS, joins: ties },
  window: { ...table, options: ({ span }) => ({ ...COLUMNS, itemsetWindow: span(1) }), joins: (ticks) => ticks <= 1 },
  ordered: {
    header: table.header,
    options: () => ({ ...COLUMNS, keepOrder: true }),
    joins: () => false,
    text: (...given) => rowsOf(...given).join(''),
  },
  lists: {
    options: () => ({ format: 'ndjson', field: 'events.item', time: 'events.time' }),
    joins: ties,
    text: (events, _, { time }) =>
      `${JSON.stringify({ events: events.map(({ item, tick }) => ({ item, time: `${time(tick)}` })) })}\n`,
  },
  baskets: {
    needsWholeNumbers: true,
    options: () => ({ format: 'cspade' }),
    joins: ties,
    text: (events, id) => events.map(({ item, tick }) => `${id} ${tick} 1 ${item}\n`).join(''),
  },
  marks: {
    needsNumbers: true,
    options: () => ({ format: 'spmf' }),
    joins: ties,
    text: (events, _, { time }) =>
      `${group(events, ties)
        .map(({ items, tick }) => `<${Number(time(tick))}> ${items.join(' ')} -1 `)
        .join('')}-2\n`,
  },
};

function shaped(itemsets, { drop = [], collapseRepeats }) {
  const kept = itemsets
    .map(({ items, tick }) => ({ items: [...new Set(items.filter((item) => !drop.includes(item)))].sort(), tick }))
    .filter(({ items }) => items.length > 0)
    .filter(({ items }, at, all) => !collapseRepeats || `${items}` !== `${all[at - 1]?.items}`);
  return Object.assign(
    kept.map(({ items }) => items),
    { times: kept.map(({ tick }) => tick) },
  );
}

/** The ticks of the quickest occurrence, found by trying every one. Infinite if there is none. */
function quickest(sequence, pattern, limits, chosen = []) {
  const { within = Infinity, maxTimeGap = Infinity, minTimeGap = 0, maxGap = Infinity } = limits;
  const { times } = sequence;
  const last = chosen.at(-1);
  if (chosen.length === pattern.length) return times[last] - times[chosen[0]];
  const fits = (at) =>
    pattern[chosen.length].every((item) => sequence[at].includes(item)) &&
    (last === undefined ||
      (at > last &&
        at - last <= maxGap &&
        times[at] - times[last] >= minTimeGap &&
        times[at] - times[last] <= maxTimeGap &&
        times[at] - times[chosen[0]] <= within));
  return Math.min(
    ...[...sequence.keys()].filter(fits).map((at) => quickest(sequence, pattern, limits, [...chosen, at])),
  );
}

const event = fc.record({ item: fc.constantFrom(...ITEMS, 'a'), pause: fc.constantFrom(0, 0, 1, 1, 2, 3, 5) });
const timedEvents = fc.array(event, { minLength: 1, maxLength: 7, size: 'max' }).map((events) => {
  let tick = 0;
  return events.map(({ item, pause }) => {
    tick += pause;
    return { item, tick };
  });
});
const maybe = (...values) => fc.oneof(fc.constant(undefined), fc.constantFrom(...values));

export const scenarios = fc
  .record({
    data: fc.array(timedEvents, { minLength: 1, maxLength: 40, size: 'max' }),
    form: fc.constantFrom(...Object.keys(FORMS)),
    spelling: fc.nat(SPELLINGS.length - 1),
    limits: fc.record({ within: maybe(0, 2, 4, 7), maxTimeGap: maybe(0, 1, 2, 4), minTimeGap: maybe(0, 1, 2) }),
    shaping: fc.constantFrom(
      {},
      {},
      { drop: ['a'] },
      { collapseRepeats: true },
      { drop: ['9'], collapseRepeats: true },
    ),
  })
  .map((scenario) => (FORMS[scenario.form].needsWholeNumbers ? { ...scenario, spelling: 0 } : scenario))
  .filter(({ form, spelling }) => SPELLINGS[spelling].isNumber || !FORMS[form].needsNumbers)
  .filter(({ limits: { within = 9, maxTimeGap = 9, minTimeGap = 0 } }) => minTimeGap <= Math.min(within, maxTimeGap));

/** A scenario's files and options, and its oracles. */
export function setUp({ data, form: name, spelling: number, limits, shaping }, files = 2) {
  const [form, spelling] = [FORMS[name], SPELLINGS[number]];
  const sequences = data.map((events) => shaped(group(events, form.joins), shaping));
  const texts = Array.from({ length: Math.min(files, data.length) }, () => form.header ?? '');
  for (const [id, events] of data.entries()) texts[id % files] += form.text(events, id, spelling);
  const spans = Object.entries(limits).map(([key, ticks]) => [key, ticks === undefined ? ticks : spelling.span(ticks)]);

  /** What the ticks of each sequence's quickest occurrence come to. */
  const figures = (all) => {
    const sorted = all.filter(Number.isFinite).sort((a, b) => a - b);
    const at = (tenths) => spelling.value(sorted[Math.max(1, Math.ceil((tenths * sorted.length) / 10)) - 1]);
    const duration = sorted.length > 0 ? { min: at(0), median: at(5), p90: at(9), max: at(10) } : null;
    return { support: sorted.length, duration };
  };
  const measured = (pattern, maxGap) => ({
    pattern,
    ...figures(sequences.map((one) => quickest(one, pattern, { ...limits, maxGap }))),
  });
  return {
    files: Object.fromEntries(texts.map((text, file) => [`${file}.txt`, text])),
    options: { ...form.options(spelling), timeFormat: spelling.timeFormat, ...shaping, ...Object.fromEntries(spans) },
    sequences,
    span: spelling.span,
    figures,
    measured,
    /** The sorted lines of a mining job. */
    mined: (asked) =>
      bruteForce(sequences, { ...asked, ...limits })
        .map((one) => (asked.durations ? { ...one, duration: measured(one.pattern, asked.maxGap).duration } : one))
        .map((one) => JSON.stringify(one))
        .sort(),
  };
}
