import type { Dataset } from '../../formats/dataset.js';
import { ByteWriter } from '../../io/destinations/byte-writer.js';
import type { JobContext } from '../../memory/job-context.js';
import type { Options } from '../../options/resolve.js';
import { withPool } from '../../parallel/pool.js';
import {
  COMPARISON_LAYOUTS,
  type Comparison,
  type ComparisonLayout,
  type Subject,
} from '../../patterns/compare/layouts.js';
import { ItemsetWriter } from '../../patterns/encoders/encoders.js';
import { decodeSteps } from '../../search/output/pattern-batch.js';
import { localBackend } from '../mine/backend.js';
import { openInput } from '../open-input.js';
import type { JobIo } from '../run.js';
import { type ComparisonOutput, compareWith } from './compare.js';

export type { Comparison };

/** The library's consumer is handed lines with about this many items at a time. */
const OFFERED_ITEMS = 1024;

/** Compares on this machine, or with `cluster` on workers. */
async function compareInput(job: JobContext, options: Options, io: JobIo, output: ComparisonOutput): Promise<void> {
  const inputs = io.against ? [io.sources, io.against] : [io.sources];
  if (options.cluster !== undefined) {
    return io.mineOnCluster(job, inputs, options, (own, backends) => compareWith(own, backends, options, output));
  }
  const datasets: Dataset[] = [];
  for (const input of inputs) datasets.push(await openInput(input, options, job));
  return withPool(job, (pool) => {
    const backends = datasets.map((dataset) => localBackend(job, pool, dataset, options.limit));
    return compareWith(job, backends, options, output);
  });
}

export async function runCompare(job: JobContext, options: Options, io: JobIo): Promise<void> {
  const layout: ComparisonLayout = COMPARISON_LAYOUTS[options.to as keyof typeof COMPARISON_LAYOUTS];
  const writer = new ByteWriter(io.destination);
  let compared: Subject | undefined;
  await compareInput(job, options, io, (subject) => {
    if (options.countOnly) return () => undefined;
    compared = subject;
    writer.putText(layout.header(subject));
    const itemsets = new ItemsetWriter(layout.notation, subject.items, writer);
    return ({ steps, length }, figures) => {
      writer.putText(layout.before(figures, subject));
      itemsets.put(steps, 0, length);
      writer.putText(layout.after(figures));
      return writer.isFull ? writer.flush() : undefined;
    };
  });
  if (!compared) writer.putText(`{"patterns":${job.stats.patterns}}\n`);
  else if (job.stats.patterns === 0) writer.putText(layout.empty?.(compared) ?? '');
  await writer.flush();
}

/** The library's form: `offer` resolves once the consumer has taken the lines that it was given. */
export async function produceComparisons(
  job: JobContext,
  options: Options,
  io: JobIo,
  offer: (lines: Iterable<Comparison>) => Promise<void>,
): Promise<void> {
  const lines: Comparison[] = [];
  let waiting = 0;
  await compareInput(job, options, io, ({ items }) => ({ steps, length }, figures) => {
    lines.push({ pattern: decodeSteps(steps, 0, length, items), ...figures });
    waiting += length;
    if (waiting < OFFERED_ITEMS) return undefined;
    waiting = 0;
    return offer(lines.splice(0));
  });
  await offer(lines);
}
