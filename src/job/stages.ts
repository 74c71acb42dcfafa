import { openDataset } from '../formats/open.js';
import type { Inspection } from './inspect.js';
import type { Job } from './job.js';
import { minePatterns, type PatternOutput } from './mine.js';
import type { Options } from './options.js';
import type { Stage, StageInput } from './run.js';

export async function inspectInput(job: Job, options: Options, sources: StageInput): Promise<Inspection> {
  const { inspectDataset } = await import('./inspect.js');
  return inspectDataset(job, await openDataset(sources, options, job), options);
}

/** Mines on this machine, or with `cluster` on workers. Only that path loads BullMQ. */
export async function mineInput(job: Job, options: Options, sources: StageInput, output: PatternOutput): Promise<void> {
  if (options.cluster === undefined)
    return minePatterns(job, await openDataset(sources, options, job), options, output);
  const { mineOnCluster } = await import('../cluster/coordinator/coordinator.js');
  return mineOnCluster(job, sources, options, output);
}

/** Each command's own work. All but the main job are loaded only when they run. */
export const STAGES = {
  async mine(job, options, { sources, destination }) {
    await mineInput(job, options, sources, options.countOnly ? { kind: 'count' } : { kind: 'text', destination });
    if (options.countOnly) await destination.write(Buffer.from(`{"patterns":${job.figures.patterns}}\n`));
  },
  async inspect(job, options, { sources, destination }) {
    const inspection = await inspectInput(job, options, sources);
    const { describeInspection } = await import('./inspection-text.js');
    const text =
      options.to === 'table' ? describeInspection(inspection) : `${JSON.stringify({ version: 1, ...inspection })}\n`;
    await destination.write(Buffer.from(text));
  },
  match: async (...given) => (await import('./match.js')).runMatch(...given),
  rules: async (...given) => (await import('./rules.js')).runRules(...given),
  view: async (...given) => (await import('./view.js')).runView(...given),
} satisfies Record<string, Stage>;

export type JobCommand = keyof typeof STAGES;

export function isJobCommand(word: string): word is JobCommand {
  return Object.hasOwn(STAGES, word);
}
