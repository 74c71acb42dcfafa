import type { Dataset } from '../../formats/dataset.js';
import type { FormatOptions } from '../../formats/format-options.js';
import { checkRows, mergeRowFacts } from '../../formats/tables/convert.js';
import { RowEncoder, type RowFacts } from '../../formats/tables/row-encoder.js';
import { SequenceBuilder } from '../../formats/tables/sequence-builder.js';
import { TableReader } from '../../formats/tables/table-reader.js';
import { firstTimeClause, type TimeFacts } from '../../formats/time/time-facts.js';
import { TimeReader } from '../../formats/time/time-reader.js';
import type { Source } from '../../io/sources/source.js';
import type { JobContext } from '../../memory/job-context.js';
import type { Limits } from '../../memory/workspace.js';
import { AssembledDataset } from '../../prepare/assembled.js';
import { type RowSorter, withRowSorter } from '../../prepare/row-sorter.js';
import { SeqmineError } from '../../runtime/errors.js';
import type { Entry } from '../entry.js';
import type { EntryStore } from '../store.js';
import { TableEntries, type TableRead, type TableWay } from '../table-entries.js';
import { assemble, type CountedRun, runOf } from './assemble.js';
import { joinEntries, RowPackStage } from './pack-stage.js';
import { layoutOf } from './packer.js';

const factsOf = ({ rows }: Entry): RowFacts => (rows as NonNullable<Entry['rows']>).facts;

/** Event tables, each as its sorted rows. */
class SortedTables implements TableWay {
  readonly way = 'rows';
  readonly runs: CountedRun[] = [];
  readonly formats = new Set<string>();
  /** Those of the inputs so far. */
  facts: RowFacts;
  /** The readings that `--time-format` allows. */
  private readonly allowed: number;
  /** A reader keeps its buffers from input to input. The job's own also counts the headers that lack a column. */
  private readonly readers = new Map<Limits | 'in turn', TableReader>();
  private current: TableRead | undefined;

  constructor(
    private readonly options: FormatOptions,
    private readonly job: JobContext,
    private readonly sorter: RowSorter<RowPackStage>,
    /** Room for any frame. */
    private readonly frame: Uint8Array,
  ) {
    this.facts = { time: new TimeReader(options.timeFormat).facts, incompleteRows: 0 };
    this.allowed = this.facts.time.readings;
  }

  async write(read: TableRead): Promise<Entry> {
    const { options, job, sorter } = this;
    const { source, input, limits, draft, isAlone, note } = read;
    this.current = read;
    let parts: Entry[] = [];
    try {
      const workspace = { ...job, limits, warn: (message: string) => note(['once', message]) };
      const encoder = new RowEncoder(options, workspace, sorter, (fault) => note(['fault', fault]));
      const { facts } = encoder;
      if (!isAlone) Object.assign(facts.time, structuredClone(this.facts.time));
      const format = await this.readerFor(read).read(source, input, encoder);
      // The job will fail, in a way that depends on the other inputs.
      if (isAlone && facts.columns?.lacks.some(({ kind }) => kind === 'header'))
        throw new SeqmineError('input', 'the header lacks a column');
      const found = { format, facts, rowBytes: (source.size ?? 0) / Math.max(1, sorter.rows) };
      const layout = layoutOf(options);
      if (!sorter.isShared)
        return await sorter.own.packer.write(sorter.localBatches(), layout, draft, found, sorter.pause);
      parts = await sorter.eachRange((stage, runs, range) => stage.pack(runs, range, layout, found, limits));
      return joinEntries(parts, draft, found, this.frame);
    } finally {
      for (const { path } of parts) job.spill.reopen(path).remove();
      await sorter.clear();
    }
  }

  suits(entry: Entry): boolean {
    const [before, own] = [this.facts.time, factsOf(entry).time];
    if (!before.first || !own.first) return true;
    // Times of another kind are bad records, and times that fit no reading so far are an error, at the first of them.
    const readings = before.readings & own.readings;
    if (before.first.kind !== own.first.kind || readings === 0) return false;
    // The entry's doubt may be between readings that have been ruled out.
    const isSettled = (readings & (readings - 1)) === 0;
    return isSettled || !own.doubt || before.doubt !== undefined || before.readings === this.allowed;
  }

  reword(fault: string, entry: Entry): string {
    const [own, first] = [factsOf(entry).time, this.facts.time].map((facts: TimeFacts) => facts.first);
    if (!own || !first || !fault.endsWith(firstTimeClause(own))) return fault;
    return fault.slice(0, -firstTimeClause(own).length) + firstTimeClause(first);
  }

  add(entry: Entry, input: number): void {
    this.facts = mergeRowFacts(this.facts, factsOf(entry));
    if (entry.format) this.formats.add(entry.format);
    const run = runOf(entry, input);
    if (run.rows > 0) this.runs.push(run);
  }

  private readerFor({ isAlone, limits }: TableRead): TableReader {
    const key = isAlone ? limits : 'in turn';
    const warn = (message: string): void => this.current?.note(['warning', message]);
    const reader =
      this.readers.get(key) ??
      new TableReader(this.options, { ...this.job, limits, warn }, (bytes) => this.current?.onBytes(bytes));
    this.readers.set(key, reader);
    return reader;
  }
}

export async function openEventTables(
  store: EntryStore,
  sources: Source[],
  options: FormatOptions,
  job: JobContext,
): Promise<Dataset> {
  const dataset = new AssembledDataset(sources[0].name, options, job);
  const { facts, runs, formats } = await withRowSorter(job, RowPackStage, async (sorter) => {
    const tables = new SortedTables(options, job, sorter, store.frame);
    await new TableEntries({ store, sources, options, job, skip: (fault) => dataset.skip(fault) }, tables).read();
    return tables;
  });
  const warnings = checkRows(facts, options);
  const builder = new SequenceBuilder(options, facts.time, dataset.writer, job);
  for (const warning of warnings) job.warn(warning);
  await assemble(runs, builder, dataset, { options, facts, job, frame: store.frame });
  dataset.formats.push(...formats);
  dataset.incompleteRows = facts.incompleteRows;
  return Object.assign(dataset, builder.timing);
}
