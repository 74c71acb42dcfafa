/** An extension record's words: the step that extends a pattern, and the support of the longer pattern in the block. */
export const STEP = 0;
export const SUPPORT = 1;
/** To the scan kernel, the places of the longer pattern; to a mask kernel, the item's bit. */
export const SIZE = 2;
/** The visitor's: `PASS` if the search should not go there, else anything from 0 on. */
export const TAG = 3;
/** The address of the longer pattern's places, once the scan kernel has delivered them. */
export const LIST = 4;
export const EXTENSION_WORDS = 5;
export const EXTENSION_BYTES = 4 * EXTENSION_WORDS;

export const PASS = -1;

/** In place of a witness: none was found, or any will do. */
export const NO_WITNESS = -1;

/** A mask kernel's copy of a projection, which those below it share. `columns` is the width of a list over it. */
export interface Table {
  items: number;
  rows: number;
  columns: number;
}

const NO_TABLE: Table = { items: 0, rows: 0, columns: 0 };

/** Where one pattern ends in the rows of a block, and how it can be extended. The search keeps a stack of these. */
export class Projection {
  kernel: Kernel;
  /** The pattern's steps. */
  length = 0;
  /** The address of the kernel's list, and its entries. */
  list = 0;
  size = 0;
  /** Extension records lie between these word indexes, by rising step. Only their items matter from here down. */
  from = 0;
  to = 0;
  /** The first record that the search has not yet taken, and the first whose places have not been delivered. */
  next = 0;
  delivered = 0;
  /** The first free address after the projection's own memory, and after the lists of its extensions too. */
  base = 0;
  top = 0;
  /** Events that were looked at to count it. It bounds the size of a copy, and measures the work done. */
  work = 0;
  table: Table = NO_TABLE;

  constructor(kernel: Kernel) {
    this.kernel = kernel;
  }
}

export interface Kernel {
  /** Makes `child` the projection of an extension, with its own extensions that reach `floor`. False if memory ran out. */
  extend(parent: Projection, extension: number, child: Projection, floor: number): boolean;
  /**
   * Looks for a witness, or checks the one that is `wanted`: a step that can be put before the extension without changing
   * where the pattern ends. Every pattern from the extension down then has a longer one with the same support, provided
   * that it is short of the length limit; so there is no witness if `room` or more events follow.
   */
  witness(parent: Projection, extension: number, room: number, wanted: number): number;
}
