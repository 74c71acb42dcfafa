import { type FirstPass, vocabularyOf } from '../counts/frequent-items.js';
import type { Vocabulary } from '../counts/vocabulary.js';
import { END, START } from '../formats/choosing/typed-pattern.js';
import type { JobContext } from '../memory/job-context.js';
import type { Options } from '../options/resolve.js';
import { withPool } from '../parallel/pool.js';
import { SupportCounter } from '../patterns/compare/support-counter.js';
import { type Finding, summaryLayout } from '../patterns/summary/layout.js';
import type { Line } from '../patterns/summary/lines.js';
import { WIDEST_GAP } from '../patterns/summary/neighbours.js';
import { MOST_ITEMS, type Summary, summarizeShards } from '../patterns/summary/summary.js';
import { type ResultOutput, writeResult } from '../results/open.js';
import { SeqmineError } from '../runtime/errors.js';
import type { ShardData } from '../search/depth-first/shard-search.js';
import type { SearchExecutor } from '../search/executor.js';
import { TUNING } from '../search/strategy.js';
import { checkUnchanged } from '../trie/build-pass.js';
import { builderSettings } from '../trie/builder.js';
import { type Backend, localBackend } from './mine/backend.js';
import { chooseFilteredItems } from './mine/item-filters.js';
import { openInput } from './open-input.js';
import type { JobInput, JobIo } from './run.js';
import { checkSequenceCount, warnOfSingleItems } from './sequence-count.js';

/** The list's length without `--top`. */
const LINES = 20;

/** Pass 1. It keeps the items that are commoner than the first to be left out, which no budget changes. */
async function countItems(job: JobContext, backend: Backend, options: Options): Promise<FirstPass> {
  const thread = backend.pool.local;
  using arena = thread.region.hold('pass 1');
  const [{ dataStats, counts }] = await backend.count(arena);
  checkSequenceCount(job, options.minSequences);
  warnOfSingleItems(job, dataStats, job.stats.formats ?? []);
  if (options.attribute) {
    const cause = 'a summary takes the attributes for a first step, so they stand out with whatever starts a sequence';
    job.warn(`${cause}; seqmine compare tells what goes with them`);
  }
  const highest = new Float64Array(2 * (MOST_ITEMS + 1));
  let noted = 0;
  let leftOut = 0;
  const keepHighest = (): void => {
    leftOut = highest.sort().reverse()[MOST_ITEMS];
    noted = MOST_ITEMS + 1;
  };
  const onSupport = (support: number): void => {
    if (support <= leftOut) return;
    highest[noted++] = support;
    if (noted === highest.length) keepHighest();
  };
  const chosen = await chooseFilteredItems(job, thread, counts, options, {
    minCount: 1,
    most: MOST_ITEMS + 1,
    onSupport,
  });
  keepHighest();
  if (chosen.items.minCount > leftOut + 1) {
    throw new SeqmineError('limit', 'the commonest items have longer names than --memory has room for; raise it');
  }
  chosen.items.raiseMinCount(leftOut + 1);
  if (leftOut > 0 && chosen.items.dictionary.size === 0) {
    const cause = `over ${MOST_ITEMS} items are tied as the commonest, each in ${leftOut} of the sequences, so none is looked at`;
    job.warn(`${cause}; make fewer items with --rewrite, or more sequences with --id or --session-gap`);
  }
  return { ...chosen, dataStats, minCount: leftOut + 1 };
}

async function chooseSummary(
  job: JobContext,
  backend: Backend,
  data: ShardData,
  options: Options,
  vocabulary: Vocabulary,
): Promise<Summary> {
  const thread = backend.pool.local;
  using main = thread.region.hold('the sample');
  using second = job.budget.shared('tree').hold('the sample');
  const items = Array.from({ length: options.markEnds ? vocabulary.size : 0 }, (_, item) => item);
  const marks = items.filter((item) => [START, END].includes(vocabulary.name(item)));
  const steps = summarizeShards(
    data,
    { top: options.top ?? LINES, maxGap: options.maxGap, marks },
    { main, second },
    job,
  );
  for (let step = steps.next(); ; step = steps.next()) {
    if (step.done) return step.value;
    await thread.pause();
  }
}

function compareSteps(a: Int32Array, b: Int32Array): number {
  const at = a.findIndex((step, index) => step !== b[index]);
  return at < 0 || at >= b.length ? a.length - b.length : a[at] - b[at];
}

