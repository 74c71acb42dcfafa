import type { Choice } from './block.js';
import type { Task } from './search.js';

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
 * Takes the sequences that may hold a pattern which the tasks visit. It looks only at the order of the items, so it may
 * take more than need be, but never less.
 */
export function holdersOf(tasks: Task[], items: number): Choice {
  // A trie of the patterns' items: node 0 is the root, and an edge's key is `parent * stride + item`.
  const stride = items + 1;
  const edges = new Map<number, number>();
  const used = new Uint8Array(stride);
  const isPattern = [false];
  const child = (parent: number, step: number): number => {
    const key = parent * stride + (step >> 1);
    if (!edges.has(key)) edges.set(key, isPattern.push(false) - 1);
    used[step >> 1] = 1;
    return edges.get(key) as number;
  };
  for (const { prefix, visit } of tasks) {
    const parent = prefix.reduce(child, 0);
    if (!visit) isPattern[parent] = true;
    else for (const step of visit) isPattern[child(parent, step)] = true;
  }

  const reachedIn = new Float64Array(isPattern.length);
  const stack = new Int32Array(2 * isPattern.length);
  let row = 0;
  return {
    wants(steps, from, to) {
      if (isPattern[0]) return true;
      row++;
      stack[0] = 0;
      stack[1] = from;
      for (let size = 2; size > 0; ) {
        size -= 2;
        const parent = stack[size];
        for (let at = stack[size + 1]; at < to; at++) {
          const node = used[steps[at] >> 1] ? edges.get(parent * stride + (steps[at] >> 1)) : undefined;
          if (node === undefined || reachedIn[node] === row) continue;
          if (isPattern[node]) return true;
          reachedIn[node] = row;
          stack[size++] = node;
          stack[size++] = at + 1;
        }
      }
      return false;
    },
  };
}
