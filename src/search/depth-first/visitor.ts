import type { Projection } from '../kernels/projection.js';
import type { SubtreeTaker } from '../kernels/subtree-cache.js';

/** A part of the search: some extensions of a pattern, or without `visit` all, and everything below them. */
export interface SearchTask {
  prefix: Int32Array;
  visit?: Int32Array;
  /** About how much of the whole search it is. */
  share?: number;
}

/** Goes through the patterns of some tasks, in slices, and can give up a part of them between two slices. */
export interface TaskRunner {
  /** About how much of the whole work its tasks still are. */
  readonly shareLeft: number;
  add(task: SearchTask): void;
  /** Returns true once no work is left. */
  run(): boolean;
  /** Gives up about half of the work, if that is worth sharing. */
  split(): SearchTask | undefined;
  /** Gives up all of it, if it can. */
  surrender?(): SearchTask[] | undefined;
}

/** Decides where the search goes, and takes what it finds. The pattern at hand is in `Search.steps`. */
export interface Visitor {
  /** Extensions with less support are not reported. It may rise during the search. */
  readonly minCount: number;
  /** The search pauses while this holds. */
  readonly isFull: boolean;
  /** It never drops an extension record. */
  readonly keepsItems: boolean;
  /** If it enters every extension and needs no projections, this takes patterns in place of `enters` and `visit`. */
  readonly plainTaker?: SubtreeTaker;
  /**
   * Called at a task's prefix. The visitor may drop extension records, whose items then vanish from all that lies below,
   * and may tag those that stay.
   */
  resume(projection: Projection): void;
  /** Called before each extension is counted. */
  enters(parent: Projection, extension: number): boolean;
  /** Called after it is counted, with the same rights as `resume`. */
  visit(projection: Projection, support: number, tag: number): void;
}