async function countSupports(job: JobContext, executor: SearchExecutor, lines: Line[]): Promise<number[]> {
  using arena = job.budget.shared('tree').hold('the supports');
  const supports = lines.map(() => 0);
  const counter = new SupportCounter(arena, executor, (_, support, line) => {
    supports[line] = support;
    return undefined;
  });
  const patterns = lines.map(({ itemsets }, line) => {
    const steps = itemsets.flatMap((items) =>
      [...items].sort((a, b) => a - b).map((item, at) => 2 * item + Math.min(at, 1)),
    );
    return { line, steps: Int32Array.from(steps) };
  });
  for (const { steps, line } of patterns.sort((a, b) => compareSteps(a.steps, b.steps)))
    await counter.add(steps, steps.length, line);
  await counter.flush();
  return supports;
}

function findingOf(
  { itemsets, gap, observed, expected }: Line,
  support: number,
  summary: Summary,
  vocabulary: Vocabulary,
): Finding {
  const { rank } = vocabulary;
  const times = summary.areRecords ? support : Math.round(observed / summary.rate);
  const byChance = expected / summary.rate;
  const estimate = (value: number): number => Number(value.toPrecision(4));
  return {
    pattern: itemsets.map((items) => [...items].sort((a, b) => rank[a] - rank[b]).map((item) => vocabulary.name(item))),
    support,
    gap: summary.areRecords ? null : gap,
    observed: times,
    expected: estimate(byChance),
    lift: estimate(times / byChance),
  };
}

/** The steps of a summary, in order: count the items, build the shards, choose lines on a sample, count those in all. */
async function summarizeWith(
  job: JobContext,
  backend: Backend,
  options: Options,
): Promise<{ findings: Finding[]; summary?: Summary }> {
  using firstPass = await countItems(job, backend, options);
  using names = job.budget.shared('vocabulary').hold('the vocabulary');
  const vocabulary = vocabularyOf(firstPass, names, backend.pool.local);
  if (vocabulary.size === 0) return { findings: [] };
  const asked = builderSettings(vocabulary.size, firstPass, options);
  // Only a gap limit keeps the places of the items that are left out. To the supports, such a blank is one more item.
  const needsBlanks = asked.alphabet.maxGap === 0 && vocabulary.size < (job.stats.distinctItems as number);
  const alphabet = needsBlanks ? { ...asked.alphabet, maxGap: WIDEST_GAP } : asked.alphabet;
  const counted = needsBlanks ? { ...asked.alphabet, items: vocabulary.size + 1 } : asked.alphabet;
  using shardArena = job.budget.shared('shard').hold('the shards');
  const shardMemory = new Uint8Array(shardArena.buffer);
  const [built] = await backend.build(vocabulary, { ...asked, alphabet }, shardMemory);
  checkUnchanged(built, firstPass.dataStats, vocabulary);

  job.progress('mine', 0);
  const data = { alphabet, longest: asked.longest, set: built.set, shardMemory, tuning: TUNING };
  const summary = await chooseSummary(job, backend, data, options, vocabulary);
  const supports = await countSupports(
    job,
    backend.executor({ ...data, alphabet: counted }, vocabulary),
    summary.lines,
  );
  return { summary, findings: summary.lines.map((line, at) => findingOf(line, supports[at], summary, vocabulary)) };
}

export async function summarizeInput(
  job: JobContext,
  options: Options,
  sources: JobInput,
  output: ResultOutput<Finding>,
): Promise<void> {
  const dataset = await openInput(sources, options, job);
  const { findings, summary } = await withPool(job, (pool) =>
    summarizeWith(job, localBackend(job, pool, dataset, options.limit), options),
  );
  const { sequences = 0, events } = job.stats;
  const stats = { repeats: (summary?.repeats ?? 0) / (events || 1), sampled: summary?.rate ?? 1 };
  Object.assign(job.stats, { patterns: findings.length, summary: stats });
  job.progress('write', findings.length);
  await writeResult(summaryLayout(sequences, stats, !summary?.areRecords), findings, output, job);
}

export function runSummarize(job: JobContext, options: Options, { sources, destination }: JobIo): Promise<void> {
  return summarizeInput(job, options, sources, { to: options.to, destination });
}
