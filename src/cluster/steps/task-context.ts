import { ItemCounts } from '../../counts/item-counts.js';
import { Vocabulary } from '../../counts/vocabulary.js';
import type { OnFindings } from '../../formats/findings.js';
import type { Source } from '../../io/sources/source.js';
import type { Arena } from '../../memory/arena.js';
import type { JobContext } from '../../memory/job-context.js';
import type { Pool } from '../../parallel/pool.js';
import type { Extent, Files } from '../protocol.js';
import type { ShardCache } from '../work-folder/shard-cache.js';
import type { WorkStore } from '../work-folder/store.js';

/** The milliseconds that a task may search for, given those that it took to get ready. */
export type TimeSlice = (loading: number) => number;

/** What a step works with. */
export interface TaskContext {
  job: JobContext;
  pool: Pool;
  store: WorkStore;
  shards: ShardCache;
  vocabularies: Pick<VocabularyCache, 'load'>;
  /** Set where tasks run in the job's own process, and are cut only so that a kill loses little. */
  timeSlice?: TimeSlice;
  openInput(ref: Files['refs'][number], noSignRequest: boolean): Promise<Source>;
  /** A name for objects of this attempt alone. */
  stem(purpose: string): string;
  report: OnFindings;
}

/** The vocabulary that was last used. It travels as count records in its own order. */
export class VocabularyCache {
  private arena: Arena | undefined;
  private held: { name: string; vocabulary: Vocabulary } | undefined;

  /** Uses the tree's share and the thread's arena as scratch. */
  async load({ job, pool, store }: TaskContext, extents: Extent[]): Promise<Vocabulary> {
    const name = extents[0].object;
    if (this.held?.name === name) return this.held.vocabulary;
    this.held = undefined;
    using copy = job.budget.shared('tree').hold('the copy of the vocabulary');
    const counts = new ItemCounts(copy, job.spill, job.limits.itemBytes);
    for await (const records of store.frames(extents)) counts.addRecords(records);
    const order = new Int32Array(counts.dictionary.size).map((_, item) => item);
    using scratch = pool.local.region.hold('the vocabulary');
    this.arena ??= job.budget.shared('vocabulary').hold('the vocabulary');
    this.held = { name, vocabulary: Vocabulary.build(counts.dictionary, order, this.arena.rest(), scratch) };
    return this.held.vocabulary;
  }
}
