import { Miner, type PatternTaker } from '../depth-first/miner.js';
import { type Search, STEP_WORK } from '../depth-first/search.js';
import type { Visitor } from '../depth-first/visitor.js';
import { EXTENSION_WORDS, STEP, SUPPORT } from '../kernels/layout.js';
import type { Projection } from '../kernels/projection.js';
import type { Query } from '../query.js';

/** The size of a search: sums over all its patterns. */
export interface TreeSize {
  patterns: number;
  /** The patterns that also reach `HIGHER` times the threshold. */
  higher: number;
  /** The steps of all patterns. */
  steps: number;
  /** In the units of `Search.work`: the events that are looked at, and what the steps cost beside them. */
  scanWork: number;
  stepWork: number;
  /** The supports of the first patterns on each path that have no more than `projectedSupport`. */
  projected: number;
}

export const HIGHER = 1.15;

export const emptyTreeSize = (): TreeSize => ({
  patterns: 0,
  higher: 0,
  steps: 0,
  scanWork: 0,
  stepWork: 0,
  projected: 0,
});

/** The patterns of one length. `seen` and `expected` are the totals of their two scores, in this walk and the last. */
interface Level {
  seen: number[];
  expected: number[];
  /** Chances add up here, and a pattern is drawn whenever they pass 1, which spreads the draws evenly. */
  owed: number;
}

/** A pattern that a walk has entered. */
interface Node {
  step: number;
  /** The number of patterns that it stands for. */
  weight: number;
  support: number;
  /** Its frequent extensions, and the patterns that those with nearly all its support would make together. */
  extensions: number;
  subsets: number;
  /** By step, the extensions to which a search that ran out of memory may come back. */
  kept?: Map<number, Node>;
}

/** No search of more patterns ends, and the weights must stay finite. */
const HEAVIEST = 1e18;
const MOST_SURE = 40;

/**
 * Estimates the size of a search from a random part of its tree (Knuth's estimate, stratified by length). It enters about
 * `width` patterns of each length, by chances that grow with what may lie below them, and lets each stand for the inverse
 * of its chance. A chance depends only on what came before it, so the sums are unbiased.
 */
export class RandomWalk implements Visitor, PatternTaker {
  readonly keepsItems = true;
  readonly isFull = false;
  readonly minCount: number;
  size = emptyTreeSize();
  /** Whether it has entered every pattern so far. */
  isExact = true;
  /** Once set, it enters no more, and the sums are lower bounds. */
  isCut = false;
  private width = 0;
  private commonest = 1;
  private readonly miner: Miner;
  private readonly levels: Level[] = [];
  /** By length, of the pattern at hand and its prefixes. */
  private readonly path: Node[] = [
    { step: 0, weight: 1, support: Number.POSITIVE_INFINITY, extensions: 1, subsets: 1 },
  ];
  private seed = 1;

  constructor(
    private readonly search: Search,
    query: Query,
    isLimited: boolean,
    private readonly projectedSupport: number,
  ) {
    this.minCount = query.minCount;
    this.miner = new Miner(search, query, isLimited, this);
  }

  /** Gets ready for another walk. */
  begin(width: number): void {
    for (const level of this.levels) Object.assign(level, { seen: [0, 0], expected: level.seen, owed: this.random() });
    this.path.length = 1;
    this.path[0].kept = undefined;
    this.size = { ...emptyTreeSize(), scanWork: this.search.block.events };
    this.width = width;
    this.isExact = true;
  }

  resume(projection: Projection): void {
    const { path } = this;
    for (let length = 1; length < path.length; length++) {
      path[length - 1].kept ??= new Map();
      path[length - 1].kept?.set(path[length].step, path[length]);
    }
    for (let length = 1; length <= projection.length; length++)
      path[length] = path[length - 1].kept?.get(this.search.steps[length - 1]) as Node;
    path.length = projection.length + 1;
    this.miner.resume(projection);
  }

  enters(parent: Projection, extension: number): boolean {
    if (this.isCut) return false;
    const { path } = this;
    const above = path[parent.length];
    const step = this.search.words[extension + STEP];
    const support = this.search.words[extension + SUPPORT];
    let node = above.kept?.get(step);
    if (!node) {
      if (support <= this.projectedSupport && above.support > this.projectedSupport)
        this.size.projected += above.weight * support;
      const chance = this.draw(parent.length, above, support);
      if (chance === 0) return false;
      node = { step, weight: above.weight / chance, support, extensions: 1, subsets: 1 };
      this.isCut = node.weight > HEAVIEST;
    }
    path.length = parent.length + 1;
    path.push(node);
    return this.miner.enters(parent, extension);
  }

  visit(projection: Projection, support: number): void {
    const node = this.path[projection.length];
    const { from, to } = projection;
    let sure = 0;
    for (let at = from; at < to; at += EXTENSION_WORDS) sure += (this.search.words[at + SUPPORT] / support) ** 2;
    node.extensions = (to - from) / EXTENSION_WORDS;
    node.subsets = 2 ** Math.min(sure, MOST_SURE);
    this.size.scanWork += node.weight * projection.work;
    this.size.stepWork += node.weight * STEP_WORK;
    this.miner.visit(projection, support);
  }

  put(_steps: Int32Array, length: number, support: number): void {
    const { size } = this;
    const { weight } = this.path[length];
    size.patterns += weight;
    size.steps += weight * length;
    if (support >= HIGHER * this.minCount) size.higher += weight;
  }

  /** The chance with which a pattern was drawn, or 0 if it was not. */
  private draw(depth: number, above: Node, support: number): number {
    this.levels[depth] ??= { seen: [0, 0], expected: [0, 0], owed: this.random() };
    const level = this.levels[depth];
    const { seen, expected } = level;
    this.commonest = Math.max(this.commonest, support);
    // Much lies below a common pattern, and below a rare one whose few sequences are nearly the same.
    const common = above.weight * above.extensions * (support / this.minCount) ** 2;
    const alike = (above.weight * above.subsets * support) / Math.min(above.support, 2 ** 53);
    seen[0] += common;
    seen[1] += alike;
    // A rare pattern costs little to count, so more of those are drawn.
    const width = this.width * Math.sqrt(this.commonest / support);
    const chance = width * (common / Math.max(seen[0], expected[0]) + alike / Math.max(seen[1], expected[1]));
    if (chance >= 1) return 1;
    this.isExact = false;
    level.owed += chance;
    if (level.owed < 1) return 0;
    level.owed--;
    return chance;
  }

  /** From 0 to 1, and the same series on every run. */
  private random(): number {
    this.seed = (this.seed * 48271) % 0x7fffffff;
    return (this.seed * 0.6180339887) % 1;
  }
}
