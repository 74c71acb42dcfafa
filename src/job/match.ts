import { SeqmineError } from '../errors.js';
import { ChunkParser } from '../formats/chunk-parser.js';
import type { Chunk, Dataset } from '../formats/dataset.js';
import { LF } from '../formats/line-ends.js';
import { type FormatOptions, openDataset, type Sequences } from '../formats/open.js';
import type { Arena } from '../memory/arena.js';
import type { Pattern } from '../mining/patterns.js';
import { ChunkMatcher, type MatchConsumer } from '../results/chunk-matcher.js';
import { type Listing, SortedListing, WrittenListing } from '../results/match-listing.js';
import { Matcher } from '../results/matcher.js';
import { Pace } from '../results/pace.js';
import { PatternSet } from '../results/pattern-set.js';
import { type PatternInput, readPatterns } from '../results/read-patterns.js';
import { ByteWriter } from '../sinks/byte-writer.js';
import type { Destination } from '../sinks/destination.js';
import { MATCH_LAYOUTS, type MatchLayout } from '../sinks/match-layouts.js';
import { Fields, spellItemsets } from '../sinks/notation.js';
import { resolveSources } from '../sources/resolve.js';
import type { Source, StorageOptions } from '../sources/source.js';
import { ChunkTape } from './chunk-tape.js';
import type { Job } from './job.js';

export interface MatchOptions extends FormatOptions, StorageOptions {
  patterns?: string;
  count: boolean;
  maxGap?: number;
  limit?: number;
  to: keyof typeof MATCH_LAYOUTS;
}

/** A sequence's id, or its number from 1, and the patterns that it holds, in the order given. */
export interface Match {
  id: string | number;
  patterns: Pattern['pattern'][];
}

export interface MatchIo {
  sources: Source[] | Sequences;
  /** In place of the file that the options name. */
  patterns?: PatternInput;
  destination: Pick<Destination, 'write'>;
}

/** The parts of a lane that a matcher's tables, and the sort of a listing in blocks, may take. */
const TABLE_SHARE = 0.35;
const SORT_SHARE = 0.2;

async function findPatterns(job: Job, options: MatchOptions, { sources, patterns }: MatchIo): Promise<PatternInput> {
  if (patterns) return patterns;
  if (options.patterns === undefined) {
    throw new SeqmineError('usage', 'no patterns to match; give --patterns FILE, such as the output of seqmine mine');
  }
  const found = await resolveSources([options.patterns], options, job);
  const isStandardInput = (source: unknown): boolean => (source as Source | undefined)?.name === 'standard input';
  if (found.some(isStandardInput) && Array.isArray(sources) && sources.some(isStandardInput)) {
    throw new SeqmineError('usage', 'standard input cannot hold both the sequences and --patterns; put one in a file');
  }
  return found;
}

/** Writes the patterns that each sequence holds, or with `count` the support of each pattern. */
export async function runMatch(job: Job, options: MatchOptions, io: MatchIo): Promise<void> {
  const layout = MATCH_LAYOUTS[options.to];
  if (!options.count && !layout.list) {
    throw new SeqmineError(
      'usage',
      `${options.to} has no form for a sequence's patterns; add --count, or choose another --to`,
    );
  }
  const patterns = await findPatterns(job, options, io);
  const dataset = await openDataset(io.sources, options, job);
  await new MatchRun(job, options, dataset, layout, new ByteWriter(io.destination)).run(patterns);
}

/** The library's form: `offer` resolves once the consumer has taken the results that it was given. */
export async function produceMatches(
  job: Job,
  options: MatchOptions,
  io: Omit<MatchIo, 'destination'>,
  offer: (results: Iterable<Match | Pattern>) => Promise<void>,
): Promise<void> {
  let unfinished: Buffer[] = [];
  function* lines(bytes: Uint8Array): Generator<Match | Pattern> {
    let start = 0;
    for (let end = bytes.indexOf(LF); end >= 0; start = end + 1, end = bytes.indexOf(LF, start)) {
      const line = Buffer.concat([...unfinished, bytes.subarray(start, end)]);
      unfinished = [];
      yield JSON.parse(line.toString());
    }
    unfinished.push(Buffer.from(bytes.subarray(start)));
  }
  await runMatch(job, { ...options, to: 'ndjson' }, { ...io, destination: { write: (bytes) => offer(lines(bytes)) } });
}

