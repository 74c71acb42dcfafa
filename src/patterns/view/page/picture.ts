import { type Branch, chooseBranches, type DrawnTree, everyBranch, targetOf } from './branches.js';
import { shape, widthOf } from './dom.js';
import { hueOf } from './labels.js';
import { classesOf, describe, figureOf, NAME_FONT, nameOf, timeOf } from './node-text.js';
import type { PatternTree, TreeNode } from './tree.js';

const LEAST_COLUMN = 210;
/** The least for the last column, which has labels but no ribbons. */
const LAST_COLUMN = 180;
const WIDEST_COLUMN = 400;
const LEAST_COLUMNS = 3;
const BAR_WIDTH = 9;
const TALLEST_BAR = 76;
/** Two lines of text, one more for a duration, and the room between neighbours. */
const LABEL_HEIGHT = 31;
const LINE_HEIGHT = 13;
const ROW_GAP = 5;
const FAMILY_GAP = 8;
const LABEL_INDENT = BAR_WIDTH + 7;
const LABEL_MARGIN = 12;
const FIGURE_FONT = '11.5px';

function onActivate(target: SVGElement, act: () => void): SVGElement {
  target.setAttribute('role', 'button');
  target.setAttribute('tabindex', '0');
  target.addEventListener('click', act);
  target.addEventListener('keydown', (event) => {
    if (event.key !== 'Enter' && event.key !== ' ') return;
    event.preventDefault();
    act();
  });
  return target;
}

/**
 * A tree in which time runs from left to right, so a backward one has its root on the right. All bars and ribbons of
 * one picture are on one scale of support.
 */
export class Picture {
  private readonly top: Branch;
  private readonly columnWidth: number;
  private readonly lastColumn: number;
  private readonly width: number;
  /** Which way children lie from their parent: 1 for right, -1 for left. */
  private readonly sign: number;
  private readonly scale: number;
  private readonly middles = new Map<Branch, number>();
  private readonly ribbons = new Map<Branch, SVGElement>();

  constructor(
    private readonly tree: PatternTree,
    focus: TreeNode,
    rows: number,
    width: number,
    private readonly zoom: (node: TreeNode) => void,
  ) {
    this.top = chooseBranches(
      focus,
      rows,
      Math.max(LEAST_COLUMNS - 1, Math.floor((width - LAST_COLUMN) / LEAST_COLUMN)),
    );
    const branches = everyBranch(this.top);
    this.lastColumn = Math.max(...branches.map(({ column }) => column));
    this.columnWidth = Math.max(LEAST_COLUMN, Math.min(WIDEST_COLUMN, Math.floor(width / (this.lastColumn + 1))));
    this.width = Math.max(LAST_COLUMN + this.lastColumn * this.columnWidth, width);
    this.sign = tree.direction === 'forward' ? 1 : -1;
    const highest = Math.max(1, ...branches.map(({ node }) => node.atLeast));
    const atTips = branches.reduce((sum, { node, children }) => sum + (children.length === 0 ? node.atLeast : 0), 1);
    // Where all supports are alike, the tallest bar must shrink for the rows to fit.
    this.scale = Math.min(TALLEST_BAR / highest, (LABEL_HEIGHT * rows) / atTips);
  }

  draw(): DrawnTree {
    const branches = everyBranch(this.top);
    const height = this.layOut(this.top, 2);
    const nodes = branches.map((branch) => this.drawNode(branch));
    const { width } = this;
    const attributes = {
      width,
      height,
      viewBox: `0 0 ${width} ${height}`,
      class: this.tree.direction,
      role: 'group',
      'aria-label': 'Pattern tree',
    };
    return { top: this.top, drawing: shape('svg', attributes, ...this.ribbons.values(), ...nodes) };
  }

  /** The edge of a column's bars that faces their parents. */
  private edge(column: number): number {
    const offset = 1 + column * this.columnWidth;
    return this.sign > 0 ? offset : this.width - offset;
  }

  private labelHeight({ node }: Branch): number {
    return LABEL_HEIGHT + (node.row?.duration ? LINE_HEIGHT : 0);
  }

  private barHeight({ node }: Branch): number {
    if (node.parent) return Math.max(1.5, this.scale * node.atLeast);
    // The number of sequences may be far above any support, so the root's bar alone is capped.
    return Math.min(4 * TALLEST_BAR, node.support ? this.scale * node.support : TALLEST_BAR);
  }

