// The edges of a trie of patterns, in a chained hash table. A node is a run of words in `nodes` that starts with the
// three below, and is known by the index of its first. The root is 0. The number of buckets is a power of two.

/** The step, `item << 1 | joins`, that leads here from `PARENT`. The two are the node's key. */
export const STEP = 0;
export const PARENT = 1;
/** The next node in the same bucket. */
const CHAIN = 2;

function bucketOf(buckets: Int32Array, parent: number, step: number): number {
  return Math.imul(Math.imul(step, 0x2c1b3c6d) + parent, 0x9e3779b1) >>> (Math.clz32(buckets.length) + 1);
}

/** The child of `parent` by `step`, or 0. */
export function childOf(nodes: Int32Array, buckets: Int32Array, parent: number, step: number): number {
  let node = buckets[bucketOf(buckets, parent, step)];
  while (node !== 0 && (nodes[node + PARENT] !== parent || nodes[node + STEP] !== step)) node = nodes[node + CHAIN];
  return node;
}

/** Makes `node` the child of `parent` by `step`. */
export function link(nodes: Int32Array, buckets: Int32Array, parent: number, step: number, node: number): void {
  const bucket = bucketOf(buckets, parent, step);
  nodes[node + STEP] = step;
  nodes[node + PARENT] = parent;
  nodes[node + CHAIN] = buckets[bucket];
  buckets[bucket] = node;
}
