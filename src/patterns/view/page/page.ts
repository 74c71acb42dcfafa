import type { PageData } from '../page-data.js';
import { button, byId, element } from './dom.js';
import { drawPicture } from './picture.js';
import { PatternTable } from './table.js';
import { PatternTree, pathTo, type Step } from './tree.js';
import { abridged, count, itemsetChip, percent, withArrows } from './wording.js';

/** Rows of the picture at each level of detail. */
const DETAIL = [6, 13, 30, 70, 160, 400];

const data: PageData = JSON.parse(byId('data').textContent as string);
const tree = new PatternTree(data);
const table = new PatternTable(tree, zoom);
const searchBox = byId<HTMLInputElement>('search');
let focus = tree.root;
let detail = 1;

function showSummary(): void {
  const { rows, sequences } = tree;
  const least = rows.at(-1)?.support;
  const stats = {
    Sequences: sequences !== undefined && count(sequences),
    Patterns: count(data.total),
    Items: count(data.items.length),
    Longest: count(rows.reduce((longest, { steps }) => Math.max(longest, steps.length), 0)),
    'Least support': least !== undefined && count(least) + (sequences ? ` (${percent(least / sequences)})` : ''),
  };
  for (const [name, figure] of Object.entries(stats)) {
    if (figure) byId('figures').append(element('div', '', element('dt', '', name), element('dd', '', figure)));
  }
  byId('title').textContent = document.title;
  byId('origin').textContent = data.sources.length > 0 ? `From ${data.sources.join(', ')}` : '';
  if (rows.length === data.total) return;
  byId('notice').hidden = false;
  byId('notice').textContent =
    `This page shows only the ${count(rows.length)} most frequent of ${count(data.total)} patterns. ` +
    `Those left out have a support of ${count(least ?? 0)} or less, and no other figure here counts them.`;
}

function showPicture(): void {
  drawPicture(byId('tree'), tree, focus, DETAIL[detail], { zoom, showMore: () => changeDetail(1) });
  byId<HTMLButtonElement>('fewer').disabled = detail === 0;
  byId<HTMLButtonElement>('more').disabled = detail === DETAIL.length - 1 || focus.tips <= DETAIL[detail];
}

function changeDetail(change: number): void {
  detail = Math.min(DETAIL.length - 1, detail + change);
  showPicture();
}

function showAll(): void {
  const steps = abridged(pathTo(focus), (step) => button('', () => zoom(step), itemsetChip(tree, step.items)));
  byId('trail').replaceChildren(...withArrows([button('', () => zoom(tree.root), 'All patterns'), ...steps]));
  showPicture();
  table.show(tree.rowsUnder(focus));
}

function zoom(step: Step): void {
  const hadKeyboard = byId('tree').querySelector(':focus-visible') !== null;
  focus = step;
  showAll();
  if (hadKeyboard) byId('tree').querySelector<SVGElement>('.step')?.focus({ preventScroll: true });
  if (byId('tree').getBoundingClientRect().top < 0) window.scrollTo({ top: 0 });
}

function search(): void {
  tree.search(searchBox.value);
  showAll();
}

searchBox.addEventListener('input', search);
byId('fewer').addEventListener('click', () => changeDetail(-1));
byId('more').addEventListener('click', () => changeDetail(1));
window.addEventListener('resize', showPicture);
showSummary();
showAll();
