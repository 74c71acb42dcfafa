import type { Branch } from './branches.js';
import { hueOf, patternLabel } from './labels.js';
import type { PatternTree, TreeNode } from './tree.js';
import { count, counted, elapsed, percent } from './wording.js';

export const NAME_FONT = '600 13px';

const WORDS = {
  forward: { further: 'next', outermost: 'first', others: 'before', part: 'prefix' },
  backward: { further: 'earlier', outermost: 'last', others: 'after', part: 'ending' },
};

export function nameOf(tree: PatternTree, { items, parent }: TreeNode, width: number): string {
  return parent ? patternLabel(tree.list, [items], width, NAME_FONT) : 'All sequences';
}

export function supportOf({ support, atLeast }: TreeNode): string {
  return support === undefined ? `≥ ${count(atLeast)}` : count(support);
}

/** The support, its share of the parent's, any `time`, and how many children are not drawn. */
export function figureOf({ node, hidden, column }: Branch, time = ''): string {
  const { support, parent } = node;
  if (!parent) return support === undefined ? '' : count(support);
  const figures = [supportOf(node)];
  if (support !== undefined && parent.support) figures.push(percent(support / parent.support));
  if (time) figures.push(time);
  if (hidden > 0 && column > 0) figures.push(`+${count(hidden)} more`);
  return figures.join(' · ');
}

export function timeOf(tree: PatternTree, { row }: TreeNode): string {
  return row?.duration ? `median ${elapsed(row.duration[1], tree.list.data)}` : '';
}

/** What stands for the children that the top branch has no room for. */
export function restOf(tree: PatternTree, node: TreeNode, hidden: number): string {
  const { further, outermost } = WORDS[tree.direction];
  return `+ ${counted(hidden, `more ${node.parent ? further : outermost} step`)}`;
}

/** All that is known of a node's pattern, a sentence a line. */
export function sentencesOf(tree: PatternTree, { support, parent, atLeast, row }: TreeNode): string[] {
  const { data } = tree.list;
  const { others, part } = WORDS[tree.direction];
  if (support === undefined) return [`At least ${counted(atLeast, 'sequence')}; the input lacks this ${part}`];
  const sentences = [
    counted(support, 'sequence') + (data.sequences ? `, ${percent(support / data.sequences)} of all` : ''),
  ];
  if (parent?.parent && parent.support)
    sentences.push(`${percent(support / parent.support)} of those with the steps ${others}`);
  if (row?.duration) {
    const [min, median, p90, max] = row.duration.map((time) => elapsed(time, data));
    sentences.push(`From first step to last: quickest ${min}, median ${median}, 90% within ${p90}, slowest ${max}`);
  }
  return sentences;
}

export function describe(tree: PatternTree, { node, hidden }: Branch): string {
  if (!node.parent) return 'All sequences';
  const path = tree.pathTo(node);
  const near = tree.direction === 'forward' ? path.slice(-30) : path.slice(0, 30);
  const names = near.map(({ items }) => items.map((item) => tree.list.names[item].slice(0, 500)).join(' + '));
  const undrawn = hidden > 0 ? [`${counted(hidden, `more ${WORDS[tree.direction].further} step`)}, not drawn`] : [];
  return [names.join(' → ').slice(0, 4000), ...sentencesOf(tree, node), ...undrawn].join('\n');
}

/** The classes that give a node its colour and marks. */
export function classesOf(tree: PatternTree, { items, parent, support }: TreeNode): string {
  const isHit = items.some((item) => tree.list.hits.has(item));
  return `node ${hueOf(items[0])} ${isHit ? 'hit' : ''} ${parent && support === undefined ? 'unknown' : ''}`;
}
