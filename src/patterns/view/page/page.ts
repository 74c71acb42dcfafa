import { comparisonSubject } from './comparison.js';
import { byId } from './dom.js';
import { describeFilter, FilterBar } from './filter-bar.js';
import { showHeader } from './header.js';
import { Navigation } from './navigation.js';
import { PatternList } from './patterns.js';
import { PlotView } from './plot-view.js';
import { summarySubject } from './summary.js';
import { TreeView } from './tree-view.js';

const list = new PatternList(JSON.parse(byId('data').textContent as string));
const navigation = new Navigation(render);
const filterBar = new FilterBar(list, navigation);
const subject = list.data.groups ? comparisonSubject(list) : list.data.summary && summarySubject(list);
const view = subject ? new PlotView(list, subject, navigation) : new TreeView(list, navigation);
let drawnWidth = window.innerWidth;

function render(): void {
  const { state } = navigation;
  list.filter(state);
  filterBar.show();
  view.show();
  byId('printed-filter').textContent = `Shown: ${[...describeFilter(state), ...view.describe()].join('; ')}.`;
  byId('stale-link').hidden = !view.lacksLinkedPattern;
  const parts = [...document.querySelectorAll('#trail, section')];
  byId('note-shortened').hidden = !parts.some(({ textContent }) => textContent?.includes('…'));
}

window.addEventListener('resize', () => {
  // On a phone the height changes with each scroll.
  if (window.innerWidth !== drawnWidth) render();
  drawnWidth = window.innerWidth;
});
showHeader(list);
render();
