import type { Counted } from '../../counts/count-pass.js';
import { emptyDatasetStats, mergeDatasetStats } from '../../counts/dataset-stats.js';
import { ItemCounts } from '../../counts/item-counts.js';
import { thresholdOf } from '../../counts/threshold.js';
import type { Vocabulary } from '../../counts/vocabulary.js';
import { type ChoiceSummary, mergeChoiceSummaries, tellChoices } from '../../formats/choosing/unseen-items.js';
import type { Dataset } from '../../formats/dataset.js';
import { hasDefaults, logAmongSequences, withDefaults } from '../../formats/default-columns.js';
import { eachGroup } from '../../formats/groups/grouping.js';
import { SplitDataset } from '../../formats/splits/split-dataset.js';
import { isEventTable } from '../../formats/tables/row.js';
import { checkForTables } from '../../formats/tables/table-options.js';
import type { Timing } from '../../formats/time/time-limits.js';
import type { MatchPasses } from '../../job/match/match-passes.js';
import type { Backend } from '../../job/mine/backend.js';
import { filteredItems } from '../../job/mine/item-filters.js';
import type { BackendWork } from '../../job/run.js';
import type { Arena } from '../../memory/arena.js';
import type { JobContext } from '../../memory/job-context.js';
import type { Options } from '../../options/resolve.js';
import type { Pool } from '../../parallel/pool.js';
import { SeqmineError } from '../../runtime/errors.js';
import { newToken } from '../../runtime/owner.js';
import type { ShardData } from '../../search/depth-first/shard-search.js';
import type { SearchExecutor } from '../../search/executor.js';
import { TUNING } from '../../search/strategy.js';
import { type BuiltShards, noShards } from '../../trie/build-pass.js';
import { arenaBytesFor, type BuilderSettings } from '../../trie/builder.js';
import { mergeShardSets, type ShardMemory } from '../../trie/shard-store.js';
import type { CountedPart, Extent, Files, TaskOf, TaskResult } from '../protocol.js';
import { storeCounts } from '../work-folder/partitions.js';
import { largestOf, sizeOf } from '../work-folder/store.js';
import { type Dispatcher, digestOf, unwrap } from './dispatcher.js';
import { ClusterExecutor, type Stored } from './executor.js';
import type { Read } from './input-tasks.js';
import { findingsOf, InputTasks } from './input-tasks.js';
import { bundleInputs, bytesIn, type InputRefs } from './inputs.js';
import { startPhase } from './phase.js';

/** The format of the first input that is not blank, unless a task fails before it. */
async function firstFormat(results: Promise<TaskResult<'count'>>[]): Promise<string | undefined> {
  for (const result of results) {
    const { value } = await result;
    if (!value || value.formats.length > 0) return value?.formats[0];
  }
  return undefined;
}

/** Refuses a mix of Parquet and text, or of sequences and logs, as a local run does. */
function checkFormats(whole: Dataset, { refs: [{ name }] }: Files, formats: string[]): void {
  if (hasDefaults(formats[0])) throw logAmongSequences(name, formats[0]);
  if (whole.formats.length > 1 && whole.formats.includes('parquet'))
    throw new SeqmineError('input', `${name}: some inputs are Parquet and some are text; give one kind`);
}

/** The two passes and the search, done as tasks whose results are stored. */
export class ClusterBackend implements Backend {
  /** Distinct items that workers found to be infrequent, and that so never came here. */
  rareItems = 0;
  /** What pass 2 reads: the inputs again, or the sequences that were made of an event table. */
  private readonly parts: TaskOf<'build'>['from'][] = [];
  /** It stands for all the inputs, and takes what is found in them. */
  private whole: SplitDataset;
  private choices: ChoiceSummary | undefined;
  private readonly counted: CountedPart['groups'][] = [];
  private timing: Timing = {};
  /** For each group. */
  private stored: Stored[] = [];

