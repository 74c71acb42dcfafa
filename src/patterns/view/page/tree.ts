import { hasUnseen, quote } from '../../encoders/notation.js';
import type { PageData } from '../page-data.js';
import { parseSearch } from './search.js';

/** A pattern, as its last itemset below the pattern of those before it. The root has no items. */
export interface Step {
  parent: Step | undefined;
  items: number[];
  children: Step[];
  /** Items in the whole pattern. */
  length: number;
  /** Undefined for a prefix that the input lacks, as after `--closed`. */
  support: number | undefined;
  /** The highest support here or below, which an unknown support is at least. */
  atLeast: number;
  /** Of the patterns here or below that pass the search: their number, the highest support, and the tips that they make. */
  passing: number;
  best: number;
  tips: number;
}

export interface Row {
  step: Step;
  support: number;
  steps: number[];
  confidence: number | undefined;
  lift: number | undefined;
}

export function pathTo(step: Step): Step[] {
  const path: Step[] = [];
  for (let at = step; at.parent; at = at.parent) path.push(at);
  return path.reverse();
}

function newStep(parent: Step | undefined, items: number[]): Step {
  const length = (parent?.length ?? 0) + items.length;
  return { parent, items, children: [], length, support: undefined, atLeast: 0, passing: 0, best: 0, tips: 0 };
}

/** The patterns as a tree of itemsets, and which of them pass the search. */
export class PatternTree {
  readonly root = newStep(undefined, []);
  readonly rows: Row[];
  readonly sequences: number | undefined;
  /** The items as shown: one that is empty or hides a character is quoted. */
  readonly names: string[];
  /** For each item, whether the search asks for it. */
  isHit: Uint8Array = new Uint8Array(0);
  passing: Row[] = [];
  /** Parents come before their children. */
  private readonly steps = [this.root];
  private readonly lowerNames: string[];

  constructor({ patterns, items, sequences }: PageData) {
    this.sequences = sequences;
    this.names = items.map((item) => (item.trim() !== item || item === '' || hasUnseen(item) ? quote(item) : item));
    this.lowerNames = items.map((item) => item.toLowerCase());
    const indexes = new Map<string | number, number>();
    const keyOf = (parent: number, itemset: number[]): string | number =>
      itemset.length === 1 ? parent * items.length + itemset[0] : `${parent}:${itemset}`;
    this.rows = patterns.map((pattern) => {
      const support = pattern[0];
      const steps = pattern.slice(1);
      let node = 0;
      for (let at = 0; at < steps.length; ) {
        const itemset = [steps[at++] >> 1];
        while (steps[at] & 1) itemset.push(steps[at++] >> 1);
        const key = keyOf(node, itemset);
        node = indexes.get(key) ?? this.addStep(this.steps[node], itemset, support);
        indexes.set(key, node);
      }
      this.steps[node].support ??= support;
      return { step: this.steps[node], support, steps, confidence: undefined, lift: undefined };
    });
    this.root.support = sequences;
    for (const row of this.rows) {
      const { parent, items: last } = row.step;
      if (parent === this.root || !parent?.support) continue;
      row.confidence = row.support / parent.support;
      const alone = this.steps[indexes.get(keyOf(0, last)) ?? -1]?.support;
      if (alone && sequences) row.lift = (row.confidence * sequences) / alone;
    }
    this.search('');
  }

  search(text: string): void {
    const { passes, isHit } = parseSearch(text, this.lowerNames);
    const { steps } = this;
    this.isHit = isHit;
    this.passing = this.rows.filter((row) => passes(row.steps));
    for (const step of steps) step.passing = step.best = step.tips = 0;
    for (const { step, support } of this.passing) {
      step.passing++;
      step.best = Math.max(step.best, support);
    }
    for (let node = steps.length - 1; node >= 0; node--) {
      const step = steps[node];
      if (step.passing === 0) continue;
      step.tips ||= 1;
      if (!step.parent) continue;
      step.parent.passing += step.passing;
      step.parent.tips += step.tips;
      step.parent.best = Math.max(step.parent.best, step.best);
    }
  }

  /** The patterns that pass the search and start with that of `focus`. */
  rowsUnder(focus: Step): Row[] {
    return this.passing.filter(({ step }) => {
      let at = step;
      while (at.parent && at.length > focus.length) at = at.parent;
      return at === focus;
    });
  }

  /** Patterns come most frequent first, so the one that makes a step has the highest support there. */
  private addStep(parent: Step, items: number[], support: number): number {
    const step = newStep(parent, items);
    step.atLeast = support;
    parent.children.push(step);
    return this.steps.push(step) - 1;
  }
}
