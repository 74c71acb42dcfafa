import type { JobContext } from '../../memory/job-context.js';
import type { Phase } from '../../runtime/run-stats.js';
import type { ClusterTask, TaskResult } from '../protocol.js';
import type { Dispatcher } from './dispatcher.js';

/** Starts the tasks of a phase, each with the bytes that it reads, and shows their progress as one. */
export function startPhase<Task extends ClusterTask>(
  job: JobContext,
  dispatcher: Dispatcher,
  phase: Phase,
  tasks: [task: Task, bytes: number][],
): Promise<TaskResult<Task['kind']>>[] {
  const total = tasks.reduce((sum, [, bytes]) => sum + bytes, 0);
  let done = 0;
  job.progress(phase, 0, total);
  return tasks.map(([task, bytes]) => {
    let reached = 0;
    // A task that is redone starts from 0 again.
    const reach = (read: number): void => {
      if (!(read > reached) || job.signal.aborted) return;
      done += Math.min(read, bytes) - reached;
      reached = Math.min(read, bytes);
      job.progress(phase, done, total);
    };
    const result = dispatcher.start(task, reach);
    result.then(() => reach(bytes)).catch(() => {});
    return result;
  });
}