  constructor(
    private readonly job: JobContext,
    readonly pool: Pool,
    private readonly dispatcher: Dispatcher,
    private readonly options: Options,
    private inputs: Files[],
  ) {
    this.whole = new SplitDataset(options, job);
  }

  async prepare(): Promise<void> {
    const parts = await this.startCounting();
    const { whole } = this;
    this.timing = { timeLimits: whole.timeLimits, timeUnit: whole.timeUnit };
    for await (const { files, result, findings } of parts) {
      whole.report(findings);
      const part = unwrap(result);
      if (!isEventTable(files.format)) checkFormats(whole, files, part.formats);
      this.parts.push(part.records ? { records: part.records, format: files.format } : files);
      if (part.timeUnit) this.timing = { timeLimits: part.timeLimits, timeUnit: part.timeUnit };
      if (part.choices) this.choices = mergeChoiceSummaries(this.choices, part.choices);
      this.counted.push(part.groups);
    }
    whole.report({ isComplete: true });
  }

  async count(arena: Arena): Promise<Counted[]> {
    const { job, dispatcher, whole, options } = this;
    const groups = eachGroup(whole.settings.grouping, (left) => ({
      dataStats: emptyDatasetStats(),
      counts: new ItemCounts(arena.split(arena.free / left), job.spill, job.limits.itemBytes),
      partitioned: [] as Extent[][][],
    }));
    for (const part of this.counted.splice(0)) {
      for (const [number, { dataStats, counts }] of part.entries()) {
        const group = groups[number];
        group.dataStats = mergeDatasetStats(group.dataStats, dataStats);
        if (counts.length > 1 && !dispatcher.isInProcess) group.partitioned.push(counts);
        else await this.addCounts(group.counts, counts.flat());
      }
    }
    for (const { dataStats, counts, partitioned } of groups) {
      if (partitioned.length > 0) await this.addUp(counts, partitioned, thresholdOf(options, dataStats.sequences) ?? 1);
    }
    const { timeLimits, timeUnit } = this.timing;
    const { formats, badRecords, incompleteRows } = whole;
    const { sequences, events } = groups.map(({ dataStats }) => dataStats).reduce(mergeDatasetStats);
    Object.assign(job.stats, { formats, badRecords, incompleteRows, sequences, events }, timeUnit && { timeUnit });
    tellChoices(job, whole.settings.choosing, this.choices);
    return groups.map(({ dataStats, counts }) => ({ dataStats, counts, timeLimits }));
  }

  async build(vocabulary: Vocabulary, settings: BuilderSettings, shardMemory: ShardMemory): Promise<BuiltShards[]> {
    const { job, dispatcher } = this;
    const shared = await this.share(vocabulary);
    dispatcher.vocabulary = vocabulary;
    const tasks = this.parts.map((from): [TaskOf<'build'>, number] => [
      { kind: 'build', from, vocabulary: shared, settings },
      'records' in from ? sizeOf(from.records) : bytesIn(from),
    ]);
    const groups: { built: BuiltShards; shards: Extent[] }[] = [];
    for (const result of startPhase(job, dispatcher, 'build', tasks)) {
      for (const [group, { extents, set, sequences, supports }] of unwrap(await result).entries()) {
        groups[group] ??= { built: noShards(vocabulary), shards: [] };
        const { built, shards } = groups[group];
        shards.push(...extents);
        built.set = mergeShardSets(built.set, set);
        built.sequences += sequences;
        if (supports && built.supports) await dispatcher.store.addArray(supports, built.supports);
        else built.supports = undefined;
      }
    }
    for (const { built, shards } of groups) built.set.largestSpilled = largestOf(shards);
    const data = groups.map(({ built: { set } }) => ({ ...settings, set, shardMemory, tuning: TUNING }));
    const sizing = await dispatcher.sizeSearch(data, arenaBytesFor(settings) * groups.length);
    this.stored = groups.map(({ shards }) => ({ ...sizing, shards, vocabulary: shared }));
    return groups.map(({ built }) => built);
  }

