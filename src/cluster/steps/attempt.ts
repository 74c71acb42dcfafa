import { packError, SeqmineError } from '../../runtime/errors.js';
import type { ClusterTask, Note, TaskKind, TaskResult, TaskValues } from '../protocol.js';
import { build, count, total } from './reading.js';
import { countCandidates, finish, project, sample } from './searching.js';
import type { TaskContext } from './task-context.js';

async function runStep(context: TaskContext, task: ClusterTask): Promise<TaskValues[TaskKind]> {
  switch (task.kind) {
    case 'partition':
      return (await import('./tables.js')).partition(context, task);
    case 'assemble':
      return (await import('./tables.js')).assemble(context, task);
    case 'count':
      return count(context, task);
    case 'total':
      return total(context, task);
    case 'build':
      return build(context, task);
    case 'measure':
      return (await import('./measuring.js')).measure(context, task);
    case 'sample':
      return sample(context, task);
    case 'tally':
      return countCandidates(context, task);
    case 'project':
      return project(context, task);
    case 'finish':
      return finish(context, task);
  }
}

/**
 * Does a task, in objects whose names start with `attempt`. An error of the input, the options or a limit would come
 * again, so it is the task's result. Others are thrown.
 */
export async function attemptTask(
  given: Omit<TaskContext, 'stem' | 'note'>,
  task: ClusterTask,
  attempt: string,
): Promise<Omit<TaskResult, 'worker'>> {
  const { job, store } = given;
  const [started, before] = [performance.now(), store.bytesWritten];
  const notes = store.writer(`${attempt}.notes`);
  const note = (entry: Note): void => notes.add(Buffer.from(JSON.stringify(entry)));
  const context: TaskContext = {
    ...given,
    job: { ...job, warn: (message) => note(['warning', message]) },
    stem: (purpose) => `${attempt}.${purpose}`,
    note,
  };
  let outcome: Partial<TaskResult>;
  try {
    outcome = { value: await runStep(context, task) };
  } catch (error) {
    job.signal.throwIfAborted();
    if (!(error instanceof SeqmineError) || error.kind === 'storage') throw error;
    outcome = { error: packError(error), facts: context.facts };
  }
  const stored = await notes.end();
  return {
    ...outcome,
    notes: stored,
    seconds: (performance.now() - started) / 1000,
    bytesWritten: store.bytesWritten - before,
  };
}
