import type { NamedPattern, PageState } from './address.js';
import { type Branch, everyBranch, undrawnChildren } from './branches.js';
import { treeColumns } from './columns.js';
import { button, byId, element, isNarrow, keyed, onPress, setEnabled } from './dom.js';
import { abridged, itemsetChip, patternChips, patternLabel, withArrows } from './labels.js';
import { type Navigation, reveal } from './navigation.js';
import { restOf, sentencesOf, supportOf } from './node-text.js';
import { drawOutline } from './outline.js';
import type { PatternList } from './patterns.js';
import { Picture } from './picture.js';
import { PatternTable } from './table.js';
import { type Direction, PatternTree, type TreeNode } from './tree.js';
import { count } from './wording.js';

/** Rows of the picture at each level of detail. */
const DETAIL = [6, 13, 30, 70, 160, 400];
const OPENING_DETAIL = 2;
/** The outline gets fewer, since there every node takes a line and not only the tips. */
const OUTLINE_SHARE = 0.6;
/** A first click lists this many of the steps that are not drawn, and each further one doubles the list. */
const LISTED_STEPS = 50;
const DIRECTIONS = ['forward', 'backward'] as const;
const HEADING_FONT = '700 16px';

/** The page of a mining run: a tree that can be zoomed and turned round, above the table. */
export class TreeView {
  lacksLinkedPattern = false;
  private readonly trees: Partial<Record<Direction, PatternTree>> = {};
  private readonly table: PatternTable;
  private readonly openingDirection: Direction;
  private tree: PatternTree;
  private focus: TreeNode;

  constructor(
    private readonly list: PatternList,
    private readonly navigation: Navigation,
  ) {
    const endsAlike = list.commonEnding().length > 0;
    this.openingDirection = endsAlike ? 'backward' : 'forward';
    this.tree = this.treeFor('forward');
    this.focus = this.tree.root;
    this.table = new PatternTable(list, treeColumns(this.tree, endsAlike), navigation, (row) => {
      const pattern = list.namesOf(row);
      navigation.goFromTable({ ...zoomedTo(pattern), row: pattern }, byId('tree-section'));
    });
    for (const direction of DIRECTIONS) onPress(direction, () => this.turn(direction));
    onPress('fewer', () => navigation.go({ branches: this.detail - 1 }));
    onPress('more', () => navigation.go({ branches: this.detail + 1 }));
    byId('tree-section').hidden = false;
  }

  show(): void {
    const { list, table } = this;
    const { direction, zoom, row } = this.navigation.state;
    const tree = this.treeFor(DIRECTIONS.find((known) => known === direction) ?? this.openingDirection);
    const linked = zoom && tree.find(list.itemsOf(zoom));
    this.lacksLinkedPattern = zoom !== undefined && !linked;
    this.tree = tree;
    this.focus = linked ?? tree.opening;
    tree.countPassing();
    this.showPath();
    this.showOutside();
    this.drawTree();
    table.sort(tree.rowsUnder(this.focus));
    table.draw(row && list.find(row));
  }

  /** The zoom and the order, in words. */
  describe(): string[] {
    const path = this.pathOf(this.focus).map((names) => names.join(' + '));
    const end = this.tree.direction === 'forward' ? 'start' : 'end';
    return [path.length > 0 ? `patterns that ${end} with ${path.join(' → ')}` : 'all paths', this.table.order];
  }

  private get detail(): number {
    return Math.min(DETAIL.length, this.navigation.state.branches ?? OPENING_DETAIL);
  }

  private treeFor(direction: Direction): PatternTree {
    this.trees[direction] ??= new PatternTree(this.list, direction);
    return this.trees[direction];
  }

  private pathOf(node: TreeNode): NamedPattern {
    return this.tree.pathTo(node).map(({ items }) => items.map((item) => this.list.names[item]));
  }

  /** Turns round at the step that is zoomed in on, to show what leads to it or follows it. Turning back undoes that. */
  private turn(direction: Direction): void {
    const { tree, focus, list, navigation } = this;
    if (direction === tree.direction) return;
    const turned = this.treeFor(direction);
    const same = focus === tree.opening ? undefined : turned.find([focus.items]);
    const items = (same?.children.length ? same : turned.opening).items;
    const zoom = navigation.state.otherZoom ?? (items.length > 0 ? [items.map((item) => list.names[item])] : []);
    navigation.go({ ...zoomedTo(zoom), direction, otherZoom: this.pathOf(focus) });
  }

