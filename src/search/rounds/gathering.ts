import type { SearchTask } from '../depth-first/search.js';
import type { SearchExecutor } from '../executor.js';
import type { PatternSink } from '../output/output-buffer.js';
import type { Query } from '../query.js';
import type { FrontierEntry } from './frontier.js';

/** Tasks lie on the heap, so a group has at most this many steps in its prefixes and extensions. */
const MOST_STEPS = 8192;
/** Fewer groups than this are not worth writing their sequences to disk. */
const LEAST_PARTITIONED = 3;

/** Groups frequent patterns whose sequences should fit in one block together, and finishes each group there. */
export class Gathering {
  private readonly underWay = new Set<Promise<void>>();
  /** Whole groups that wait to be partitioned together, and their steps. */
  private waiting: FrontierEntry[][] = [];
  private waitingSteps = 0;
  private entries: FrontierEntry[] = [];
  private steps = 0;
  private support = 0;
  /** What a block takes for each unit of support. Patterns share sequences, so this is learnt from group to group. */
  private bytesPerSupport: number;
  /** A pattern with more support than this is taken to have too many sequences. */
  readonly mostSupport: number;

  constructor(
    private readonly executor: SearchExecutor,
    private readonly query: Query,
    private readonly sink: PatternSink,
    private readonly onTooLarge: (entry: FrontierEntry) => void,
  ) {
    // The sequences that hold a pattern are longer than most.
    this.bytesPerSupport = (2 * executor.capacity.dataBytes) / executor.data.set.weight;
    this.mostSupport = executor.capacity.blockBytes / this.bytesPerSupport;
  }

  /** Takes the entry's extensions at these indexes. */
  async add(entry: FrontierEntry, indexes: number[]): Promise<void> {
    let from = 0;
    for (let to = 0; to < indexes.length; to++) {
      const support = entry.supports[indexes[to]];
      if (
        (this.support + support) * this.bytesPerSupport > this.executor.capacity.blockBytes ||
        this.steps >= MOST_STEPS
      ) {
        this.keep(entry, indexes.slice(from, to));
        from = to;
        this.closeGroup();
        if (this.waiting.length >= this.executor.capacity.mostPartitions || this.waitingSteps >= 2 * MOST_STEPS) {
          await this.dispatch(this.executor.concurrency - 1);
        }
      }
      this.support += support;
      this.steps++;
    }
    this.keep(entry, indexes.slice(from));
  }

  flush(): Promise<void> {
    this.closeGroup();
    return this.dispatch(0);
  }

  private closeGroup(): void {
    if (this.entries.length > 0) this.waiting.push(this.entries);
    this.waitingSteps += this.steps;
    this.entries = [];
    this.steps = this.support = 0;
  }

  /** Starts on the waiting groups, and waits until at most `most` such lots are under way. */
  private async dispatch(most: number): Promise<void> {
    const { waiting, underWay } = this;
    this.waiting = [];
    this.waitingSteps = 0;
    if (waiting.length > 0) {
      const finished: Promise<void> = this.finishAll(waiting).then(() => void underWay.delete(finished));
      // One that fails stays in the set, for the next wait to throw.
      finished.catch(() => {});
      underWay.add(finished);
    }
    while (underWay.size > most) await Promise.race(underWay);
  }

  private keep(entry: FrontierEntry, indexes: number[]): void {
    if (indexes.length === 0) return;
    this.entries.push(partOf(entry, indexes));
    this.steps += entry.prefix.length + entry.items.length / 16;
  }

  private async finishAll(groups: FrontierEntry[][]): Promise<void> {
    if (groups.length < LEAST_PARTITIONED || !this.executor.partition)
      for (const entries of groups) await this.finish(entries, this.executor);
    else await this.executor.partition(groups.map(tasksOf), (group, executor) => this.finish(groups[group], executor));
  }

  private async finish(entries: FrontierEntry[], executor: SearchExecutor): Promise<void> {
    const support = entries.reduce((sum, { supports }) => supports.reduce((a, b) => a + b, sum), 0);
    const bytes = await executor.finish(tasksOf(entries), this.query, this.sink);
    if (bytes !== undefined) {
      this.bytesPerSupport = Math.max((1.5 * bytes) / support, this.bytesPerSupport / 8);
      return;
    }
    this.bytesPerSupport = Math.max(this.bytesPerSupport, (2 * this.executor.capacity.blockBytes) / support);
    const [first] = entries;
    const indexes = [...first.steps.keys()];
    if (entries.length > 1) for (const half of halves(entries)) await this.finish(half, executor);
    else if (indexes.length > 1) for (const half of halves(indexes)) await this.finish([partOf(first, half)], executor);
    else this.onTooLarge({ ...first, mustCount: true });
  }
}

function tasksOf(entries: FrontierEntry[]): SearchTask[] {
  return entries.map(({ prefix, steps }) => ({ prefix, visit: steps }));
}

function halves<Value>(values: Value[]): Value[][] {
  return [values.slice(0, values.length >> 1), values.slice(values.length >> 1)];
}

/** A copy, which outlives the frontier's buffer. */
function partOf({ prefix, items, steps, supports }: FrontierEntry, indexes: number[]): FrontierEntry {
  return {
    prefix: prefix.slice(),
    items: items.slice(),
    steps: Int32Array.from(indexes, (index) => steps[index]),
    supports: Float64Array.from(indexes, (index) => supports[index]),
    mustCount: false,
  };
}
