import { runMatchPass } from '../engine/match-pass.js';
import { type Matches, NEXT_SEQUENCE } from '../engine/match-stage.js';
import type { Pool } from '../engine/pool.js';
import { SeqmineError } from '../errors.js';
import type { Chunk, Dataset } from '../formats/dataset.js';
import { Pace } from '../memory/pace.js';
import { type Listing, SortedListing, WrittenListing } from '../results/match-listing.js';
import { Matcher } from '../results/matcher.js';
import { PatternSet } from '../results/pattern-set.js';
import { type PatternInput, readPatterns } from '../results/read-patterns.js';
import { ByteWriter } from '../sinks/byte-writer.js';
import type { Destination } from '../sinks/destination.js';
import { MATCH_LAYOUTS, type MatchLayout } from '../sinks/match-layouts.js';
import { Fields, spellItemsets } from '../sinks/notation.js';
import { ChunkTape } from './chunk-tape.js';
import type { Job } from './job.js';

export interface MatchRunOptions {
  count: boolean;
  maxGap?: number;
  limit?: number;
  to: keyof typeof MATCH_LAYOUTS;
}

/** The parts of a lane that a matcher's tables, and the sort of a listing in blocks, may take. */
const TABLE_SHARE = 0.3;
const SORT_SHARE = 0.2;

/** One pass over the sequences for each block of patterns that fits in memory. Only the first reads the source. */
export class MatchRun {
  private readonly job: Job;
  private readonly options: MatchRunOptions;
  private readonly dataset: Dataset;
  private readonly layout: MatchLayout;
  private readonly output: ByteWriter;
  private readonly pool: Pool;
  private readonly pace: Pace;
  private readonly block: PatternSet;
  private readonly written: WrittenListing | undefined;
  private sorted: SortedListing | undefined;
  private tape: ChunkTape | undefined;
  private reservedBytes = 0;
  private passes = 0;

  constructor(
    job: Job,
    pool: Pool,
    options: MatchRunOptions,
    dataset: Dataset,
    destination: Pick<Destination, 'write'>,
  ) {
    const layout = MATCH_LAYOUTS[options.to];
    const output = new ByteWriter(destination);
    const { budget } = job;
    this.job = job;
    this.options = options;
    this.dataset = dataset;
    this.layout = layout;
    this.output = output;
    this.pool = pool;
    this.pace = new Pace(pool.signal);
    this.block = new PatternSet(
      { names: budget.arena('vocabularyBytes'), trie: budget.arena('treeBytes'), text: budget.arena('shardBytes') },
      Math.floor((TABLE_SHARE * budget.plan.laneBytes) / (Matcher.BYTES_PER_NODE + Float64Array.BYTES_PER_ELEMENT)),
    );
    const list = options.count ? undefined : layout.list;
    this.written = list && new WrittenListing(output, list.frame);
    output.putText((list ?? layout.notation).header);
  }

  async run(input: PatternInput): Promise<void> {
    const { job, block, written, output } = this;
    let patterns = 0;
    await readPatterns(input, false, job, ({ pattern }) => {
      const text = spellItemsets(this.layout.notation, pattern);
      patterns++;
      return block.add(pattern, text) ? undefined : this.startNextBlock(pattern, text);
    });
    await this.matchBlock();
    this.tape?.remove();
    if (written) await this.sorted?.replay(written, output);
    written?.end();
    await output.flush();
    Object.assign(job.figures, { patterns, spillPasses: this.passes - 1 });
  }

  private async startNextBlock(pattern: string[][], text: string): Promise<void> {
    const { job, block } = this;
    this.tape ??= new ChunkTape(job);
    if (this.written && !this.sorted) {
      const lane = job.budget.idleLane();
      this.sorted = new SortedListing(lane.split(SORT_SHARE * lane.free), job);
      this.reservedBytes = lane.top;
    }
    if (block.size > 0) await this.matchBlock();
    block.clear();
    if (block.add(pattern, text)) return;
    throw new SeqmineError('limit', `a pattern of ${pattern.flat().length} items is too long to match; raise --memory`);
  }

  private async matchBlock(): Promise<void> {
    const { job, dataset, options, block, reservedBytes } = this;
    const listing = this.sorted ?? this.written;
    const isFirst = this.passes === 0;
    const sequences = await runMatchPass(this.pool, {
      settings: {
        trie: block.trie,
        parse: dataset.settings,
        maxGap: options.maxGap ?? 0,
        lists: !options.count,
        reservedBytes,
      },
      chunks: this.chunks(),
      limit: options.limit,
      sums: block.supports,
      onMatches: listing ? this.lister(listing) : async () => {},
      onFault: (fault) => isFirst && dataset.skip(fault),
    });
    const { formats, badRecords, incompleteRows } = dataset;
    Object.assign(job.figures, { formats, sequences, badRecords, incompleteRows });
    this.passes++;
    if (!listing) await this.writeSupports();
  }

  private async writeSupports(): Promise<void> {
    const { block, output } = this;
    const [before, after] = [new Fields(this.layout.notation.before), new Fields(this.layout.notation.after)];
    for (let pattern = 0; pattern < block.size; pattern++) {
      before.put(output, block.supports[pattern], block.length(pattern));
      output.put(block.text, block.textStart(pattern), block.textStart(pattern + 1));
      after.put(output, block.supports[pattern], block.length(pattern));
      if (output.isFull) await this.pause();
    }
  }

  private lister(listing: Listing): (matches: Matches) => Promise<void> {
    const { block, output } = this;
    let number = 0;
    let ids: (string | undefined)[] = [];
    let nextId = 0;
    const listSome = (words: Int32Array, from: number): number => {
      let at = from;
      for (; at < words.length && !output.isFull; at++) {
        if (words[at] === NEXT_SEQUENCE) listing.sequence(++number, ids[nextId++]);
        else listing.pattern(block.text, block.textStart(words[at]), block.textStart(words[at] + 1));
      }
      return at;
    };
    return async (matches) => {
      if (matches.ids) [ids, nextId] = [matches.ids, 0];
      for (let at = 0; at < matches.words.length; await this.pause()) at = listSome(matches.words, at);
    };
  }

  private chunks(): AsyncIterable<Chunk> {
    const { job, dataset, tape } = this;
    const replays = tape && this.passes > 0;
    let done = 0;
    const onBytes = (bytes: number): void => {
      done += bytes;
      job.progress('count', done, replays ? tape.bytes : dataset.bytes);
    };
    if (replays) return tape.replay(onBytes);
    return tape ? tape.record(dataset.chunks(onBytes)) : dataset.chunks(onBytes);
  }

  private async pause(): Promise<void> {
    if (this.output.isFull) await this.output.flush();
    await this.pace.breathe();
  }
}
