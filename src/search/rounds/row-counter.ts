import type { Arena } from '../../memory/arena.js';
import type { FlatRows } from '../../trie/row-reader.js';
import type { Alphabet } from '../../trie/shard.js';
import { ColumnCounter } from './column-counter.js';
import { PairCounter } from './pair-counter.js';
import type { PatternTree } from './pattern-tree.js';

/** Counts a pattern tree in rows that it stores in a form of its own, with no search. It merges no rows. */
export interface RowCounter {
  /** What a row has cost so far, to compare with `Search.work`. */
  readonly rowWork: number;
  /** Takes rows until it is full, or one comes that is better left to a block. Returns whether it took any. */
  add(rows: FlatRows): boolean;
  /** Adds the rows that it holds to the tree's sums. */
  count(): void;
}

/** The one that can count this tree in so many bytes, if any. */
export function rowCounterFor(
  memory: WebAssembly.Memory,
  arena: Arena,
  tree: PatternTree,
  alphabet: Alphabet,
  mostBytes: number,
): RowCounter | undefined {
  const kind = alphabet.order ? ColumnCounter : PairCounter;
  if ((kind.leastBytes(tree, alphabet) ?? Number.POSITIVE_INFINITY) > mostBytes) return undefined;
  for (const [node] of tree.preorder()) if (tree.backwardExtension(node) >= 0) return undefined;
  return new kind(memory, arena, tree, alphabet, mostBytes);
}
