import type { Choice } from './block.js';
import type { SearchTask } from './search.js';

/** Takes a share of the sequences, evenly spread. Tries are sorted, so this is a stratified sample whatever the input's order. */
export function sampleOf(rate: number): Choice {
  let owed = 0.5;
  return {
    weigh(weight) {
      owed += weight * rate;
      const taken = Math.floor(owed);
      owed -= taken;
      return taken;
    },
  };
}

/**
 * Tells which groups of tasks need a sequence: those that visit a pattern which it may hold. It looks only at the order
 * of the items, so it may name more groups than need be, but never fewer.
 */
export class PrefixFilter implements Choice {
  static readonly MOST_GROUPS = 30;

  // A trie of the patterns' items: node 0 is the root, and an edge's key is `parent * stride + item`.
  private readonly stride: number;
  private readonly edges = new Map<number, number>();
  private readonly isUsed: Uint8Array;
  /** For each node, as bits, the groups with a pattern that ends there, and those with one that ends below it. */
  private readonly ending = [0];
  private readonly below = [0];
  private readonly reachedIn: Float64Array;
  private readonly stack: Int32Array;
  private sequence = 0;

  constructor(groups: SearchTask[][], items: number) {
    this.stride = items + 1;
    this.isUsed = new Uint8Array(this.stride);
    groups.forEach((tasks, group) => {
      for (const { prefix, visit } of tasks) {
        const parent = prefix.reduce((node, step) => this.child(node, step, group), 0);
        if (!visit) this.ending[parent] |= 1 << group;
        else for (const step of visit) this.ending[this.child(parent, step, group)] |= 1 << group;
      }
    });
    this.reachedIn = new Float64Array(this.ending.length);
    this.stack = new Int32Array(2 * this.ending.length);
  }

  wants(steps: Int32Array, from: number, to: number): boolean {
    return this.groupsOf(steps, from, to) !== 0;
  }

  /** The groups, as bits. */
  groupsOf(steps: Int32Array, from: number, to: number): number {
    const { stack, edges, isUsed, ending, below, reachedIn, stride } = this;
    const sequence = ++this.sequence;
    let groups = ending[0];
    stack[0] = 0;
    stack[1] = from;
    for (let size = 2; size > 0; ) {
      size -= 2;
      const parent = stack[size];
      for (let at = stack[size + 1]; at < to && below[parent] & ~groups; at++) {
        const node = isUsed[steps[at] >> 1] ? edges.get(parent * stride + (steps[at] >> 1)) : undefined;
        if (node === undefined || reachedIn[node] === sequence) continue;
        groups |= ending[node];
        reachedIn[node] = sequence;
        stack[size++] = node;
        stack[size++] = at + 1;
      }
    }
    return groups;
  }

  private child(parent: number, step: number, group: number): number {
    const key = parent * this.stride + (step >> 1);
    if (!this.edges.has(key)) {
      this.edges.set(key, this.ending.push(0) - 1);
      this.below.push(0);
    }
    this.isUsed[step >> 1] = 1;
    this.below[parent] |= 1 << group;
    return this.edges.get(key) as number;
  }
}
