import { type Branch, chooseBranches } from './branches.js';
import { element, shape } from './dom.js';
import { type PatternTree, pathTo, type Step } from './tree.js';
import { count, counted, hueOf, percent } from './wording.js';

const LEAST_COLUMN = 210;
/** The last column has labels but no ribbons. */
const LAST_COLUMN = 180;
const WIDEST_COLUMN = 400;
const LEAST_COLUMNS = 3;
const BAR_WIDTH = 9;
const TALLEST_BAR = 76;
/** Two lines of text, and the room between neighbours. */
const LABEL_HEIGHT = 31;
const ROW_GAP = 5;
const FAMILY_GAP = 8;
const LABEL_INDENT = BAR_WIDTH + 7;
const LABEL_MARGIN = 12;

export interface PictureActions {
  zoom(step: Step): void;
  showMore(): void;
}

const ruler = document.createElement('canvas').getContext('2d') as CanvasRenderingContext2D;

function widthOf(text: string, font: string): number {
  ruler.font = `${font} ${getComputedStyle(document.body).fontFamily}`;
  return ruler.measureText(text).width;
}

const NAME_FONT = '600 13px';
const FIGURE_FONT = '11.5px';

function fitted(text: string, width: number): string {
  const characters = [...text.slice(0, 200)].slice(0, 90);
  if (characters.length < 90 && widthOf(text, NAME_FONT) <= width) return text;
  while (characters.length > 1 && widthOf(`${characters.join('')}…`, NAME_FONT) > width) characters.pop();
  return `${characters.join('')}…`;
}

function everyBranch(branch: Branch): Branch[] {
  return [branch, ...branch.children.flatMap(everyBranch)];
}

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

/** A tree from left to right. All bars and ribbons of one picture are on one scale of support. */
class Picture {
  private readonly top: Branch;
  private readonly columnWidth: number;
  private readonly lastColumn: number;
  private readonly scale: number;
  private readonly middles = new Map<Branch, number>();
  private readonly ribbons = new Map<Branch, SVGElement>();

  constructor(
    private readonly tree: PatternTree,
    focus: Step,
    rows: number,
    width: number,
    private readonly actions: PictureActions,
  ) {
    this.top = chooseBranches(
      focus,
      rows,
      Math.max(LEAST_COLUMNS - 1, Math.floor((width - LAST_COLUMN) / LEAST_COLUMN)),
    );
    const branches = everyBranch(this.top);
    this.lastColumn = Math.max(...branches.map(({ column }) => column));
    this.columnWidth = Math.max(
      LEAST_COLUMN,
      Math.min(WIDEST_COLUMN, Math.floor((width - LAST_COLUMN) / Math.max(1, this.lastColumn))),
    );
    const highest = Math.max(1, ...branches.map(({ step }) => step.atLeast));
    const atTips = branches.reduce((sum, { step, children }) => sum + (children.length === 0 ? step.atLeast : 0), 1);
    // Where all supports are alike, the tallest bar must shrink for the rows to fit.
    this.scale = Math.min(TALLEST_BAR / highest, (LABEL_HEIGHT * rows) / atTips);
  }

  draw(): SVGElement {
    const branches = everyBranch(this.top);
    let height = this.layOut(this.top, 2);
    const steps = branches.map((branch) => this.drawStep(branch));
    if (this.top.hidden > 0) {
      steps.push(this.drawRest(height + 12));
      height += 24;
    }
    const width = this.left(this.lastColumn) + LAST_COLUMN - 1;
    const attributes = {
      width,
      height,
      viewBox: `0 0 ${width} ${height}`,
      role: 'group',
      'aria-label': 'Pattern tree',
    };
    return shape('svg', attributes, ...this.ribbons.values(), ...steps);
  }

  private left(column: number): number {
    return 1 + column * this.columnWidth;
  }

  private barHeight({ step }: Branch): number {
    if (step.parent) return Math.max(1.5, this.scale * step.atLeast);
    // The number of sequences may be far above any support, so the root's bar alone is capped.
    return Math.min(4 * TALLEST_BAR, step.support ? this.scale * step.support : TALLEST_BAR);
  }

