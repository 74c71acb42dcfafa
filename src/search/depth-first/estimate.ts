import { EXTENSION_WORDS, SUPPORT, TAG } from '../kernels/layout.js';
import type { Projection } from '../kernels/projection.js';
import { PASS } from '../kernels/projection.js';

/** Only so many levels below a task's prefix are told apart. */
const LEVELS = 8;

/** The work below a pattern grows about as the square of its support: it has more sequences, and more patterns. */
export function workBelow(support: number): number {
  return support * support;
}

/** The work below the extension records from `from` to `to`: all of them, or only those that the search will visit. */
export function workOf(words: Int32Array, from: number, to: number, countsPassed: boolean): number {
  let work = 0;
  for (let at = from; at < to; at += EXTENSION_WORDS) {
    if (countsPassed || words[at + TAG] !== PASS) work += workBelow(words[at + SUPPORT]);
  }
  return work;
}

/** For each projection of a stack, about what share of the whole search its waiting extensions are. */
export function sharesLeft(
  words: Int32Array,
  stack: Projection[],
  start: { depth: number; share: number; work: number },
): number[] {
  const shares = new Array<number>(start.depth).fill(0);
  for (let depth = start.depth, share = start.share; depth < Math.min(stack.length, start.depth + LEVELS); depth++) {
    const { from, next, to } = stack[depth];
    const all = (depth === start.depth ? start.work : workOf(words, from, to, true)) || 1;
    shares.push((share * workOf(words, next, to, false)) / all);
    if (depth + 1 < stack.length) share *= workBelow(words[next - EXTENSION_WORDS + SUPPORT]) / all;
  }
  return shares;
}

/** Is told about how much of some work is done, from 0 to 1. */
export type OnShare = (share: number) => void;

/** Tells of a part of the work, which starts at `from` and is `size` of it. */
export function partOfWork(onShare: OnShare, from: number, size: number): OnShare {
  return (share) => onShare(from + size * share);
}
