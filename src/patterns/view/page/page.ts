import { ComparisonView } from './comparison-view.js';
import { byId } from './dom.js';
import { describeFilter, FilterBar } from './filter-bar.js';
import { showHeader } from './header.js';
import { Navigation } from './navigation.js';
import { PatternList } from './patterns.js';
import { TreeView } from './tree-view.js';

const list = new PatternList(JSON.parse(byId('data').textContent as string));
const navigation = new Navigation(render);
const filterBar = new FilterBar(list, navigation);
const view = list.data.groups ? new ComparisonView(list, navigation) : new TreeView(list, navigation);
let drawnWidth = window.innerWidth;

function render(): void {
  const { state } = navigation;
  list.filter(state);
  filterBar.show();
  view.show();
  byId('printed-filter').textContent = `Shown: ${[...describeFilter(state), ...view.describe()].join('; ')}.`;
  byId('stale-link').hidden = !view.lacksLinkedPattern;
  byId('note-shortened').hidden = !list.shortNames.isUsed;
}

window.addEventListener('resize', () => {
  // On a phone the height changes with each scroll.
  if (window.innerWidth !== drawnWidth) render();
  drawnWidth = window.innerWidth;
});
showHeader(list);
render();