  /** The room that a branch and all below it take. */
  private extent(branch: Branch): number {
    const own = Math.max(LABEL_HEIGHT, this.barHeight(branch)) + ROW_GAP;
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

  private nameOf({ items, parent }: Step): string {
    return parent ? items.map((item) => this.tree.names[item]).join(' + ') : 'All sequences';
  }

  private figureOf({ step, hidden, column }: Branch): string {
    const { support, parent, atLeast } = step;
    if (!parent) return support === undefined ? '' : count(support);
    const stats = [support === undefined ? `≥ ${count(atLeast)}` : count(support)];
    if (support !== undefined && parent.support) stats.push(percent(support / parent.support));
    if (hidden > 0 && column > 0) stats.push(`+${count(hidden)} more`);
    return stats.join(' · ');
  }

  private describe({ step, hidden }: Branch): string {
    const { support, parent } = step;
    if (!parent) return 'All sequences';
    const { sequences } = this.tree;
    const lines = [
      pathTo(step)
        .slice(-30)
        .map((one) => this.nameOf(one))
        .join(' → ')
        .slice(-2000),
    ];
    if (support === undefined) lines.push(`At least ${counted(step.atLeast, 'sequence')}; the input lacks this prefix`);
    else {
      lines.push(counted(support, 'sequence') + (sequences ? `, ${percent(support / sequences)} of all` : ''));
      if (parent.parent && parent.support)
        lines.push(`${percent(support / parent.support)} of those with the steps before`);
    }
    if (hidden > 0) lines.push(`${counted(hidden, 'more next step')}, not drawn`);
    return lines.join('\n');
  }

  private drawStep(branch: Branch): SVGElement {
    const { step } = branch;
    const [x, y] = [this.left(branch.column), this.middles.get(branch) as number];
    const room = branch.column === this.lastColumn ? LAST_COLUMN : this.columnWidth;
    const name = fitted(this.nameOf(step), room - LABEL_INDENT - LABEL_MARGIN);
    const figure = this.figureOf(branch);
    const labelEnd = LABEL_INDENT + Math.max(widthOf(name, NAME_FONT), widthOf(figure, FIGURE_FONT));
    const height = this.barHeight(branch);
    const reach = Math.max(height, LABEL_HEIGHT);
    const isHit = step.items.some((item) => this.tree.isHit[item]);
    const isUnknown = step.parent && step.support === undefined;
    const group = shape(
      'g',
      {
        class: `step ${hueOf(step.items[0])} ${isHit ? 'hit' : ''} ${isUnknown ? 'unknown' : ''}`,
        transform: `translate(${x} ${y})`,
      },
      shape('title', {}, this.describe(branch)),
      shape('rect', { class: 'target', y: -reach / 2, width: labelEnd + 4, height: reach }),
      shape('rect', { class: 'bar', y: -height / 2, width: BAR_WIDTH, height, rx: Math.min(2, height / 2) }),
      shape('text', { class: 'name', x: LABEL_INDENT, y: figure ? -2 : 4 }, name),
      shape('text', { class: 'figure', x: LABEL_INDENT, y: 12 }, figure),
    );
    this.drawRibbons(branch);
    for (const type of ['mouseenter', 'mouseleave']) {
      group.addEventListener(type, () => {
        for (let at: Branch | undefined = branch; at; at = at.parent) {
          this.ribbons.get(at)?.classList.toggle('lit', type === 'mouseenter');
        }
      });
    }
    // The step that is zoomed in on leads back out.
    return onActivate(group, () => this.actions.zoom(branch.parent ? step : (step.parent ?? step)));
  }

  /** Ribbons leave their parent's bar side by side, and overlap only as far as their supports add up to more than it. */
  private drawRibbons(parent: Branch): void {
    const room = this.barHeight(parent);
    const total = parent.children.reduce((sum, child) => sum + this.barHeight(child), 0);
    const barTop = (this.middles.get(parent) as number) - room / 2;
    const [x0, x1] = [this.left(parent.column) + BAR_WIDTH, this.left(parent.column + 1)];
    const bend = x0 + 0.65 * (x1 - x0);
    let before = 0;
    for (const child of parent.children) {
      const height = this.barHeight(child);
      const overlaps = total > room && total > height;
      const y0 = barTop + (overlaps ? (before * (room - height)) / (total - height) : (room - total) / 2 + before);
      const y1 = (this.middles.get(child) as number) - height / 2;
      const upper = `M${x0} ${y0}C${bend} ${y0} ${bend} ${y1} ${x1} ${y1}`;
      const lower = `v${height}C${bend} ${y1 + height} ${bend} ${y0 + height} ${x0} ${y0 + height}Z`;
      this.ribbons.set(child, shape('path', { class: `ribbon ${hueOf(child.step.items[0])}`, d: upper + lower }));
      before += height;
    }
  }

  private drawRest(y: number): SVGElement {
    const text = `+ ${counted(this.top.hidden, this.top.step.parent ? 'more next step' : 'more first step')}`;
    const group = shape('g', { class: 'step rest' }, shape('text', { class: 'name', x: this.left(1), y }, text));
    return onActivate(group, this.actions.showMore);
  }
}

/** Draws the tree below `focus`, in about `rows` rows. */
export function drawPicture(
  into: HTMLElement,
  tree: PatternTree,
  focus: Step,
  rows: number,
  actions: PictureActions,
): void {
  const picture = focus.passing > 0 && new Picture(tree, focus, rows, into.clientWidth, actions).draw();
  into.replaceChildren(picture || element('p', 'empty', 'No patterns to show.'));
}
