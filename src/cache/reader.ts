import type { InputSplit, Split, StoredSplit } from '../formats/dataset.js';
import { PACKED } from '../formats/packed/sequences.js';
import { SplitDataset } from '../formats/splits/split-dataset.js';
import { withPool } from '../parallel/pool.js';
import type { InputReader } from '../prepare/open.js';
import { tablesOf } from '../prepare/open.js';
import type { RowSegment } from '../prepare/segments/segment.js';
import { recordArea, storeSequences } from '../prepare/stored.js';
import { entriesOf } from './entries.js';
import type { Entry } from './entry.js';
import type { EntryStore } from './store.js';

/** A data set's splits, with one for the entry of each input that has one. */
function withEntries(splits: Split[], entries: Map<number, Entry>, hasFrames: boolean): Split[] {
  return (splits as InputSplit[]).map((split): Split => {
    const { input, source } = split;
    const entry = entries.get(input);
    if (!entry) return split;
    return {
      kind: 'stored',
      frames: hasFrames ? entry.frames : undefined,
      findings: entry.findings,
      syntax: PACKED,
      file: source.name,
      input,
    };
  });
}

const isWorthReading = (split: Split): boolean =>
  split.kind !== 'stored' || Object.keys(split.findings ?? {}).length > 0;

/** Reads each input from its entry, and an input that can have none from its source. */
export function cacheReader(store: EntryStore): InputReader {
  return {
    async text(sources, options, job) {
      const dataset = SplitDataset.ofText(sources, options, job);
      const entries = await entriesOf({ store, entryKind: 'text', sources, options, job });
      dataset.splits = withEntries(dataset.splits, entries, true);
      dataset.settings.isPacked = entries.size > 0;
      return dataset;
    },

    async parquet(sources, options, job) {
      const entries = await entriesOf({ store, entryKind: 'parquet', sources, options, job });
      const dataset = await tablesOf('parquet', sources, options, job, entries);
      const packed = withEntries(dataset.splits, entries, true).filter((split) => split.kind === 'stored');
      dataset.splits = withEntries(dataset.splits, entries, false);
      await withPool(job, (pool) => storeSequences({ job, pool, dataset }, recordArea(job.limits)));
      const stored = [
        ...(dataset.splits as StoredSplit[]),
        ...packed.map((split) => ({ ...split, findings: undefined })),
      ];
      dataset.splits = stored.sort((a, b) => a.input - b.input);
      dataset.settings.isPacked = entries.size > 0;
      return dataset;
    },

    async events(sources, options, job) {
      const entries = await entriesOf({ store, entryKind: 'rows', sources, options, job });
      const dataset = await tablesOf('events', sources, options, job, entries);
      dataset.splits = withEntries(dataset.splits, entries, false).filter(isWorthReading);
      const cached: RowSegment[] = [];
      for (const [input, { segment, frames }] of entries) {
        if (segment && frames) cached.push(Object.assign(segment, { frames, input }));
      }
      entries.clear();
      await (await import('../prepare/event-tables.js')).prepareEvents(dataset, sources[0].name, job, { cached });
      return dataset;
    },
  };
}
