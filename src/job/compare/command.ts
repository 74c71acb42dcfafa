import type { Dataset } from '../../formats/dataset.js';
import type { JobContext } from '../../memory/job-context.js';
import type { Options } from '../../options/resolve.js';
import { withPool } from '../../parallel/pool.js';
import { type Comparison, type ComparisonRow, comparisonLayout } from '../../patterns/compare/layouts.js';
import { openResult, type ResultOutput } from '../../results/open.js';
import type { Offer } from '../../results/value-writer.js';
import type { ResultWriter } from '../../results/writer.js';
import { PatternSpeller } from '../../search/output/text-buffer.js';
import { localBackend } from '../mine/backend.js';
import { openInput } from '../open-input.js';
import type { JobIo } from '../run.js';
import { type ComparisonOutput, compareWith } from './compare.js';

export type { Comparison };

/** Compares on this machine, or as tasks. */
async function compareInput(job: JobContext, options: Options, io: JobIo, output: ComparisonOutput): Promise<void> {
  if (io.mineInTasks) return io.mineInTasks((own, backends) => compareWith(own, backends, options, output));
  const inputs = io.against ? [io.sources, io.against] : [io.sources];
  const datasets: Dataset[] = [];
  for (const input of inputs) datasets.push(await openInput(input, options, job));
  return withPool(job, (pool) => {
    const backends = datasets.map((dataset) => localBackend(job, pool, dataset, options.limit));
    return compareWith(job, backends, options, output);
  });
}

async function writeComparisons(
  job: JobContext,
  options: Options,
  io: JobIo,
  output: ResultOutput<Comparison>,
): Promise<void> {
  const writers: ResultWriter<ComparisonRow>[] = [];
  await compareInput(job, options, io, async (subject) => {
    const writer = await openResult(comparisonLayout(subject), output, job);
    const speller = new PatternSpeller(subject.items.state, writer.notation);
    writers.push(writer);
    return ({ steps, length }, figures) => {
      writer.put({ pattern: speller.spell(steps, length), length, ...figures });
      return writer.isFull ? writer.flush() : undefined;
    };
  });
  await writers[0].end();
}

export async function runCompare(job: JobContext, options: Options, io: JobIo): Promise<void> {
  if (!options.countOnly) return writeComparisons(job, options, io, { to: options.to, destination: io.destination });
  await compareInput(job, options, io, () => () => undefined);
  await io.destination.write(Buffer.from(`{"patterns":${job.stats.patterns}}\n`));
}

/** The library's form of `runCompare`. */
export function produceComparisons(
  job: JobContext,
  options: Options,
  io: JobIo,
  offer: Offer<Comparison>,
): Promise<void> {
  return writeComparisons(job, options, io, { offer });
}
