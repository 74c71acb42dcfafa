import { mergeDatasetStats } from '../../counts/dataset-stats.js';
import type { Vocabulary } from '../../counts/vocabulary.js';
import type { JobContext } from '../../memory/job-context.js';
import { type Contrast, ContrastJoin, type ContrastTaker } from '../../patterns/compare/contrasts.js';
import { FisherTest, type Pair } from '../../patterns/compare/fisher.js';
import { type Figures, figuresOf, type Subject } from '../../patterns/compare/layouts.js';
import { byFallingStrength, PatternTable, STOP } from '../../patterns/compare/pattern-table.js';
import { type ListSettings, ShortList } from '../../patterns/compare/short-list.js';
import { Significance } from '../../patterns/compare/significance.js';
import { noteGarbage } from '../../runtime/garbage.js';
import type { SearchContext } from '../../search/context.js';
import type { Query } from '../../search/query.js';
import { searchAll } from '../../search/search-all.js';
import { TUNING, type Tuning } from '../../search/strategy.js';
import type { Backend } from '../mine/backend.js';
import { asBatch, foundCounter, mostHeld, tooManyPatterns } from '../mine/delivery.js';
import { type MiningOptions, queryOf } from '../mine/mine.js';
import { checkSequenceCount, warnOfSingleItems } from '../sequence-count.js';
import { describeTarget } from './definition.js';
import { buildGroups, type CountedGroup, countGroups, type GroupsOptions } from './groups.js';

export interface CompareOptions extends GroupsOptions, MiningOptions {
  all: boolean;
  alpha: number;
  maxTimeGap?: string;
  minSequences?: number;
}

/** Takes a line of the result, and returns a promise only if the next must wait for it. */
export type LineTaker = (contrast: Contrast, figures: Figures) => Promise<void> | undefined;

/** Learns what is compared once the patterns have been found, and before any line. */
export type ComparisonOutput = (subject: Subject) => LineTaker | Promise<LineTaker>;

/** The short list's length without `--top`. */
const SHORT_LIST = 100;
/** About what a line leaves on the heap. */
const LINE_GARBAGE = 1024;
const LINES_BETWEEN_PROGRESS = 256;

const pairOf = ([target, rest]: number[]): Pair => ({ target, rest });

/** One comparison, from the end of pass 1 on. */
class Comparer {
  private readonly sizes: Pair;
  private readonly test: FisherTest;
  private readonly maxPatterns: number;
  private tried = 0;

  constructor(
    private readonly job: JobContext,
    private readonly groups: CountedGroup[],
    private readonly vocabulary: Vocabulary,
    private readonly options: CompareOptions,
    private readonly output: ComparisonOutput,
  ) {
    this.sizes = pairOf(groups.map(({ dataStats }) => dataStats.sequences));
    this.test = new FisherTest(this.sizes);
    this.maxPatterns = options.maxPatterns ?? Number.POSITIVE_INFINITY;
  }

  async run(tuning: Tuning): Promise<void> {
    const { job, groups, vocabulary, options } = this;
    const query = queryOf(options, vocabulary, 1);
    this.noteGroups();
    if (!query || vocabulary.size === 0) return void (await this.open());
    using shards = job.budget.shared('shard').hold('the shards');
    const searches = await buildGroups(job, groups, vocabulary, options, shards, tuning);
    using arena = job.budget.shared('result').hold('the compared patterns');
    const isRanked = !options.all || options.sort || options.top !== undefined || options.to === 'table';
    const ranking = arena.split(isRanked ? arena.free / 3 : 0);
    using join = new ContrastJoin(arena.rest(), searches);
    try {
      // A shorter pattern may explain one that is long enough to list.
      await this.search(searches, options.all ? query : { ...query, minLength: 1 }, join);
      this.tried = await join.count(options.minLength);
      this.noteGroups();
      if (!isRanked) await join.drain(await this.open());
      else if (options.all) {
        using table = new PatternTable(ranking, job, vocabulary.size, 1);
        await this.listAll(join, table);
      } else {
        using list = new ShortList(ranking, job, this.listSettings(searches));
        await join.drain((contrast) => list.add(contrast));
        join[Symbol.dispose]();
        await list.drain(arena, options.top ?? SHORT_LIST, await this.open());
      }
    } finally {
      job.stats.spillPasses = searches.reduce((sum, { executor }) => sum + executor.spillPasses, 0);
    }
  }