/** One pass over the sequences for each block of patterns that fits in memory. Only the first reads the source. */
class MatchRun {
  private readonly job: Job;
  private readonly options: MatchOptions;
  private readonly dataset: Dataset;
  private readonly layout: MatchLayout;
  private readonly output: ByteWriter;
  private readonly parser: ChunkParser;
  private readonly pace: Pace;
  private readonly lane: Arena;
  private readonly block: PatternSet;
  private readonly written: WrittenListing | undefined;
  private sorted: SortedListing | undefined;
  private tape: ChunkTape | undefined;
  private passes = 0;

  constructor(job: Job, options: MatchOptions, dataset: Dataset, layout: MatchLayout, output: ByteWriter) {
    const { budget } = job;
    this.job = job;
    this.options = options;
    this.dataset = dataset;
    this.layout = layout;
    this.output = output;
    this.parser = new ChunkParser(dataset.settings);
    this.pace = new Pace(job.signal);
    this.lane = budget.idleLane();
    this.block = new PatternSet(
      { names: budget.arena('vocabularyBytes'), trie: budget.arena('treeBytes'), text: budget.arena('shardBytes') },
      Math.floor((TABLE_SHARE * this.lane.free) / (Matcher.BYTES_PER_NODE + Float64Array.BYTES_PER_ELEMENT)),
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
    Object.assign(job.figures, { patterns, spillPasses: this.passes - 1, threads: 1 });
  }

  private async startNextBlock(pattern: string[][], text: string): Promise<void> {
    const { job, block, lane } = this;
    this.tape ??= new ChunkTape(job);
    if (this.written) this.sorted ??= new SortedListing(lane.split(SORT_SHARE * lane.free), job);
    if (block.size > 0) await this.matchBlock();
    block.clear();
    if (block.add(pattern, text)) return;
    throw new SeqmineError('limit', `a pattern of ${pattern.flat().length} items is too long to match; raise --memory`);
  }

  private async matchBlock(): Promise<void> {
    const listing = this.sorted ?? this.written;
    await (listing ? this.list(listing) : this.count());
    this.passes++;
  }

  private async count(): Promise<void> {
    const { block, output } = this;
    const arena = this.lane.rest();
    const supports = arena.float64s(block.size).fill(0);
    await this.pass(arena, (found, count) => {
      for (let index = 0; index < count; index++) supports[found[index]]++;
      return false;
    });
    const [before, after] = [new Fields(this.layout.notation.before), new Fields(this.layout.notation.after)];
    for (let pattern = 0; pattern < block.size; pattern++) {
      const support = supports[pattern];
      before.put(output, support, block.length(pattern));
      output.put(block.text, block.textStart(pattern), block.textStart(pattern + 1));
      after.put(output, support, block.length(pattern));
      if (output.isFull) await this.pause();
    }
  }

  private async list(listing: Listing): Promise<void> {
    const { block, output } = this;
    let number = 0;
    // A sequence's patterns are written piecemeal, as together they may be larger than the budget allows.
    let pending: Int32Array = new Int32Array(0);
    let next = 0;
    const listSome = (): boolean => {
      for (; next < pending.length && !output.isFull; next++) {
        listing.pattern(block.text, block.textStart(pending[next]), block.textStart(pending[next] + 1));
      }
      return output.isFull;
    };
    await this.pass(
      this.lane.rest(),
      (found, count, id) => {
        listing.sequence(++number, id);
        pending = found.subarray(0, count).sort();
        next = 0;
        return listSome();
      },
      listSome,
    );
  }

  /** `resume` is called after each pause, for as long as it asks for another. */
  private async pass(arena: Arena, consume: MatchConsumer, resume?: () => boolean): Promise<void> {
    const { job, dataset, options } = this;
    const settings = {
      maxGap: options.maxGap ?? 0,
      sequenceEvents: job.limits.sequenceEvents,
      withIds: !options.count,
    };
    const matcher = new ChunkMatcher(this.block.trie, this.parser, settings, arena);
    const limit = options.limit ?? Number.POSITIVE_INFINITY;
    let sequences = 0;
    for await (const chunk of this.chunks()) {
      const matching = matcher.match(chunk, limit - sequences, consume);
      let step = matching.next();
      for (; !step.done; step = matching.next()) {
        do await this.pause();
        while (resume?.());
      }
      if (this.passes === 0) for (const fault of step.value.faults) dataset.skip(fault);
      sequences += step.value.sequences;
      if (sequences >= limit) break;
      await this.pause();
    }
    const { formats, badRecords, incompleteRows } = dataset;
    Object.assign(job.figures, { formats, sequences, badRecords, incompleteRows });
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
