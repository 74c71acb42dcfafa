import type { VocabularyState } from '../../counts/vocabulary.js';
import type { Pool } from '../../parallel/pool.js';
import { GiB, MiB } from '../../runtime/sizes.js';
import type { Capacity } from '../../search/capacity.js';
import { capacityOf } from '../../search/capacity.js';
import type { OnShare } from '../../search/depth-first/estimate.js';
import type { ShardData } from '../../search/depth-first/shard-search.js';
import { withOrder } from '../../search/depth-first/shard-search.js';
import type { Interlude, SearchExecutor, SearchPiece } from '../../search/executor.js';
import { LocalExecutor } from '../../search/local-executor.js';
import type { PatternSink } from '../../search/output/output-buffer.js';
import { projectedSettings } from '../../search/projections/project-stage.js';
import type { Branch } from '../../search/projections/projection-writer.js';
import type { Query } from '../../search/query.js';
import type { TreeState } from '../../search/rounds/pattern-tree.js';
import type { Sampled } from '../../search/sample/sampled.js';
import { emptyShardSet, mergeShardSets } from '../../trie/shard-store.js';
import type { Extent, SearchPart, Shards, TaskValues } from '../protocol.js';
import { partOf } from '../steps/searching.js';
import { ShardCache } from '../work-folder/shard-cache.js';
import { largestOf, sizeOf } from '../work-folder/store.js';
import { bundlesOf, splitSearch } from './bundles.js';
import type { Dispatcher, SearchSizing } from './dispatcher.js';
import { Semaphore } from './semaphore.js';
import { StoredSearch } from './stored-search.js';

/** A pass over the shards is cut into this many tasks for each worker, so that all end at about the same time. */
const TASKS_PER_WORKER = 4;
const LARGEST_TASK = GiB;
/** In one process, a task's size only bounds what a kill loses. */
const LOCAL_TASK = 64 * MiB;

/** What the workers have stored of a job, and what to cut its search for. */
export interface Stored extends SearchSizing {
  shards: Extent[];
  vocabulary: Extent[];
}

/** The steps of a search, run as tasks. Only the candidates are made here, from a sample that they have taken. */
export class ClusterExecutor implements SearchExecutor {
  spillPasses = 0;
  /** Shared with the executors of its projections, which are searched only once its own rounds are over. */
  private readonly sampleCache: ShardCache;
  readonly data: ShardData;
  readonly capacity: Capacity;
  /** A task keeps its place until its patterns are written, so a slow reader holds up the search. */
  private readonly finishing: Semaphore;
  readonly storage: StoredSearch;
  private projectingPasses = 0;

  constructor(
    readonly pool: Pool,
    data: ShardData,
    private readonly vocabulary: VocabularyState,
    private readonly dispatcher: Dispatcher,
    private readonly stored: Stored,
    /** For a projection: the executor that made it, and what to call once it has been searched. */
    private readonly origin?: { parent: ClusterExecutor; onSearched(): void },
  ) {
    this.data = withOrder(data);
    this.capacity = capacityOf(stored.arenaBytes, this.data);
    this.sampleCache = origin?.parent.sampleCache ?? new ShardCache(0);
    this.storage = new StoredSearch(dispatcher, stored.shards, origin?.parent.storage);
    this.finishing = new Semaphore(() => dispatcher.window);
  }

  get workers(): number {
    return this.stored.width;
  }

  /** The workers draw it. If it is too large after all, this machine thins it. */
  async sample(rate: number, spareBytes: number): Promise<Sampled> {
    const { dispatcher, pool } = this;
    const parts = await Promise.all(this.beginPass().map((shards) => dispatcher.run({ kind: 'sample', shards, rate })));
    const extents = parts.flatMap((part) => part.extents);
    const set = {
      ...parts.reduce((all, part) => mergeShardSets(all, part.set), emptyShardSet()),
      ranges: await this.sampleCache.hold(dispatcher.store, extents),
      largestSpilled: largestOf(extents),
    };
    const sampled = await new LocalExecutor(pool, { ...this.data, set }, this.vocabulary).sample(1, spareBytes);
    return { ...sampled, rate: sampled.rate * rate };
  }

  async countTree(
    { words, counters, nodes }: TreeState,
    sums: Float64Array,
    maxLength: number,
    onShare?: OnShare,
  ): Promise<void> {
    const { dispatcher } = this;
    const tree = await dispatcher.share('tree', words);
    let bytes = 0;
    const adding = new Semaphore(() => 2);
    const count = async (shards: Shards): Promise<void> => {
      const tally = await dispatcher.run({ kind: 'tally', shards, tree, counters, nodes, maxLength });
      await adding.run(() => dispatcher.store.addArray(tally.sums, sums));
      const rest = shards.extents.slice(tally.counted);
      bytes += sizeOf(shards.extents) - sizeOf(rest);
      onShare?.(bytes / sizeOf(this.stored.shards));
      if (rest.length > 0) return count({ ...shards, extents: rest });
    };
    await Promise.all(this.beginPass(Number.POSITIVE_INFINITY).map(count));
  }

