import { compareItems } from '../../counts/natural-order.js';
import { isPlain, itemsIn, type TypedPattern, typedOf } from '../../formats/choosing/typed-pattern.js';
import type { Arena } from '../../memory/arena.js';
import type { Share } from '../../memory/budget.js';
import type { JobContext } from '../../memory/job-context.js';
import type { HeldArena } from '../../memory/region.js';
import type { Pool } from '../../parallel/pool.js';
import { LEFT_OUT } from '../../patterns/match/chunk-matcher.js';
import { DurationTable } from '../../patterns/match/duration-table.js';
import {
  asTyped,
  type CountedRow,
  durationLayout,
  listLayout,
  type SequenceRow,
} from '../../patterns/match/match-layouts.js';
import { type Listing, SortedListing, WrittenListing } from '../../patterns/match/match-listing.js';
import { bytesPerPattern, type Matches, type MatchSettings, NEXT_SEQUENCE } from '../../patterns/match/match-stage.js';
import { PatternSet } from '../../patterns/match/pattern-set.js';
import { type PatternInput, readPatterns } from '../../patterns/read-patterns.js';
import type { Layout } from '../../results/layout.js';
import { spellItemsets } from '../../results/notation.js';
import { openResult, type ResultOutput } from '../../results/open.js';
import { spellTyped } from '../../results/typed-text.js';
import type { ResultWriter } from '../../results/writer.js';
import { SeqmineError } from '../../runtime/errors.js';
import { noteGarbage } from '../../runtime/garbage.js';
import { Pace } from '../../runtime/pace.js';
import { PATTERN_LAYOUT } from '../../search/output/pattern-layout.js';
import type { MatchPasses } from './match-passes.js';

export interface MatchRunOptions {
  count: boolean;
  durations?: boolean;
  maxGap?: number;
  /** In a comparison, the group whose sequences are matched. */
  onlyGroup?: number;
  sessionGap?: string;
  /** Patterns to match before those of the input, and where their durations start. */
  typed?: TypedPattern[];
  measures?: 'steps';
}

/** If any pattern says more than a list of itemsets can, all are written as text. */
const writesText = ({ typed = [] }: MatchRunOptions): boolean => !typed.every(isPlain);

/** The shares of a thread's arena for a matcher's tables, and for sorting the listings of several passes. */
const TABLE_SHARE = 0.3;
const SORT_SHARE = 0.2;
const GARBAGE_PER_ROW = 128;

/** One pass over the sequences for each set of patterns that fits in memory. */
export class MatchRun {
  private readonly pace: Pace;
  private readonly set: PatternSet;
  private readonly written: WrittenListing | undefined;
  private sorted: SortedListing | undefined;
  private readonly gives: MatchSettings['gives'];
  private readonly durations: DurationTable | undefined;
  private readonly arenas: HeldArena[] = [];
  private sets = 0;
  private patterns = 0;

  static async open<Value>(
    job: JobContext,
    pool: Pool,
    options: MatchRunOptions,
    passes: MatchPasses,
    output: ResultOutput<Value>,
  ): Promise<MatchRun> {
    const counted = options.durations ? durationLayout(() => passes.timeUnit === 'seconds') : PATTERN_LAYOUT;
    const layout = (options.count ? counted : listLayout(options.sessionGap !== undefined)) as Layout<
      CountedRow | SequenceRow
    >;
    const writer = await openResult(writesText(options) ? asTyped(layout) : layout, output, job);
    return new MatchRun(job, pool, options, passes, writer);
  }

  private constructor(
    private readonly job: JobContext,
    pool: Pool,
    private readonly options: MatchRunOptions,
    private readonly passes: MatchPasses,
    private readonly output: ResultWriter<CountedRow | SequenceRow>,
  ) {
    const { budget } = job;
    const hold = (share: Share): Arena => this.keep(budget.shared(share).hold('the patterns to match'));
    this.pace = new Pace(pool.signal);
    this.gives = !options.count ? 'lists' : options.durations ? 'durations' : 'supports';
    const text = hold('shard');
    if (this.gives === 'durations') this.durations = new DurationTable(text.split(0.4 * text.free), job);
    const capacity = (TABLE_SHARE * (passes.threadBytes ?? budget.plan.threadBytes)) / bytesPerPattern(this.gives);
    this.set = new PatternSet(
      { names: hold('vocabulary'), trie: hold('tree'), text },
      Math.floor(Math.min(capacity, this.durations?.capacity ?? capacity)),
    );
    this.written = options.count ? undefined : new WrittenListing(output);
  }

