import { openDataset } from '../formats/open.js';
import type { Stage } from './run.js';

const mineToDestination: Stage = async (job, options, { sources, destination }) => {
  const { minePatterns } = await import('./mine.js');
  const dataset = await openDataset(sources, options, job);
  await minePatterns(job, dataset, options, options.countOnly ? { kind: 'count' } : { kind: 'text', destination });
  if (options.countOnly) await destination.write(Buffer.from(`{"patterns":${job.figures.patterns}}\n`));
};

/** Each command's own work, loaded only when it runs. */
export const STAGES = {
  mine: mineToDestination,
} satisfies Record<string, Stage>;

export type JobCommand = keyof typeof STAGES;
