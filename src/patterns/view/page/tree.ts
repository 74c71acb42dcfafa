import { itemsetsOf, type PatternList, type Row } from './patterns.js';

/** A forward tree grows patterns at their end, and a backward one at their start. */
export type Direction = 'forward' | 'backward';

/** A pattern, as one more itemset below the pattern of its others. The root has no items. */
export interface TreeNode {
  parent: TreeNode | undefined;
  items: number[];
  children: TreeNode[];
  /** Itemsets in the whole pattern. */
  depth: number;
  /** Undefined for the root, and for a pattern that the input lacks, as after `--closed`. */
  row: Row | undefined;
  support: number | undefined;
  /** The highest support here or below, which an unknown support is at least. */
  atLeast: number;
  /** Of the patterns here or below that pass the search: their number, the highest support, and the tips that they make. */
  passing: number;
  best: number;
  tips: number;
}

function newNode(parent: TreeNode | undefined, items: number[], atLeast: number): TreeNode {
  const depth = parent ? parent.depth + 1 : 0;
  return {
    parent,
    items,
    children: [],
    depth,
    row: undefined,
    support: undefined,
    atLeast,
    passing: 0,
    best: 0,
    tips: 0,
  };
}

/** The patterns as a tree of itemsets. */
export class PatternTree {
  readonly root = newNode(undefined, [], 0);
  /** Parents come before their children. */
  private readonly nodes = [this.root];
  private readonly ofRows: TreeNode[];
  /** A node's index, by that of its parent and its itemset. */
  private readonly indexes = new Map<string | number, number>();

  constructor(
    readonly list: PatternList,
    readonly direction: Direction,
  ) {
    const { nodes, indexes } = this;
    this.root.support = list.data.sequences;
    this.ofRows = list.rows.map((row) => {
      const itemsets = itemsetsOf(row.steps);
      let index = 0;
      for (const itemset of direction === 'forward' ? itemsets : itemsets.reverse()) {
        const key = this.keyOf(index, itemset);
        if (!indexes.has(key)) {
          // Patterns come most frequent first, so the one that makes a node has the highest support there.
          const node = newNode(nodes[index], itemset, row.support);
          nodes[index].children.push(node);
          indexes.set(key, nodes.push(node) - 1);
        }
        index = indexes.get(key) as number;
      }
      return Object.assign(nodes[index], { row, support: row.support });
    });
  }

  /** Where the tree opens: a backward one at the ending that all patterns share, if there is one. */
  get opening(): TreeNode {
    const { root } = this;
    return this.direction === 'backward' && root.children.length === 1 ? root.children[0] : root;
  }

  /** The node of these itemsets, which are in the order of time. */
  find(itemsets: number[][]): TreeNode | undefined {
    let index: number | undefined = 0;
    for (const itemset of this.direction === 'forward' ? itemsets : [...itemsets].reverse()) {
      index = itemset.includes(-1) ? undefined : this.indexes.get(this.keyOf(index, itemset));
      if (index === undefined) return undefined;
    }
    return this.nodes[index];
  }

  nodeOf(row: Row): TreeNode {
    return this.ofRows[row.index];
  }

  /** The nodes of a node's pattern, in the order of time. */
  pathTo(node: TreeNode): TreeNode[] {
    const path: TreeNode[] = [];
    for (let at = node; at.parent; at = at.parent) path.push(at);
    return this.direction === 'forward' ? path.reverse() : path;
  }

  /** The support of an itemset as a pattern by itself. */
  supportAlone(itemset: number[]): number | undefined {
    return this.find([itemset])?.support;
  }

  /** Brings each node's figures of the search up to date. */
  countPassing(): void {
    const { nodes } = this;
    for (const node of nodes) node.passing = node.best = node.tips = 0;
    for (const row of this.list.passing) Object.assign(this.nodeOf(row), { passing: 1, best: row.support });
    for (let index = nodes.length - 1; index >= 0; index--) {
      const node = nodes[index];
      if (node.passing === 0) continue;
      node.tips ||= 1;
      if (!node.parent) continue;
      node.parent.passing += node.passing;
      node.parent.tips += node.tips;
      node.parent.best = Math.max(node.parent.best, node.best);
    }
  }

  /** The patterns at or below `focus` that pass the search. */
  rowsUnder(focus: TreeNode): Row[] {
    return this.list.passing.filter((row) => {
      let at = this.nodeOf(row);
      while (at.parent && at.depth > focus.depth) at = at.parent;
      return at === focus;
    });
  }

  private keyOf(parent: number, itemset: number[]): string | number {
    return itemset.length === 1 ? parent * this.list.names.length + itemset[0] : `${parent}:${itemset}`;
  }
}
