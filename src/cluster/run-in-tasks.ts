import type { TaskFrame } from '../job/run.js';

/** Loads BullMQ, or the checkpoint, only for a job that uses it. */
export const runInTasks: TaskFrame = async (given, publishResult) => {
  const { job, inputs, options } = given;
  if (options.checkpoint !== undefined) {
    return (await import('./checkpoint/run.js')).runWithCheckpoint(given, publishResult);
  }
  return publishResult(async (work) =>
    (await import('./coordinator/coordinator.js')).mineOnCluster(job, inputs, options, work),
  );
};