  private zoom(node: TreeNode): void {
    if (node !== this.focus) this.navigation.go(zoomedTo(this.pathOf(node)));
    if (byId('tree').getBoundingClientRect().top < 0) reveal(byId('tree-section'));
  }

  private showPath(): void {
    const { list, tree, focus } = this;
    const isForward = tree.direction === 'forward';
    const path = tree.pathTo(focus);
    const itemsets = path.map(({ items }) => items);
    const step = (node: TreeNode, label: Node | string): HTMLElement =>
      keyed(
        `trail-${node.depth}`,
        button(node.parent ? '' : 'link', () => this.zoom(node), label),
      );
    const chips = abridged(path, (node) => step(node, itemsetChip(list, node.items)));
    const all = step(tree.root, 'All patterns');
    const ending = focus.parent ? [element('span', 'quiet', 'that end with'), ...withArrows(chips)] : [];
    byId('trail').replaceChildren(...(isForward ? withArrows([all, ...chips]) : [all, ...ending]));
    const subject = focus.parent ? patternLabel(list, itemsets, isNarrow() ? 400 : 520, HEADING_FONT) : 'what';
    byId('tree-heading').textContent = `${isForward ? 'What follows' : 'What leads to'} ${subject}`;
    byId('tree-help').textContent = [
      isForward
        ? 'Each step shows the sequences that hold the path so far, and their share of the step before.'
        : 'Each step shows the sequences that hold the path from there on, and their share of the step after.',
      list.data.timeUnit ? 'Times are those of that whole path.' : '',
      'A sequence can be in several branches. Choose a step to zoom in.',
    ].join(' ');
    for (const direction of DIRECTIONS)
      byId(direction).setAttribute('aria-pressed', String(direction === tree.direction));
    byId('focus').hidden = !focus.parent;
    byId('focus').replaceChildren(
      element('div', 'pattern', ...patternChips(list, itemsets, true)),
      element('p', 'quiet', `${sentencesOf(tree, focus).join('. ')}.`),
    );
  }

  private showOutside(): void {
    const { tree, focus, list } = this;
    const outside = list.terms.length > 0 ? tree.root.passing - focus.passing : 0;
    const words = `${count(outside)} ${outside === 1 ? 'match is' : 'matches are'} outside this zoom. `;
    const zoomOut = button('link', () => this.zoom(tree.root), 'Show all matches');
    byId('outside').replaceChildren(...(outside > 0 ? [words, keyed('trail-0', zoomOut)] : []));
  }

  private drawTree(): void {
    const { tree, focus, detail } = this;
    const into = byId('tree');
    const rows = Math.round(DETAIL[detail - 1] * (isNarrow() ? OUTLINE_SHARE : 1));
    const given = [tree, focus, rows, into.clientWidth, (node: TreeNode) => this.zoom(node)] as const;
    const { top, drawing } = isNarrow() ? drawOutline(...given) : new Picture(...given).draw();
    into.replaceChildren(focus.passing > 0 ? drawing : element('p', 'empty', 'No patterns to show.'));
    // After a zoom, the focus goes from the step that was chosen to the outermost one.
    for (const node of into.querySelectorAll<HTMLElement>('.node')) keyed('step', node);
    const isHollow = ({ node }: Branch): boolean => node.parent !== undefined && node.support === undefined;
    byId('hollow-key').hidden = focus.passing === 0 || !everyBranch(top).some(isHollow);
    this.listUndrawn(top);
    setEnabled('fewer', detail > 1);
    setEnabled('more', detail < DETAIL.length && focus.tips > rows);
  }

  /** The outermost steps that the picture has no room for. The first one that a click lists takes over its focus. */
  private listUndrawn(top: Branch): void {
    const { navigation, list, tree } = this;
    const undrawn = undrawnChildren(top);
    const listed = undrawn.slice(0, navigation.state.listed ?? 0);
    const buttons = listed.map((node) =>
      button(
        'pattern',
        () => this.zoom(node),
        itemsetChip(list, node.items),
        element('span', 'quiet', supportOf(node)),
      ),
    );
    if (listed.length < undrawn.length) {
      const listMore = (): void => navigation.go({ listed: Math.max(LISTED_STEPS, 2 * listed.length) });
      buttons.push(button('link', listMore, restOf(tree, top.node, undrawn.length - listed.length)));
    }
    byId('undrawn').replaceChildren(...buttons.map((one, at) => keyed(`undrawn-${top.node.depth}-${at}`, one)));
  }
}

/** A new zoom, without what belonged to the last one. */
function zoomedTo(zoom: NamedPattern): PageState {
  return { zoom, otherZoom: undefined, listed: undefined, page: undefined, row: undefined };
}