  async run(input: PatternInput): Promise<void> {
    const { job, set, written, output } = this;
    const asText = writesText(this.options);
    for (const typed of this.options.typed ?? []) {
      const steps = typed.steps.map((step) => ({ ...step, items: step.items.toSorted(compareItems) }));
      const text = asText
        ? spellTyped(output.notation, { ...typed, steps })
        : spellItemsets(
            output.notation,
            steps.map(({ items }) => items),
          );
      if (!set.addApart(text, itemsIn(typed)))
        throw new SeqmineError('limit', 'there is no room for so many --pattern; raise --memory');
    }
    await readPatterns(input, false, job, ({ pattern }) => {
      const text = asText ? spellTyped(output.notation, typedOf(pattern)) : spellItemsets(output.notation, pattern);
      return set.add(pattern, text) ? undefined : this.startNextSet(pattern, text);
    });
    await this.matchSet();
    this.passes.end?.();
    if (written) await this.sorted?.replay(written, output);
    await output.end();
  }

  [Symbol.dispose](): void {
    for (const arena of this.arenas) arena[Symbol.dispose]();
  }

  private keep(arena: HeldArena): Arena {
    this.arenas.push(arena);
    return arena;
  }

  private async startNextSet(pattern: string[][], text: string): Promise<void> {
    const { job, set } = this;
    this.passes.expectMore?.();
    if (this.written && !this.sorted) {
      const { region } = job.budget.thread;
      const arena = this.keep(region.holdPart('the sort of matches', SORT_SHARE * region.bytes));
      this.sorted = new SortedListing(arena, job);
    }
    if (set.size > 0) await this.matchSet();
    set.clear();
    if (set.add(pattern, text)) return;
    throw new SeqmineError('limit', `a pattern of ${pattern.flat().length} items is too long to match; raise --memory`);
  }

  private async matchSet(): Promise<void> {
    const { job, set, durations } = this;
    const listing = this.sorted ?? this.written;
    const sums = set.supports.subarray(0, set.size);
    const { typed = [], measures = 'whole' } = this.options;
    durations?.begin(sums);
    await this.passes.run({
      trie: set.trie,
      typed: this.sets === 0 && typed.length > 0 ? { patterns: typed, measures: durations && measures } : undefined,
      maxGap: this.options.maxGap ?? 0,
      group: this.options.onlyGroup,
      gives: this.gives,
      sums,
      onMatches: listing ? this.lister(listing) : async ({ words }) => durations?.add(words),
    });
    if (durations) {
      using arena = job.budget.thread.region.hold('the quantiles');
      await durations.finish(arena);
    }
    if (!listing) await this.writeSupports();
    this.patterns += set.size;
    Object.assign(job.stats, { patterns: this.patterns, spillPasses: this.sets++ });
  }

  private async writeSupports(): Promise<void> {
    const { set, output, durations } = this;
    const { notation } = output;
    for (let at = 0; at < set.size; at++) {
      const pattern = { notation, bytes: set.text, start: set.textStart(at), end: set.textStart(at + 1) };
      const support = set.supports[at];
      const share = support && support / (this.job.stats.sequences as number);
      output.put({ pattern, support, share, length: set.length(at), duration: durations?.of(at) });
      noteGarbage(GARBAGE_PER_ROW);
      if (output.isFull) await this.pause();
    }
  }

  private lister(listing: Listing): (matches: Matches) => Promise<void> {
    const { set, output } = this;
    let number = 0;
    let ids: (string | undefined)[] = [];
    let nextId = 0;
    const listSome = (words: Int32Array, from: number): number => {
      let at = from;
      for (; at < words.length && !output.isFull; at++) {
        if (words[at] <= NEXT_SEQUENCE) listing.sequence(++number, ids[nextId++], words[at] === LEFT_OUT);
        else listing.pattern(set.text, set.textStart(words[at]), set.textStart(words[at] + 1));
      }
      return at;
    };
    return async (matches) => {
      if (matches.ids) [ids, nextId] = [matches.ids, 0];
      for (let at = 0; at < matches.words.length; await this.pause()) at = listSome(matches.words, at);
    };
  }

  private async pause(): Promise<void> {
    if (this.output.isFull) await this.output.flush();
    await this.pace.yieldIfDue();
  }
}