  async project(branches: Branch[], cutsRows: boolean): Promise<ClusterExecutor[]> {
    const { pool, data, vocabulary, dispatcher, stored } = this;
    const sent = branches.map(({ prefix, items, steps }, index) => ({
      prefix: [...prefix],
      items: items === branches[index - 1]?.items ? undefined : [...items],
      steps: [...steps],
    }));
    // Projections may be discarded once they are searched, so no other search may be given the same ones.
    const salt = [this.projectingPasses++, stored.arenaBytes, stored.treeBytes];
    const parts = await Promise.all(
      this.beginPass().map((shards) => dispatcher.run({ kind: 'project', shards, branches: sent, cutsRows }, salt)),
    );
    let left = branches.length;
    const onSearched = (): void => {
      if (--left > 0) return;
      dispatcher.discard([...new Set(parts.flat().flatMap(({ extents }) => extents.map(({ object }) => object)))]);
    };
    return branches.map(({ prefix }, branch) => {
      const shards = parts.flatMap((part) => part[branch].extents);
      const set = parts.reduce((all, part) => mergeShardSets(all, part[branch].set), emptyShardSet());
      const projected = {
        ...data,
        ...projectedSettings(data, prefix),
        set: { ...set, largestSpilled: largestOf(shards) },
      };
      return new ClusterExecutor(
        pool,
        projected,
        vocabulary,
        dispatcher,
        { ...stored, shards },
        { parent: this, onSearched },
      );
    });
  }

  async finish(
    given: SearchPiece[],
    query: Query,
    sink: PatternSink,
    onShare: OnShare,
    interlude?: Interlude,
  ): Promise<void> {
    const sources = given.map(({ executor }) =>
      (executor as ClusterExecutor).shardsOf((executor as ClusterExecutor).stored.shards),
    );
    const shareOf = (parts: SearchPart[]): number => parts.reduce((sum, { share }) => sum + share, 0);
    const widest = this.dispatcher.isInProcess ? 1 : 2 * this.stored.width;
    let finished = 0;
    const spread = async (parts: SearchPart[], ways: number): Promise<void> => {
      const search = async (bundle: SearchPart[]): Promise<void> => {
        // A task fetches only the shards that its own parts need.
        const used = [...new Set(bundle.map(({ source }) => source))];
        const sent = bundle.map((part) => ({ ...part, source: used.indexOf(part.source) }));
        const { rest } = await this.runTimeSlice(
          used.map((source) => sources[source]),
          sent,
          query,
          sink,
        );
        finished += shareOf(bundle) - shareOf(rest);
        onShare(finished);
        if (interlude?.isDue) await interlude.run();
        // How a search is cut must not depend on who is idle, or a run that is taken up again would find no task done.
        return spread(
          rest.map((part) => ({ ...part, source: used[part.source] })),
          bundle[0].visit ? Math.min(2, widest) : widest,
        );
      };
      await Promise.all(splitSearch(parts, ways).map(search));
    };
    if (given[0].executor === this) this.spillPasses++;
    const parts = given.map(({ task }, source) => partOf({ ...task, source }));
    await spread(parts, Math.min(parts.length, widest));
  }

  remove(): void {
    this.origin?.onSearched();
  }

  private runTimeSlice(
    sources: Shards[],
    parts: SearchPart[],
    query: Query,
    sink: PatternSink,
  ): Promise<TaskValues['finish']> {
    const { dispatcher, stored } = this;
    return this.finishing.run(async () => {
      const found = await dispatcher.run({
        kind: 'finish',
        sources,
        vocabulary: stored.vocabulary,
        query,
        encoding: sink.encoding,
        parts,
      });
      await this.storage.take(found, sink);
      return found;
    });
  }

  /** All the shards, cut into tasks: in one process, of `localBytes`. */
  private beginPass(localBytes = LOCAL_TASK): Shards[] {
    const { shards, width } = this.stored;
    const even = Math.min(LARGEST_TASK, sizeOf(shards) / (TASKS_PER_WORKER * width));
    const bytes = this.dispatcher.isInProcess ? Math.min(localBytes, sizeOf(shards)) : even;
    this.spillPasses++;
    return bundlesOf(shards, (extent) => sizeOf([extent]), bytes).map((extents) => this.shardsOf(extents));
  }

  private shardsOf(extents: Extent[]): Shards {
    const { alphabet, prefix, longest, set } = this.data;
    return { extents, alphabet, prefix, longest, depth: set.depth, rows: set.rows, events: set.events };
  }
}
