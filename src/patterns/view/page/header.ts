import type { PageData } from '../page-data.js';
import { byId, element } from './dom.js';
import type { PatternList, Row } from './patterns.js';
import { count, counted, elapsed, percent, pValue } from './wording.js';

function highest(rows: Row[], figure: (row: Row) => number): number {
  return rows.reduce((most, row) => Math.max(most, figure(row)), 0);
}

function figuresOf({ rows, data }: PatternList): Record<string, string | false> {
  const { sequences, groups, summary, total, items } = data;
  const least = rows.at(-1)?.support;
  const common = { Sequences: sequences !== undefined && count(sequences), Patterns: count(total) };
  if (summary) return { ...common, Items: count(items.length) };
  if (groups) {
    const { target } = groups.sizes;
    const tried = groups.tried !== undefined && groups.tried > total && count(groups.tried);
    return {
      ...common,
      'Patterns tried': tried,
      'Overall rate': target !== undefined && !!sequences && percent(target / sequences),
    };
  }
  return {
    ...common,
    Items: count(items.length),
    Longest: count(highest(rows, ({ steps }) => steps.length)),
    'Least support': least !== undefined && count(least) + (sequences ? ` (${percent(least / sequences)})` : ''),
  };
}

function showGroups({ data: { groups } }: PatternList): void {
  for (const [group, name] of [
    ['target', 'Target'],
    ['rest', 'Rest'],
  ] as const) {
    const size = groups?.sizes[group];
    const words = [size === undefined ? 'sequences' : counted(size, 'sequence'), groups?.labels?.[group] ?? ''];
    byId('groups').append(element('li', group, element('b', '', name), ` ${words.join(' ').trim()}`));
  }
  byId('groups').hidden = false;
  if (groups?.isShortList === false) return;
  const opening = groups?.isShortList ? 'This is' : 'Unless seqmine compare ran with --all, this is';
  byId('short-list').textContent =
    `${opening} a short list: only differences that are unlikely to be chance, and one pattern for each finding. ` +
    'A pattern that is not here may differ too.';
}

function showSummary({ repeats, sampled = 1 }: NonNullable<PageData['summary']>): void {
  const sentences = [
    'This is a short list of the patterns whose steps follow each other far more often than by chance, one for each finding.',
    `A run of one item is read as one event${repeats ? `; ${percent(repeats)} of the events repeat the one before` : ''}.`,
    sampled < 1 ? `Supports are exact. The list and its other figures come from a ${percent(sampled)} sample.` : '',
  ];
  byId('short-list').textContent = sentences.join(' ').trim();
}

/** Without a report, the page says so, and tells what the patterns themselves show. */
function showLimits({ data, rows }: PatternList): void {
  if (data.limits) {
    byId('limits').append('Mined with ', ...data.limits.map((limit) => element('span', 'limit', limit)));
    return;
  }
  const slowest = highest(rows, ({ duration }) => duration?.[3] ?? 0);
  const sentences = [
    "Limits on gaps or time, if there were any, are not known; seqmine view --from-report takes them from a run's report.",
    slowest > 0 ? `The slowest occurrence here takes ${elapsed(slowest, data)}.` : '',
    data.timeUnit === 'assumed' ? 'Times are taken to be in seconds.' : '',
  ];
  byId('limits').append(sentences.filter(Boolean).join(' '));
}

function showNotice({ rows, data: { total } }: PatternList): void {
  const last = rows.at(-1);
  if (rows.length === total) return;
  const [best, rest] = last?.comparison
    ? ['surest', `have a p of ${pValue(last.comparison.p)} or more`]
    : last?.finding
      ? ['first', 'come later in the list']
      : ['most frequent', `have a support of ${count(last?.support ?? 0)} or less`];
  byId('notice').hidden = false;
  byId('notice').textContent =
    `This page shows only the ${count(rows.length)} ${best} of ${count(total)} patterns. ` +
    `Those left out ${rest}, and no other figure here counts them.`;
}

/** What the page says of the run, which no choice of the reader changes. */
export function showHeader(list: PatternList): void {
  const { sources, groups, summary } = list.data;
  for (const [name, figure] of Object.entries(figuresOf(list))) {
    if (figure) byId('figures').append(element('div', '', element('dt', '', name), element('dd', '', figure)));
  }
  byId('title').textContent = document.title;
  byId('origin').textContent = sources.length > 0 ? `From ${sources.join(', ')}` : '';
  if (groups) showGroups(list);
  if (summary) showSummary(summary);
  showLimits(list);
  showNotice(list);
  byId('note-itemsets').hidden = !list.rows.some(({ steps }) => steps.some((step) => step & 1));
}
