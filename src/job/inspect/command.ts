import { sampleTable } from '../../formats/tables/table-sample.js';
import { areSources } from '../../prepare/open.js';
import { openInput } from '../open-input.js';
import type { CommandWork } from '../run.js';
import { type ColumnListing, listColumns } from './column-listing.js';
import { type Inspection, inspectDataset } from './inspect.js';
import { describeColumns, describeInspection } from './inspection-text.js';
import { suggestCommand } from './suggestion.js';

/** Writes the figures of the data, or the columns of a table if none is named. */
export const runInspect: CommandWork = async (job, options, { sources: given, destination }) => {
  const write = <Found extends Inspection | ColumnListing>(
    found: Found,
    describe: (found: Found) => string,
  ): Promise<void> =>
    destination.write(
      Buffer.from(options.to === 'table' ? describe(found) : `${JSON.stringify({ version: 1, ...found })}\n`),
    );
  const { sample, sources } = areSources(given) ? await sampleTable(given, options, job) : { sources: given };
  if (sample) return write(await listColumns(sample, options, job), describeColumns);
  const inspection = await inspectDataset(job, () => openInput(sources, options, job), options);
  return write(inspection, (found) => describeInspection(found, suggestCommand('summarize', options)));
};
