import type { Dataset, ParsedChunk } from '../formats/dataset.js';
import type { JobContext } from '../memory/job-context.js';
import type { Phase } from '../runtime/run-stats.js';
import type { Pool } from './pool.js';
import type { PassPlan } from './scheduler.js';
import { Scheduler } from './scheduler.js';
import type { Remote } from './stage.js';
import type { ChunkStage } from './thread-reader.js';

/** Reads the input once, on all threads. Returns the number of sequences, by their weights. */
export function runPass<Stage extends Remote<ChunkStage<Result>>, Result = ParsedChunk>(
  pool: Pool,
  dataset: Dataset,
  plan: PassPlan<Stage, Result>,
): Promise<number> {
  return new Scheduler(pool, dataset, plan).run();
}

/** An input, and the threads to read it with. */
export interface Reading {
  job: JobContext;
  pool: Pool;
  dataset: Dataset;
  limit?: number;
}

/** Starts a phase, and returns the `onBytes` callback that reports its progress. */
export function progressOf({ job, dataset }: Reading, phase: Phase): (bytes: number) => void {
  let done = 0;
  const total = dataset.bytes;
  job.progress(phase, 0, total);
  return (bytes) => {
    done = Math.min(done + bytes, total ?? Number.POSITIVE_INFINITY);
    job.progress(phase, done, total);
  };
}
