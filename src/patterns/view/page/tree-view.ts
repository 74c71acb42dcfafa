import { treeColumns } from './columns.js';
import { button, byId, element, isNarrow } from './dom.js';
import { abridged, itemsetChip, patternChips, patternLabel, withArrows } from './labels.js';
import { factsOf } from './node-text.js';
import { drawOutline } from './outline.js';
import type { PatternList } from './patterns.js';
import { Picture } from './picture.js';
import { PatternTable } from './table.js';
import { type Direction, PatternTree, type TreeNode } from './tree.js';

/** Rows of the picture at each level of detail. */
const DETAIL = [6, 13, 30, 70, 160, 400];
/** The outline gets fewer, since there every node takes a line and not only the tips. */
const OUTLINE_SHARE = 0.6;
const DIRECTIONS = ['forward', 'backward'] as const;
const HEADING_FONT = '700 16px';

/** The page of a mining run: a tree that can be zoomed and turned round, above the table. */
export class TreeView {
  private readonly trees: Partial<Record<Direction, PatternTree>> = {};
  private readonly table: PatternTable;
  private tree: PatternTree;
  private focus: TreeNode;
  private detail = 1;

  constructor(private readonly list: PatternList) {
    const endsAlike = list.commonEnding().length > 0;
    this.tree = this.treeFor(endsAlike ? 'backward' : 'forward');
    this.focus = this.opening();
    const columns = treeColumns(this.treeFor('forward'), endsAlike);
    this.table = new PatternTable(list, columns, { pick: (row) => this.zoom(this.tree.nodeOf(row)) });
    for (const direction of DIRECTIONS) byId(direction).addEventListener('click', () => this.turn(direction));
    byId('fewer').addEventListener('click', () => this.changeDetail(-1));
    byId('more').addEventListener('click', () => this.changeDetail(1));
    byId('tree-section').hidden = false;
  }

  /** Shows what passes the search. */
  show(): void {
    this.tree.countPassing();
    this.showFocus();
  }

  draw(): void {
    const { tree, focus, detail } = this;
    const into = byId('tree');
    const actions = { zoom: (node: TreeNode) => this.zoom(node), showMore: () => this.changeDetail(1) };
    const rows = Math.round(DETAIL[detail] * (isNarrow() ? OUTLINE_SHARE : 1));
    const given = [tree, focus, rows, into.clientWidth, actions] as const;
    if (focus.passing === 0) into.replaceChildren(element('p', 'empty', 'No patterns to show.'));
    else into.replaceChildren(isNarrow() ? drawOutline(...given) : new Picture(...given).draw());
    byId<HTMLButtonElement>('fewer').disabled = detail === 0;
    byId<HTMLButtonElement>('more').disabled = detail === DETAIL.length - 1 || focus.tips <= rows;
  }

  private treeFor(direction: Direction): PatternTree {
    this.trees[direction] ??= new PatternTree(this.list, direction);
    return this.trees[direction];
  }

  /** A backward tree starts at the ending that all patterns share, if there is one. */
  private opening(): TreeNode {
    const { root, direction } = this.tree;
    return direction === 'backward' && root.children.length === 1 ? root.children[0] : root;
  }

  /** Turns round at the step that is zoomed in on, to show what leads to it or follows it. */
  private turn(direction: Direction): void {
    if (direction === this.tree.direction) return;
    const items = this.focus === this.opening() ? '' : String(this.focus.items);
    this.tree = this.treeFor(direction);
    const same = this.tree.root.children.find((node) => String(node.items) === items && node.children.length > 0);
    this.focus = same ?? this.opening();
    this.show();
  }

  private changeDetail(change: number): void {
    this.detail = Math.min(DETAIL.length - 1, this.detail + change);
    this.draw();
  }

  private zoom(node: TreeNode): void {
    const hadKeyboard = byId('tree').querySelector(':focus-visible') !== null;
    this.focus = node;
    this.showFocus();
    if (hadKeyboard) byId('tree').querySelector<HTMLElement>('.node')?.focus({ preventScroll: true });
    if (byId('tree').getBoundingClientRect().top < 0) byId('tree-section').scrollIntoView();
  }

  private showFocus(): void {
    const { list, tree, focus } = this;
    const isForward = tree.direction === 'forward';
    const path = tree.pathTo(focus);
    const itemsets = path.map(({ items }) => items);
    const chips = abridged(path, (node) => button('', () => this.zoom(node), itemsetChip(list, node.items)));
    const all = button('', () => this.zoom(tree.root), 'All patterns');
    const ending = focus.parent ? [element('span', 'quiet', 'that end with'), ...withArrows(chips)] : [];
    byId('trail').replaceChildren(...(isForward ? withArrows([all, ...chips]) : [all, ...ending]));
    const subject = focus.parent ? patternLabel(list, itemsets, isNarrow() ? 400 : 520, HEADING_FONT) : 'what';
    byId('tree-heading').textContent = `${isForward ? 'What follows' : 'What leads to'} ${subject}`;
    byId('tree-help').textContent = [
      isForward
        ? 'Each step shows the sequences that hold the path so far, and their share of the step before.'
        : 'Each step shows the sequences that hold the path from there on, and their share of the step after.',
      list.data.timeUnit ? 'Times are those of that whole path.' : '',
      'Choose a step to zoom in.',
    ].join(' ');
    for (const direction of DIRECTIONS)
      byId(direction).setAttribute('aria-pressed', String(direction === tree.direction));
    byId('focus').hidden = !focus.parent;
    byId('focus').replaceChildren(
      element('div', 'pattern', ...patternChips(list, itemsets, true)),
      element('p', 'quiet', `${factsOf(tree, focus).join('. ')}.`),
    );
    this.draw();
    this.table.show(tree.rowsUnder(focus));
  }
}