  executor(data: ShardData, vocabulary: Vocabulary, group = 0): SearchExecutor {
    return new ClusterExecutor(this.pool, data, vocabulary.state, this.dispatcher, this.stored[group]);
  }

  private async startCounting(): Promise<AsyncIterable<Read<'count' | 'assemble'>>> {
    const { job, dispatcher, inputs } = this;
    if (!isEventTable(inputs[0].format)) {
      const tasks = new InputTasks(job, dispatcher, 'count', inputs);
      const format = await firstFormat(tasks.results);
      if (!hasDefaults(format)) return tasks.inOrder();
      // A task that meets a log reads only its start.
      await Promise.all(tasks.results);
      this.inputs = inputs.map((files) => ({ ...files, format: withDefaults(format, files.format) }));
      checkForTables(this.inputs[0].format);
    }
    const [files] = this.inputs;
    this.whole = new SplitDataset(files.format, job);
    const { parseTables } = await import('./tables.js');
    const results = startPhase(job, dispatcher, 'count', await parseTables(job, dispatcher, this.whole, this.inputs));
    async function* parts(): AsyncGenerator<Read<'assemble'>> {
      for await (const result of results) yield { files, result, findings: await findingsOf(dispatcher.store, result) };
    }
    return parts();
  }

  async matchPasses(job: JobContext): Promise<MatchPasses> {
    const { ClusterMatchPasses } = await import('./match-passes.js');
    const stored = this.parts.filter((part) => 'records' in part);
    return new ClusterMatchPasses(job, this.dispatcher, stored, this.timing);
  }

  private async addCounts(counts: ItemCounts, extents: Extent[]): Promise<void> {
    for await (const records of this.dispatcher.store.frames(extents)) counts.addRecords(records);
  }

  /** Has workers add up many items' counts, a hash partition each, and takes in only those that reach `minCount`. */
  private async addUp(counts: ItemCounts, partitioned: Extent[][][], minCount: number): Promise<void> {
    const { job, dispatcher } = this;
    const all = [...partitioned, await storeCounts(job, counts, dispatcher.store.writer(`${newToken()}.counts`))];
    const named = filteredItems(this.options);
    const results = all[0].map((_, partition) =>
      dispatcher.start({ kind: 'total', counts: all.flatMap((lists) => lists[partition]), minCount, named }),
    );
    for (const result of results) {
      const totals = unwrap(await result);
      this.rareItems += totals.rare;
      await this.addCounts(counts, totals.counts);
    }
  }

  /** As count records, in the vocabulary's order. */
  private async share({ dictionary, size }: Vocabulary): Promise<Extent[]> {
    const { job } = this;
    using arena = job.budget.shared('tree').hold('the copy of the vocabulary');
    const copy = new ItemCounts(arena, job.spill, job.limits.itemBytes);
    for (let item = 0; item < size; item++) {
      if (!copy.dictionary.addFrom(dictionary, item)) throw new RangeError('the vocabulary outgrew the tree');
    }
    let digest = '';
    for (const records of copy.records()) digest = digestOf(digest, records);
    return await this.dispatcher.store.putFrames(`${digest}.vocabulary`, copy.records());
  }
}

/** Gives `work` a backend for each of the inputs. */
export async function withBackends(
  job: JobContext,
  pool: Pool,
  dispatcher: Dispatcher,
  options: Options,
  inputs: InputRefs[],
  work: BackendWork,
): Promise<void> {
  const backends = inputs.map(
    ({ refs, reading }) =>
      new ClusterBackend(job, pool, dispatcher, options, bundleInputs(refs, reading, dispatcher.manifest.width)),
  );
  try {
    await work(job, backends);
  } finally {
    if (job.stats.distinctItems !== undefined) job.stats.distinctItems += backends[0].rareItems;
  }
}
