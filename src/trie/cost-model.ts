/** The sizes of a trie's layers. Index 0 is the first layer; the lists may stop before the last. */
export interface Layers {
  /** Distinct prefixes of each length. */
  nodes: number[];
  /** Sequences of at least each length. */
  sequences: number[];
  /** The sum of `sequences` over all layers. */
  events: number;
  items: number;
}

/** What each part of a hybrid trie takes, in bytes. */
export interface PartSizes {
  node: number;
  /** A tail's overhead, and each of its events. */
  tail: number;
  event: number;
  /** The overhead of the ancestor vector of a node in the last layer, and each of its entries. */
  ancestors: number;
  ancestor: number;
}

/** The paper's C++ structures: six ints a node, and vectors of ints. */
export const PAPER_SIZES: PartSizes = { node: 24, tail: 24, event: 4, ancestors: 24, ancestor: 4 };

/** Our frozen trie, with `width` bytes a symbol. It has no ancestor vectors: a reader carries the path along. */
export function frozenSizes(width: number): PartSizes {
  return { node: 16 + width, tail: width, event: width, ancestors: 0, ancestor: 0 };
}

/** The paper's formula for the bytes of a hybrid trie that turns to vectors below `depth`. */
export function trieBytes(layers: Layers, depth: number, sizes: PartSizes): number {
  const sum = (values: number[]): number => values.slice(0, depth).reduce((a, b) => a + b, 0);
  const tails = layers.sequences[depth] ?? 0;
  const ancestorVectors = depth > 0 && tails > 0 ? layers.nodes[depth - 1] : 0;
  return (
    sizes.node * sum(layers.nodes) +
    (sizes.ancestors + sizes.ancestor * Math.min(layers.items, depth)) * ancestorVectors +
    sizes.tail * tails +
    sizes.event * (layers.events - sum(layers.sequences))
  );
}

/** The depth at which the trie is smallest, among those for which `layers` has the nodes. */
export function bestDepth(layers: Layers, sizes: PartSizes): number {
  const costs = Array.from({ length: layers.nodes.length + 1 }, (_, depth) => trieBytes(layers, depth, sizes));
  return costs.indexOf(Math.min(...costs));
}

/** The paper's bound on each layer's nodes: the product of the distinct events so far, or the sequences if fewer. */
export function boundNodes(distinctEvents: number[], sequences: number[]): number[] {
  let product = 1;
  return distinctEvents.map((distinct, layer) => {
    product *= distinct;
    return Math.min(product, sequences[layer]);
  });
}
