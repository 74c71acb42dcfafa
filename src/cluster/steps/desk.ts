import { ItemCounts } from '../../counts/item-counts.js';
import { Vocabulary } from '../../counts/vocabulary.js';
import { arenaOf } from '../../engine/lane.js';
import type { Pool } from '../../engine/pool.js';
import type { RowFacts } from '../../formats/tables/row-encoder.js';
import type { Job } from '../../job/job.js';
import type { StorageOptions } from '../../sources/source.js';
import type { Extent, Note } from '../protocol.js';
import type { ShardCache } from '../work-folder/shard-cache.js';
import type { WorkStore } from '../work-folder/store.js';

/** What a step works with. */
export interface Desk {
  job: Job;
  pool: Pool;
  store: WorkStore;
  shards: ShardCache;
  vocabularies: VocabularyCache;
  /** How this worker reaches inputs. */
  storage(noSignRequest: boolean): StorageOptions;
  /** A name for objects of this attempt alone. */
  stem(purpose: string): string;
  note(note: Note): void;
  /** Set by a step that reads rows, to be kept even if it fails. */
  facts?: RowFacts;
}

/** The vocabulary that was last used. It travels as count records in its own order. */
export class VocabularyCache {
  private held: { name: string; vocabulary: Vocabulary } | undefined;

  /** Uses the tree's share and the lane as scratch. */
  async load({ job, pool, store }: Desk, extents: Extent[]): Promise<Vocabulary> {
    const name = extents[0].object;
    if (this.held?.name === name) return this.held.vocabulary;
    this.held = undefined;
    const counts = new ItemCounts(job.budget.arena('treeBytes'), job.spill, job.limits.itemBytes);
    for await (const records of store.frames(extents)) counts.addRecords(records);
    const order = new Int32Array(counts.dictionary.size).map((_, item) => item);
    const arena = job.budget.arena('vocabularyBytes');
    this.held = { name, vocabulary: Vocabulary.build(counts.dictionary, order, arena, arenaOf(pool.local)) };
    return this.held.vocabulary;
  }
}
