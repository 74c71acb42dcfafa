import type { Findings, OnFindings } from '../../formats/findings.js';
import { mergeFindings, warningFound } from '../../formats/findings.js';
import { packError, SeqmineError } from '../../runtime/errors.js';
import type { ClusterTask, TaskKind, TaskResult, TaskValues } from '../protocol.js';
import { build, count, total } from './reading.js';
import { countCandidates, finish, project, sample } from './searching.js';
import type { TaskContext } from './task-context.js';

async function runStep(context: TaskContext, task: ClusterTask): Promise<TaskValues[TaskKind]> {
  switch (task.kind) {
    case 'parse':
      return (await import('./tables.js')).parse(context, task);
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
  given: Omit<TaskContext, 'stem' | 'report'>,
  task: ClusterTask,
  attempt: string,
): Promise<Omit<TaskResult, 'worker'>> {
  const { job, store } = given;
  const [started, before] = [performance.now(), store.bytesWritten];
  const found: Findings = {};
  const report: OnFindings = (findings) =>
    void mergeFindings(found, { ...findings, error: undefined, isComplete: false });
  const context: TaskContext = {
    ...given,
    job: { ...job, isReused: true, warn: (message, topic) => report(warningFound(message, topic)) },
    stem: (purpose) => `${attempt}.${purpose}`,
    report,
  };
  let outcome: Partial<TaskResult>;
  try {
    outcome = { value: await runStep(context, task) };
  } catch (error) {
    job.signal.throwIfAborted();
    if (!(error instanceof SeqmineError) || error.kind === 'storage') throw error;
    outcome = { error: packError(error) };
  }
  const { notes, ...findings } = found;
  return {
    ...outcome,
    findings,
    notes: notes ? await store.putFrames(`${attempt}.notes`, [Buffer.from(JSON.stringify(notes))]) : [],
    seconds: (performance.now() - started) / 1000,
    bytesWritten: store.bytesWritten - before,
  };
}
