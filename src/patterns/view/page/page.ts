import { ComparisonView } from './comparison-view.js';
import { byId } from './dom.js';
import { PatternList } from './patterns.js';
import { showSummary } from './summary.js';
import { TreeView } from './tree-view.js';

const list = new PatternList(JSON.parse(byId('data').textContent as string));
const view = list.data.groups ? new ComparisonView(list) : new TreeView(list);
const searchBox = byId<HTMLInputElement>('search');
let drawnWidth = window.innerWidth;

searchBox.addEventListener('input', () => {
  list.search(searchBox.value);
  view.show();
});
window.addEventListener('resize', () => {
  // On a phone the height changes with each scroll.
  if (window.innerWidth !== drawnWidth) view.draw();
  drawnWidth = window.innerWidth;
});
showSummary(list);
view.show();
