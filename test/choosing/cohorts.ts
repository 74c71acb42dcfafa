// Random event tables with choices and cuts, and the sequences that the definitions make of them. Times are whole ticks.
import fc from 'fast-check';
import { quickestTyped, textOf, typedPatterns } from './typed.js';

const item = fc.constantFrom('a', 'a', 'c', '9', '10');
const maybe = (arbitrary, odds = 3) => fc.oneof({ weight: odds, arbitrary: fc.constant(undefined) }, arbitrary);
const some = (arbitrary, odds) => maybe(fc.array(arbitrary, { minLength: 1, maxLength: 2 }), odds);
const row = fc.record({
  item,
  pause: fc.constantFrom(0, 1, 1, 2, 3, 9),
  kind: fc.constantFrom('', '', 'x', 'y'),
  size: fc.nat(4),
});
const shortPatterns = typedPatterns.filter(({ steps }) => steps.length <= 2);

/** Each condition, and the rows that meet it. */
const CONDITIONS = { 'size>=3': ({ size }) => size >= 3, 'kind~y': ({ kind }) => kind === 'y' };
const condition = fc.constantFrom(...Object.keys(CONDITIONS));

export const cohorts = fc.record({
  data: fc.array(fc.array(row, { minLength: 1, maxLength: 6, size: 'max' }), {
    minLength: 4,
    maxLength: 40,
    size: 'max',
  }),
  shaping: fc.constantFrom(
    {},
    {},
    { drop: ['9'] },
    { sessionGap: 5 },
    { keepOrder: true },
    { rewrite: ['^1?9?0?$=>c'] },
  ),
  choices: fc.record({
    having: some(shortPatterns, 5),
    lacking: some(typedPatterns),
    whereAny: some(condition, 5),
    from: maybe(item),
    until: maybe(item),
    first: maybe(fc.constantFrom(0, 2, 5)),
    markEnds: maybe(fc.constant(true), 2),
    attribute: maybe(fc.uniqueArray(fc.oneof(fc.constant('kind'), condition), { minLength: 1 }), 1),
  }),
});

export const groupings = fc.oneof(
  fc.record({ groupPattern: shortPatterns }),
  fc.record({ outcome: item }),
  fc.record({ group: condition }),
);

const timed = (itemsets) =>
  Object.assign(
    itemsets.map(({ items }) => items),
    { times: itemsets.map(({ tick }) => tick) },
  );

function sessionsOf(data, { sessionGap = Infinity }) {
  return data.flatMap((rows, id) => {
    const sessions = [];
    let tick = 0;
    for (const one of rows) {
      if (sessions.length === 0 || one.pause > sessionGap)
        sessions.push({ id, session: sessions.length + 1, rows: [] });
      tick += one.pause;
      sessions.at(-1).rows.push({ ...one, tick });
    }
    return sessions;
  });
}

function itemsetsOf(rows, { drop = [], keepOrder, rewrite }) {
  const itemsets = [];
  for (const { item, tick } of rows.filter(({ item }) => !drop.includes(item))) {
    if (keepOrder || itemsets.at(-1)?.tick !== tick) itemsets.push({ items: [], tick });
    itemsets.at(-1).items.push(rewrite && item !== 'a' ? 'c' : item);
  }
  return itemsets;
}

function chosen({ rows, ...names }, shaping, choices) {
  const { having = [], lacking = [], whereAny = [], from, until, first, markEnds, attribute } = choices;
  const { groupPattern, outcome, group } = choices;
  let itemsets = itemsetsOf(rows, shaping);
  const holds = (pattern) => quickestTyped(timed(itemsets), pattern) < Infinity;
  const meets = (text) => rows.some(CONDITIONS[text]);
  const place = (item) => [...itemsets, { items: [item] }].findIndex(({ items }) => items.includes(item));
  if (!having.every(holds) || lacking.some(holds) || !whereAny.every(meets)) return [];
  const isTarget = groupPattern ? holds(groupPattern) : group ? meets(group) : place(outcome) < itemsets.length;
  itemsets = itemsets.slice(0, place(outcome));
  if (from && place(from) === itemsets.length) return [];
  if (from) itemsets = itemsets.slice(place(from));
  itemsets = itemsets.slice(0, place(until));
  itemsets = itemsets.filter(({ tick }) => tick - itemsets[0].tick <= (first ?? Infinity));
  const [start, end] = [itemsets[0]?.tick ?? 0, itemsets.at(-1)?.tick ?? 0];
  const marked = markEnds ? [{ items: ['^'], tick: start }, ...itemsets, { items: ['$'], tick: end }] : itemsets;
  const kind = rows.find(({ kind }) => kind !== '')?.kind;
  const items = attribute?.flatMap((text) =>
    text === 'kind' ? (kind ? [`kind=${kind}`] : []) : meets(text) ? [text] : [],
  );
  const sequence = items
    ? Object.assign(timed([{ items, tick: start }, ...marked]), { steps: timed(marked) })
    : timed(marked);
  return [{ ...names, isTarget, sequence, plain: timed(itemsets) }];
}

/** A cohort's files and options, the sequences that are kept, and how many are left out. */
export function setUpCohort({ data, shaping, choices: own }, grouping = {}) {
  const choices = { ...own, ...grouping };
  const sessions = sessionsOf(data, shaping);
  const texts = ['', ''].fill('id,item,time,kind,size\n');
  for (const { id, rows } of sessions)
    for (const { item, tick, kind, size } of rows) texts[id % 2] += `${id},${item},${tick},${kind},${size}\n`;
  const kept = sessions.flatMap((session) => chosen(session, shaping, choices));
  const spelled = (patterns) => patterns?.map((one) => textOf(one));
  return {
    files: { '0.csv': texts[0], '1.csv': texts[1] },
    options: {
      format: 'csv',
      id: 'id',
      item: 'item',
      time: 'time',
      ...shaping,
      ...choices,
      having: spelled(choices.having),
      lacking: spelled(choices.lacking),
      ...(choices.groupPattern && { groupPattern: textOf(choices.groupPattern) }),
    },
    kept,
    leftOut: sessions.length - kept.length,
  };
}
