import { type Branch, chooseBranches, type DrawnTree, everyBranch, targetOf } from './branches.js';
import { button, element, gauge } from './dom.js';
import { classesOf, describe, figureOf, nameOf, timeOf } from './node-text.js';
import type { PatternTree, TreeNode } from './tree.js';

const LEVELS = 4;
/** As in the style sheet, with the room that "then" or "after" takes. */
const INDENT = 16;
const LINK_WIDTH = 40;

/** The tree as nested lists with a bar under each name, for a screen that has no room for columns. */
export function drawOutline(
  tree: PatternTree,
  focus: TreeNode,
  rows: number,
  width: number,
  zoom: (node: TreeNode) => void,
): DrawnTree {
  const top = chooseBranches(focus, rows, LEVELS - 1);
  const supportOf = ({ node }: Branch): number => node.support ?? node.atLeast;
  // The number of sequences may be far above any support, so the root has no bar.
  const highest = Math.max(
    1,
    ...everyBranch(top)
      .filter(({ node }) => node.parent)
      .map(supportOf),
  );
  const barRoom = width - (LEVELS - 1) * INDENT;

  function entry(branch: Branch): HTMLElement {
    const { node, column, children } = branch;
    const link = node.depth < 2 ? '' : tree.direction === 'forward' ? 'then ' : 'after ';
    const name = nameOf(tree, node, width - column * INDENT - LINK_WIDTH);
    const bar = gauge('', supportOf(branch) / highest);
    bar.style.width = `${barRoom}px`;
    const label = button(
      classesOf(tree, node),
      () => zoom(targetOf(branch)),
      element('span', 'quiet', link),
      element('span', 'name', name),
      ...(node.parent ? [bar] : []),
      element('span', 'figure', figureOf(branch, timeOf(tree, node))),
    );
    label.title = describe(tree, branch);
    const below = children.map(entry);
    return element('li', '', label, ...(below.length > 0 ? [element('ul', '', ...below)] : []));
  }

  return { top, drawing: element('ul', 'outline', entry(top)) };
}
