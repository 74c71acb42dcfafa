import type { JobContext } from '../memory/job-context.js';
import type { Options } from '../options/resolve.js';
import type { Inspection } from './inspect/inspect.js';
import { minePatterns, mineWith, type PatternOutput } from './mine/mine.js';
import { openInput } from './open-input.js';
import type { CommandWork, JobInput, JobIo } from './run.js';

export async function inspectInput(job: JobContext, options: Options, sources: JobInput): Promise<Inspection> {
  const { inspectDataset } = await import('./inspect/inspect.js');
  return inspectDataset(job, () => openInput(sources, options, job), options);
}

/** Mines on this machine, or as tasks. */
export async function mineInput(
  job: JobContext,
  options: Options,
  { sources, mineInTasks }: Pick<JobIo, 'sources' | 'mineInTasks'>,
  output: PatternOutput,
): Promise<void> {
  if (mineInTasks) return mineInTasks((own, [backend]) => mineWith(own, backend, options, output));
  return minePatterns(job, await openInput(sources, options, job), options, output);
}

/** Each command's own work. All but the main job are loaded only when they run. */
export const COMMAND_WORK = {
  async mine(job, options, io) {
    const { destination } = io;
    await mineInput(job, options, io, options.countOnly ? { kind: 'count' } : { kind: 'text', destination });
    if (options.countOnly) await destination.write(Buffer.from(`{"patterns":${job.stats.patterns}}\n`));
  },
  summarize: async (...given) => (await import('./summarize.js')).runSummarize(...given),
  compare: async (...given) => (await import('./compare/command.js')).runCompare(...given),
  inspect: async (...given) => (await import('./inspect/command.js')).runInspect(...given),
  match: async (...given) => (await import('./match/match.js')).runMatch(...given),
  funnel: async (job, options, { sources, destination }) =>
    (await import('./funnel.js')).funnelInput(job, options, sources, { to: options.to, destination }),
  rules: async (...given) => (await import('./rules.js')).runRules(...given),
  view: async (...given) => (await import('./view.js')).runView(...given),
} satisfies Record<string, CommandWork>;

export type JobCommand = keyof typeof COMMAND_WORK;

export function isJobCommand(word: string): word is JobCommand {
  return Object.hasOwn(COMMAND_WORK, word);
}
