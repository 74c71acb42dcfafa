import type { Vocabulary } from '../counts/vocabulary.js';
import type { JobContext } from '../memory/job-context.js';
import type { ThreadContext } from '../parallel/thread-context.js';
import type { Interlude, SearchExecutor } from './executor.js';
import type { Tuning } from './strategy.js';

/** All that a search needs, apart from its query. */
export interface SearchContext {
  job: JobContext;
  thread: ThreadContext;
  executor: SearchExecutor;
  vocabulary: Vocabulary;
  tuning: Tuning;
  interlude?: Interlude;
}
