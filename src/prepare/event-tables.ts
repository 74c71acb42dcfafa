import type { Dataset } from '../formats/dataset.js';
import type { FormatOptions } from '../formats/format-options.js';
import { encodeRows, readTables } from '../formats/tables/convert.js';
import type { Source } from '../io/sources/source.js';
import type { JobContext } from '../memory/job-context.js';
import { AssembledDataset, assembleSettings } from './assembled.js';
import { type SortTuning, withRowSorter } from './row-sorter.js';
import { RowStage } from './row-stage.js';

/** Reads event tables once, and makes sequences of their rows, on all threads if they are many. */
export function prepareEvents(
  inputs: Source[],
  options: FormatOptions,
  job: JobContext,
  tuning?: SortTuning,
): Promise<Dataset> {
  const dataset = new AssembledDataset(inputs[0].name, options, job);
  const { writer } = dataset;
  const skip = (fault: string): void => dataset.skip(fault);
  return withRowSorter(
    job,
    RowStage,
    async (sorter) => {
      const { formats, facts, builder } = await encodeRows(
        options,
        job,
        sorter,
        writer,
        skip,
        readTables(inputs, options, job),
      );
      if (sorter.isShared) {
        const settings = assembleSettings(options, facts.time, job.limits);
        dataset.adopt(await sorter.eachRange((stage, runs, range) => stage.assemble(runs, range, settings)));
      } else await builder.build(sorter.localBatches(), job.budget.thread.memory, sorter.pause);
      writer.flush();
      dataset.formats.push(...formats);
      return Object.assign(dataset, builder.timing, { incompleteRows: facts.incompleteRows });
    },
    tuning,
  );
}
