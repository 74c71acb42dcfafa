import type { TreeNode } from './tree.js';

/** A node that the picture has room for. */
export interface Branch {
  node: TreeNode;
  parent: Branch | undefined;
  children: Branch[];
  column: number;
  /** Children that pass the search but are not drawn. */
  hidden: number;
}

/** Shares `rows` among the most frequent children: one each, then more by support, as far as each can use them. */
function shareRows(children: TreeNode[], rows: number, goesDeeper: boolean): number[] {
  const breadth = goesDeeper ? Math.min(rows, Math.round(1.5 * Math.sqrt(rows))) : rows;
  const shares = children.slice(0, breadth).map(() => 1);
  for (let left = rows - shares.length; left > 0; left--) {
    const claim = (index: number): number => Math.sqrt(children[index].best + 1) / (shares[index] + 0.5);
    let next = -1;
    for (let index = 0; goesDeeper && index < shares.length; index++) {
      if (shares[index] < children[index].tips && (next < 0 || claim(index) > claim(next))) next = index;
    }
    if (next >= 0) shares[next]++;
    else if (shares.length < children.length) shares.push(1);
  }
  return shares;
}

function passingChildren(node: TreeNode): TreeNode[] {
  return node.children.filter(({ passing }) => passing > 0).sort((a, b) => b.best - a.best);
}

export function undrawnChildren({ node, children }: Branch): TreeNode[] {
  return passingChildren(node).slice(children.length);
}

/** The subtree of `node` that best fills `rows` rows and the columns up to `lastColumn`. */
export function chooseBranches(node: TreeNode, rows: number, lastColumn: number, parent?: Branch): Branch {
  const column = parent ? parent.column + 1 : 0;
  const children = passingChildren(node);
  const shares = column < lastColumn ? shareRows(children, rows, column + 1 < lastColumn) : [];
  const branch: Branch = { node, parent, children: [], column, hidden: children.length - shares.length };
  branch.children = shares.map((share, index) => chooseBranches(children[index], share, lastColumn, branch));
  return branch;
}

/** A branch and all below it, parents first. */
export function everyBranch(branch: Branch): Branch[] {
  return [branch, ...branch.children.flatMap(everyBranch)];
}

export interface DrawnTree {
  top: Branch;
  drawing: Element;
}

/** Where a click on a branch leads. The one that is zoomed in on leads back out. */
export function targetOf({ node, parent }: Branch): TreeNode {
  return parent ? node : (node.parent ?? node);
}
