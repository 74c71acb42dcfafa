import type { Dataset, ParsedChunk } from '../formats/dataset.js';
import type { JobContext } from '../memory/job-context.js';
import type { Phase } from '../runtime/run-stats.js';
import { type DispatchPlan, dispatchChunks } from './chunk-dispatcher.js';
import type { Pool } from './pool.js';
import type { ReadingStage } from './reading-stage.js';
import type { Remote } from './stage.js';

type Reader = Pick<Remote<ReadingStage>, 'read'>;

export interface PassPlan<Stage> extends Pick<DispatchPlan<Stage, ParsedChunk>, 'limit' | 'open' | 'end'> {
  onBytes(bytes: number): void;
  /** Called for each bad record, in input order. */
  onFault(fault: string): void;
}

/** Reads the input once, on all threads. Returns the number of sequences. */
export function runPass<Stage extends Reader>(pool: Pool, dataset: Dataset, plan: PassPlan<Stage>): Promise<number> {
  return dispatchChunks<Stage, ParsedChunk>(pool, {
    ...plan,
    chunks: dataset.chunks(plan.onBytes),
    start: (stage, chunk, limit) => stage.read(chunk, limit),
    finish({ sequences, faults }) {
      for (const fault of faults) plan.onFault(fault);
      return sequences;
    },
  });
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
  job.progress(phase, 0, dataset.bytes);
  return (bytes) => {
    done += bytes;
    job.progress(phase, done, dataset.bytes);
  };
}