  private async search(searches: SearchContext[], query: Query, join: ContrastJoin): Promise<void> {
    const { job, options, maxPatterns } = this;
    const most = options.all && options.top === undefined ? maxPatterns : mostHeld(maxPatterns);
    let found = 0;
    job.progress('mine', found);
    for (const [group, searching] of searches.entries()) {
      const note = foundCounter(job, found + most, `over ${most} patterns, for --max-patterns ${maxPatterns}`);
      const onStored = (patterns: number): void => note(found + patterns);
      const output = async (bytes: Uint8Array, patterns: number): Promise<void> => {
        found += patterns;
        note(found);
        join.add(group, asBatch(bytes));
      };
      const { minCount } = this.groups[group];
      if (searching.executor.data.set.weight < minCount) continue;
      await searchAll(searching, { ...query, minCount }, { encoding: 'batch', output, onStored });
    }
  }

  private async listAll(join: ContrastJoin, table: PatternTable): Promise<void> {
    await join.drain((contrast) => {
      const { steps, length, target, rest } = contrast;
      table.add(steps, 0, length, [byFallingStrength(-this.test.logP(contrast)), target, rest]);
      return undefined;
    });
    const take = await this.open();
    let left = this.options.top ?? Number.POSITIVE_INFINITY;
    await table.read(({ steps, length, numbers: [, target, rest] }) =>
      left-- > 0 ? take({ steps, length, target, rest }) : STOP,
    );
  }

  private listSettings([target, rest]: SearchContext[]): ListSettings {
    const { options, groups, tried } = this;
    const minCounts = pairOf(groups.map(({ minCount }) => minCount));
    const events = groups[0].dataStats.events + groups[1].dataStats.events;
    return {
      significance: new Significance(this.test, { minCounts, tried, events, alpha: options.alpha }),
      items: this.vocabulary.size,
      supportsOf: (item) => ({ target: target.vocabulary.support(item), rest: rest.vocabulary.support(item) }),
      limitsGaps: target.executor.data.alphabet.maxGap > 0 || options.maxTimeGap !== undefined,
      minLength: options.minLength,
    };
  }

  private noteGroups(): void {
    const [target, rest] = this.groups.map(({ dataStats: { sequences }, minCount }) => ({ sequences, minCount }));
    this.job.stats.groups = { target, rest, tried: this.tried };
  }

  /** The end of the line: counts the patterns, keeps to the limit on them, and writes them. */
  private async open(): Promise<ContrastTaker> {
    const { job, sizes, test, vocabulary, maxPatterns } = this;
    const take = await this.output({
      items: vocabulary,
      sizes,
      tried: this.tried,
      target: describeTarget(this.options),
    });
    let written = 0;
    job.stats.patterns = written;
    return (contrast: Contrast) => {
      if (++written > maxPatterns) throw tooManyPatterns(`more than --max-patterns ${maxPatterns}`);
      job.stats.patterns = written;
      if (written < LINES_BETWEEN_PROGRESS || written % LINES_BETWEEN_PROGRESS === 0) job.progress('write', written);
      noteGarbage(LINE_GARBAGE);
      return take(contrast, figuresOf(contrast, sizes, test.logP(contrast)));
    };
  }
}

/**
 * The steps of a comparison, in order: count each group's items, build each group's shards, search each at its own
 * threshold, count in each what only the other's search found, and choose the lines.
 */
export async function compareWith(
  job: JobContext,
  backends: Backend[],
  options: CompareOptions,
  output: ComparisonOutput,
  tuning: Tuning = TUNING,
): Promise<void> {
  using names = job.budget.shared('vocabulary').hold('the vocabulary');
  const { groups, vocabulary } = await countGroups(job, backends, options, names);
  checkSequenceCount(job, options.minSequences);
  if (options.maxLength !== 1 && options.outcome === undefined) {
    warnOfSingleItems(job, mergeDatasetStats(groups[0].dataStats, groups[1].dataStats), job.stats.formats ?? []);
  }
  job.stats.frequentItems = vocabulary.size;
  await new Comparer(job, groups, vocabulary, options, output).run({
    ...tuning,
    kernel: options.kernel ?? tuning.kernel,
  });
}
