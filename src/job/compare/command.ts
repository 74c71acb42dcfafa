import type { Dataset } from '../../formats/dataset.js';
import { ByteSpool } from '../../io/byte-spool.js';
import type { JobContext } from '../../memory/job-context.js';
import type { Options } from '../../options/resolve.js';
import { withPool } from '../../parallel/pool.js';
import { type Comparison, type ComparisonRow, comparisonLayout, type Subject } from '../../patterns/compare/layouts.js';
import { openResult, type ResultOutput } from '../../results/open.js';
import type { Offer } from '../../results/value-writer.js';
import type { ResultWriter } from '../../results/writer.js';
import { PatternSpeller } from '../../search/output/text-buffer.js';
import { RepeatedDataset } from '../match/repeated-dataset.js';
import { type Backend, localBackend } from '../mine/backend.js';
import { openInput } from '../open-input.js';
import type { BackendWork, JobIo } from '../run.js';
import { compareWith } from './compare.js';

export type { Comparison };

/** Gives `work` the backends of the inputs: on this machine, or as tasks. */
async function withBackends(job: JobContext, options: Options, io: JobIo, work: BackendWork): Promise<void> {
  if (io.mineInTasks) return io.mineInTasks(work);
  const inputs = io.against ? [io.sources, io.against] : [io.sources];
  const datasets: Dataset[] = [];
  for (const input of inputs) {
    const dataset = await openInput(input, options, job);
    datasets.push(options.durations ? RepeatedDataset.of(dataset, job) : dataset);
  }
  return withPool(job, (pool) =>
    work(
      job,
      datasets.map((dataset) => localBackend(job, pool, dataset, options.limit)),
    ),
  );
}

/** Returns what the lines are of. */
async function writeLines(
  job: JobContext,
  backends: Backend[],
  options: Options,
  output: ResultOutput<Comparison>,
): Promise<Subject> {
  const opened: [Subject, ResultWriter<ComparisonRow>][] = [];
  await compareWith(job, backends, options, async (subject) => {
    const writer = await openResult(comparisonLayout(subject), output, job);
    const speller = new PatternSpeller(subject.items.state, writer.notation);
    opened.push([subject, writer]);
    return ({ steps, length }, figures) => {
      writer.put({ pattern: speller.spell(steps, length), length, ...figures });
      return writer.isFull ? writer.flush() : undefined;
    };
  });
  const [[subject, writer]] = opened;
  await writer.end();
  return subject;
}

async function writeComparisons(
  job: JobContext,
  backends: Backend[],
  options: Options,
  output: ResultOutput<Comparison>,
): Promise<void> {
  if (!options.durations) return void (await writeLines(job, backends, options, output));
  const lines = new ByteSpool(job.spill, 'patterns');
  try {
    const destination = { write: async (bytes: Uint8Array) => lines.append(bytes) };
    const subject = await writeLines(job, backends, options, { to: 'ndjson', destination });
    const writer = await openResult(comparisonLayout(subject, job.stats.timeUnit ?? 'own'), output, job);
    await (await import('./durations.js')).writeWithDurations(job, backends, options.maxGap, lines, writer);
    await writer.end();
  } finally {
    lines.remove();
  }
}

export async function runCompare(job: JobContext, options: Options, io: JobIo): Promise<void> {
  const { destination } = io;
  await withBackends(job, options, io, (own, backends) =>
    options.countOnly
      ? compareWith(own, backends, options, () => () => undefined)
      : writeComparisons(own, backends, options, { to: options.to, destination }),
  );
  if (options.countOnly) await destination.write(Buffer.from(`{"patterns":${job.stats.patterns}}\n`));
}

/** The library's form of `runCompare`. */
export function produceComparisons(
  job: JobContext,
  options: Options,
  io: JobIo,
  offer: Offer<Comparison>,
): Promise<void> {
  return withBackends(job, options, io, (own, backends) => writeComparisons(own, backends, options, { offer }));
}
