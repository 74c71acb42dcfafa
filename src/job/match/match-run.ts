import type { Chunk, Dataset } from '../../formats/dataset.js';
import { ByteWriter } from '../../io/destinations/byte-writer.js';
import type { Destination } from '../../io/destinations/destination.js';
import type { Arena } from '../../memory/arena.js';
import type { Share } from '../../memory/budget.js';
import type { JobContext } from '../../memory/job-context.js';
import type { HeldArena } from '../../memory/region.js';
import type { Pool } from '../../parallel/pool.js';
import { Fields, spellItemsets } from '../../patterns/encoders/notation.js';
import { MATCH_LAYOUTS, type MatchLayout } from '../../patterns/match/match-layouts.js';
import { type Listing, SortedListing, WrittenListing } from '../../patterns/match/match-listing.js';
import { runMatchPass } from '../../patterns/match/match-pass.js';
import { type Matches, NEXT_SEQUENCE } from '../../patterns/match/match-stage.js';
import { Matcher } from '../../patterns/match/matcher.js';
import { PatternSet } from '../../patterns/match/pattern-set.js';
import { type PatternInput, readPatterns } from '../../patterns/read-patterns.js';
import { SeqmineError } from '../../runtime/errors.js';
import { Pace } from '../../runtime/pace.js';
import { ChunkSpool } from './chunk-spool.js';

export interface MatchRunOptions {
  count: boolean;
  maxGap?: number;
  limit?: number;
  to: keyof typeof MATCH_LAYOUTS;
}

/** The shares of a thread's arena for a matcher's tables, and for sorting the listings of several passes. */
const TABLE_SHARE = 0.3;
const SORT_SHARE = 0.2;

/** One pass over the sequences for each set of patterns that fits in memory. Only the first reads the source. */
export class MatchRun {
  private readonly layout: MatchLayout;
  private readonly output: ByteWriter;
  private readonly pace: Pace;
  private readonly set: PatternSet;
  private readonly written: WrittenListing | undefined;
  private sorted: SortedListing | undefined;
  private spool: ChunkSpool | undefined;
  private readonly arenas: HeldArena[] = [];
  private passes = 0;

  constructor(
    private readonly job: JobContext,
    private readonly pool: Pool,
    private readonly options: MatchRunOptions,
    private readonly dataset: Dataset,
    destination: Pick<Destination, 'write'>,
  ) {
    const layout = MATCH_LAYOUTS[options.to];
    const output = new ByteWriter(destination);
    const { budget } = job;
    const hold = (share: Share): Arena => this.keep(budget.shared(share).hold('the patterns to match'));
    this.layout = layout;
    this.output = output;
    this.pace = new Pace(pool.signal);
    this.set = new PatternSet(
      { names: hold('vocabulary'), trie: hold('tree'), text: hold('shard') },
      Math.floor((TABLE_SHARE * budget.plan.threadBytes) / (Matcher.BYTES_PER_NODE + Float64Array.BYTES_PER_ELEMENT)),
    );
    const list = options.count ? undefined : layout.list;
    this.written = list && new WrittenListing(output, list.frame);
    output.putText((list ?? layout.notation).header);
  }

  async run(input: PatternInput): Promise<void> {
    const { job, set, written, output } = this;
    let patterns = 0;
    await readPatterns(input, false, job, ({ pattern }) => {
      const text = spellItemsets(this.layout.notation, pattern);
      patterns++;
      return set.add(pattern, text) ? undefined : this.startNextSet(pattern, text);
    });
    await this.matchSet();
    this.spool?.remove();
    if (written) await this.sorted?.replay(written, output);
    written?.end();
    await output.flush();
    Object.assign(job.stats, { patterns, spillPasses: this.passes - 1 });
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
    this.spool ??= new ChunkSpool(job);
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
    const { job, dataset, options, set } = this;
    const listing = this.sorted ?? this.written;
    const isFirst = this.passes === 0;
    const sequences = await runMatchPass(this.pool, {
      settings: {
        trie: set.trie,
        parse: dataset.settings,
        maxGap: options.maxGap ?? 0,
        lists: !options.count,
      },
      chunks: this.chunks(),
      limit: options.limit,
      sums: set.supports,
      onMatches: listing ? this.lister(listing) : async () => {},
      onFault: (fault) => isFirst && dataset.skip(fault),
    });
    const { formats, badRecords, incompleteRows } = dataset;
    Object.assign(job.stats, { formats, sequences, badRecords, incompleteRows });
    this.passes++;
    if (!listing) await this.writeSupports();
  }

  private async writeSupports(): Promise<void> {
    const { set, output } = this;
    const [before, after] = [new Fields(this.layout.notation.before), new Fields(this.layout.notation.after)];
    for (let pattern = 0; pattern < set.size; pattern++) {
      before.put(output, set.supports[pattern], set.length(pattern));
      output.put(set.text, set.textStart(pattern), set.textStart(pattern + 1));
      after.put(output, set.supports[pattern], set.length(pattern));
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
        if (words[at] === NEXT_SEQUENCE) listing.sequence(++number, ids[nextId++]);
        else listing.pattern(set.text, set.textStart(words[at]), set.textStart(words[at] + 1));
      }
      return at;
    };
    return async (matches) => {
      if (matches.ids) [ids, nextId] = [matches.ids, 0];
      for (let at = 0; at < matches.words.length; await this.pause()) at = listSome(matches.words, at);
    };
  }

  private chunks(): AsyncIterable<Chunk> {
    const { job, dataset, spool } = this;
    const replays = spool && this.passes > 0;
    let done = 0;
    const onBytes = (bytes: number): void => {
      done += bytes;
      job.progress('count', done, replays ? spool.bytes : dataset.bytes);
    };
    if (replays) return spool.replay(onBytes);
    return spool ? spool.record(dataset.chunks(onBytes)) : dataset.chunks(onBytes);
  }

  private async pause(): Promise<void> {
    if (this.output.isFull) await this.output.flush();
    await this.pace.yieldIfDue();
  }
}