  /** The room that a branch and all below it take. */
  private extent(branch: Branch): number {
    const own = Math.max(this.labelHeight(branch), this.barHeight(branch)) + ROW_GAP;
    return Math.max(own, this.childrenExtent(branch)) + (branch.children.length > 1 ? FAMILY_GAP : 0);
  }

  private childrenExtent(branch: Branch): number {
    return branch.children.reduce((sum, child) => sum + this.extent(child), 0);
  }

  /** Lays out a branch from `top` down, and returns its bottom. */
  private layOut(branch: Branch, top: number): number {
    const extent = this.extent(branch);
    let next = top + (extent - this.childrenExtent(branch)) / 2;
    for (const child of branch.children) next = this.layOut(child, next);
    this.middles.set(branch, top + extent / 2);
    return top + extent;
  }

  private drawNode(branch: Branch): SVGElement {
    const { tree, sign } = this;
    const { node, column } = branch;
    const room = column === this.lastColumn ? this.width - column * this.columnWidth : this.columnWidth;
    const name = nameOf(tree, node, Math.min(WIDEST_COLUMN, room) - LABEL_INDENT - LABEL_MARGIN);
    const [figure, time] = [figureOf(branch), timeOf(tree, node)];
    const width =
      LABEL_INDENT + 4 + Math.max(widthOf(name, NAME_FONT), widthOf(figure, FIGURE_FONT), widthOf(time, FIGURE_FONT));
    const height = this.barHeight(branch);
    const reach = Math.max(height, this.labelHeight(branch));
    const box = (across: number, up: number) => ({
      x: Math.min(0, sign * across),
      y: -up / 2,
      width: across,
      height: up,
    });
    // A thin ribbon passes between the name and the figures.
    const top = figure ? -2 : 4;
    const line = (kind: string, y: number, text: string): SVGElement =>
      shape('text', { class: kind, x: sign * LABEL_INDENT, y }, text);
    const group = shape(
      'g',
      { class: classesOf(tree, node), transform: `translate(${this.edge(column)} ${this.middles.get(branch)})` },
      shape('title', {}, describe(tree, branch)),
      shape('rect', { class: 'reach', ...box(width, reach) }),
      shape('rect', { class: 'bar', ...box(BAR_WIDTH, height), rx: Math.min(2, height / 2) }),
      line('name', top, name),
      line('figure', top + 14, figure),
      ...(time ? [line('time', top + 14 + LINE_HEIGHT, time)] : []),
    );
    this.drawRibbons(branch);
    for (const type of ['mouseenter', 'mouseleave']) {
      group.addEventListener(type, () => {
        for (let at: Branch | undefined = branch; at; at = at.parent) {
          this.ribbons.get(at)?.classList.toggle('lit', type === 'mouseenter');
        }
      });
    }
    return onActivate(group, () => this.zoom(targetOf(branch)));
  }

  /** Ribbons leave their parent's bar side by side, and overlap only as far as their supports add up to more than it. */
  private drawRibbons(parent: Branch): void {
    const room = this.barHeight(parent);
    const total = parent.children.reduce((sum, child) => sum + this.barHeight(child), 0);
    const barTop = (this.middles.get(parent) as number) - room / 2;
    const [x0, x1] = [this.edge(parent.column) + this.sign * BAR_WIDTH, this.edge(parent.column + 1)];
    const bend = x0 + 0.65 * (x1 - x0);
    let before = 0;
    for (const child of parent.children) {
      const height = this.barHeight(child);
      const overlaps = total > room && total > height;
      const y0 = barTop + (overlaps ? (before * (room - height)) / (total - height) : (room - total) / 2 + before);
      const y1 = (this.middles.get(child) as number) - height / 2;
      const upper = `M${x0} ${y0}C${bend} ${y0} ${bend} ${y1} ${x1} ${y1}`;
      const lower = `v${height}C${bend} ${y1 + height} ${bend} ${y0 + height} ${x0} ${y0 + height}Z`;
      this.ribbons.set(child, shape('path', { class: `ribbon ${hueOf(child.node.items[0])}`, d: upper + lower }));
      before += height;
    }
  }
}
