import { EXTENSION_WORDS, LIST, SIZE, TAG } from './layout.js';

/** An extension's tag if the search should not go there. */
export const PASS = -1;

/** In position of a backward extension: none was found, or any will do. */
export const NO_BACKWARD = -1;

/** A mask kernel's copy of a projection, which those below it share. `columns` is the width of a list over it. */
export interface Table {
  items: number;
  rows: number;
  columns: number;
  address: number;
}

const NO_TABLE: Table = { items: 0, rows: 0, columns: 0, address: 0 };

/** Where one pattern ends in the rows of a block, and how it can be extended. The search keeps a stack of these. */
export class Projection {
  /** The pattern's steps. */
  length = 0;
  /** The address of the kernel's list, and its entries. */
  list = 0;
  size = 0;
  /** Extension records lie between these word indexes, by rising step. Only their items matter from here down. */
  from = 0;
  to = 0;
  /** The first record that the search has not yet taken, and the first whose positions have not been delivered. */
  next = 0;
  delivered = 0;
  /** The first free address after the projection's own memory, and after the lists of its extensions too. */
  base = 0;
  top = 0;
  /** Events that were looked at to count it. It bounds the size of a copy, and measures the work done. */
  work = 0;
  table: Table = NO_TABLE;
  /** The number of the copy of the rows that its list points into. */
  copy = 0;
  /** Bytes that decide all that lies below it, among the projections of one copy. None if its kernel knows of none. */
  key = 0;
  keyBytes = 0;
  /** Its entry in the subtree cache, as a word index, or 0. */
  entry = 0;

  constructor(public kernel: Kernel) {}
}

export interface Kernel {
  /** Makes `child` the projection of an extension, with its own extensions that reach `minCount`. False if memory ran out. */
  extend(parent: Projection, extension: number, child: Projection, minCount: number): boolean;
  /**
   * Looks for a backward extension, or checks the one that is `wanted`: a step that can be put before the extension without changing
   * where the pattern ends. Every pattern from the extension down then has a longer one with the same support, provided
   * that it is short of the length limit; so there is no backward extension if `room` or more events follow.
   */
  backwardExtension(parent: Projection, extension: number, room: number, wanted: number): number;
}

/** A kernel that has the data in a form of its own, and so is the one to reach a task's prefix. */
export interface RootKernel extends Kernel {
  /** Makes `projection`, whose length is set, that of the data on some steps, with its extensions. */
  follow(steps: Int32Array, projection: Projection, minCount: number): void;
}

/**
 * Gives a list, with `spare` entries more than its size, to an extension and to as many of the next as half of the memory
 * below `end` holds; or less of it, down to an eighth, to leave `wanted` bytes for the search below the first. They replace
 * those given before. Returns false if the first does not fit.
 */
export function layOutLists(
  words: Int32Array,
  parent: Projection,
  extension: number,
  entryBytes: number,
  spare: number,
  end: number,
  wanted = 0,
): boolean {
  const free = end - parent.base;
  const room = Math.max(free / 8, Math.min(free / 2, free - wanted));
  let top = parent.base;
  let to = extension;
  let last = extension;
  for (; to < parent.to; to += EXTENSION_WORDS) {
    if (words[to + TAG] === PASS) continue;
    const bytes = (words[to + SIZE] + spare) * entryBytes;
    if (top + bytes - parent.base > (to === extension ? free : room)) break;
    words[to + LIST] = top;
    top += bytes;
    last = to;
  }
  if (to === extension) return false;
  parent.delivered = last + EXTENSION_WORDS;
  parent.top = top;
  return true;
}
