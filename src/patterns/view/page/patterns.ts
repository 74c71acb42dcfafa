import { hasUnseen, quote } from '../../encoders/notation.js';
import type { DurationFigures, PageData } from '../page-data.js';
import type { NamedPattern, PageState } from './address.js';
import { NameIndex, parseSearch, type Term } from './search.js';
import { ShortNames } from './short-names.js';

export interface Comparison {
  target: { support: number; share: number };
  rest: { support: number; share: number };
  /** The target's part of the sequences that hold the pattern. */
  rate: number;
  /** The target's share over the rest's. Infinite if the rest has none. */
  ratio: number;
  p: number;
}

export interface Finding {
  /** Undefined if the steps are a record's fields. */
  gap: number | undefined;
  observed: number;
  expected: number;
  lift: number;
}

export interface Row {
  /** Its place in the page's data. */
  index: number;
  support: number;
  steps: number[];
  /** Undefined also for a pattern of one itemset, which takes no time. */
  duration: DurationFigures | undefined;
  comparison?: Comparison;
  finding?: Finding;
}

export function itemsetsOf(steps: number[]): number[][] {
  const itemsets: number[][] = [];
  for (const step of steps) {
    if (step & 1) itemsets[itemsets.length - 1].push(step >> 1);
    else itemsets.push([step >> 1]);
  }
  return itemsets;
}

function rowOf(numbers: number[], index: number, { groups, summary, timeUnit }: PageData): Row {
  const [support, inTarget, p] = numbers;
  const durationAt = groups ? 3 : summary ? 5 : 1;
  const steps = numbers.slice(durationAt + (timeUnit ? 4 : 0));
  const takesTime = timeUnit && numbers[durationAt] >= 0 && steps.some((step, at) => at > 0 && !(step & 1));
  const duration = takesTime ? (numbers.slice(durationAt, durationAt + 4) as DurationFigures) : undefined;
  if (!groups) {
    const [, gap, observed, expected, lift] = numbers;
    return { index, support, steps, duration, finding: summary && { gap: gap || undefined, observed, expected, lift } };
  }
  const target = { support: inTarget, share: inTarget / (groups.sizes.target ?? 1) };
  const rest = { support: support - inTarget, share: (support - inTarget) / (groups.sizes.rest ?? 1) };
  const ratio = support === 0 ? 1 : target.share / rest.share;
  return { index, support, steps, duration, comparison: { target, rest, rate: inTarget / (support || 1), ratio, p } };
}

/** The page's patterns, and which of them pass the search and the limits on length. */
export class PatternList {
  readonly rows: Row[];
  /** The items as shown: one that is empty or hides a character is quoted. */
  readonly names: string[];
  readonly shortNames: ShortNames;
  terms: Term[] = [];
  /** The items that the search asks for. */
  hits = new Set<number>();
  passing: Row[];
  private readonly index: NameIndex;
  private readonly numbers: Map<string, number>;
  private lastFilter = '';

  constructor(readonly data: PageData) {
    const { items, patterns } = data;
    this.names = items.map((item) => (item.trim() !== item || item === '' || hasUnseen(item) ? quote(item) : item));
    this.shortNames = new ShortNames(this.names);
    this.index = new NameIndex(items);
    this.numbers = new Map(this.names.map((name, item) => [name, item]));
    this.rows = patterns.map((numbers, index) => rowOf(numbers, index, data));
    this.passing = this.rows;
  }

  /** `passing` stays the same array until the filter changes. */
  filter({ search = '', minLength = 1, maxLength = Number.POSITIVE_INFINITY }: PageState): void {
    const filter = `${minLength} ${maxLength} ${search}`;
    if (filter === this.lastFilter) return;
    this.lastFilter = filter;
    const { terms, passes } = parseSearch(search, this.index);
    this.terms = terms;
    this.hits = new Set(terms.flatMap(({ role, items }) => (role === 'without' ? [] : items)));
    this.passing = this.rows.filter(
      ({ steps }) => steps.length >= minLength && steps.length <= maxLength && passes(steps),
    );
  }

  namesOf(row: Row): NamedPattern {
    return itemsetsOf(row.steps).map((items) => items.map((item) => this.names[item]));
  }

  /** An item that the page lacks is -1. */
  itemsOf(pattern: NamedPattern): number[][] {
    return pattern.map((names) => names.map((name) => this.numbers.get(name) ?? -1));
  }

  find(pattern: NamedPattern): Row | undefined {
    const wanted = this.itemsOf(pattern).flatMap((items) => items.map((item, at) => 2 * item + Math.min(at, 1)));
    return this.rows.find(
      ({ steps }) => steps.length === wanted.length && steps.every((step, at) => step === wanted[at]),
    );
  }

  /** The items that the last itemset of every pattern holds. One pattern alone has nothing to be like. */
  commonEnding(): number[] {
    let common: number[] | undefined;
    for (const { steps } of this.rows.length > 1 ? this.rows : []) {
      const last = new Set(itemsetsOf(steps).at(-1));
      common = (common ?? [...last]).filter((item) => last.has(item));
      if (common.length === 0) break;
    }
    return common ?? [];
  }
}
