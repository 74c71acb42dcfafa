import type { Source } from '../../io/sources/source.js';
import type { Workspace } from '../../memory/workspace.js';
import { SeqmineError } from '../../runtime/errors.js';
import type { Chunk } from '../dataset.js';
import { refuseLog } from '../default-columns.js';
import { detectFormat } from '../detect.js';
import type { Format } from '../format.js';
import { PARQUET, SEQUENCE_FORMATS } from '../formats.js';
import { groupConditions } from '../groups/grouping.js';
import { splitTimeOf } from '../groups/split-time.js';
import { startsLikeJson } from '../json/detect.js';
import { NameTable } from '../lines/item-names.js';
import { hasMsnbcHeader } from '../lines/msnbc.js';
import { type ReaderOptions, refuseOthers, type ScopedOption } from '../reader-options.js';
import { RecordWriter } from '../records/records.js';
import { enoughLinesOf } from '../slow-stream.js';
import { type ColumnFacts, checkColumns, mergeColumnFacts } from '../tables/column-facts.js';
import { firstLines } from '../text/head.js';
import { countLines } from '../text/line-ends.js';
import { HEAD_BYTES, type TextInput } from '../text/text-input.js';
import { TextWindow } from '../text/text-window.js';
import { needsTimes } from '../time/time-limits.js';
import { factsOfNumbers, noTimes, timingOfNumbers } from '../time/timing.js';
import { folderValue, isFilteredOut, rowConditions } from '../where/folders.js';
import { BaseDataset } from './base-dataset.js';

function sequenceFormat(name: string): NonNullable<Format['sequences']> {
  const format = SEQUENCE_FORMATS.get(name);
  if (!format) throw new Error(`${name} is not a format of sequences in text`);
  return format;
}

function takenBy(format: string, { field }: ReaderOptions): ScopedOption[] {
  const { takes = [], takesWithField = [] } = sequenceFormat(format);
  return field === undefined ? takes : [...takes, ...takesWithField];
}

/** Any format takes a `--where` or `--group` that its files' folders decide, so that is checked by file. */
export function refuseUnsuitedOptions(options: ReaderOptions, format: string, subject: string): void {
  refuseOthers(options, ['format', 'encoding', 'where', ...takenBy(format, options)], subject);
}

/** With `--field`, text that is not JSON is a delimited table. */
async function delimitedFormat({ window, options }: TextInput): Promise<string | undefined> {
  if (options.field === undefined) return undefined;
  const { text } = await window.peek(HEAD_BYTES);
  const [first] = firstLines(text);
  if (first === undefined || startsLikeJson(first) || PARQUET.detect(text)) return undefined;
  return first.includes('\t') ? 'tsv' : 'csv';
}

/** Text inputs, read from their sources in each pass. Each one's format is chosen in the first pass. */
export class TextDataset extends BaseDataset {
  private readonly window: TextWindow;
  /** By input, once chosen. A blank input has none. */
  protected readonly formatOf = new Map<number, string | undefined>();
  private writer: RecordWriter | undefined;
  private names: NameTable | undefined;
  /** Why the options do not suit plain numbers. It waits, since an input may have no times at all. */
  protected timingError: unknown;

  constructor(
    private readonly sources: Source[],
    private readonly options: ReaderOptions,
    workspace: Workspace,
  ) {
    super(options, workspace);
    this.window = new TextWindow(workspace.limits);
    const bytes = sources.reduce((sum, { size }) => sum + (size ?? Number.NaN), 0);
    this.bytes = Number.isNaN(bytes) ? undefined : bytes;
    try {
      if (needsTimes(options)) Object.assign(this, timingOfNumbers(options, sources[0].name));
      const { times } = this.settings;
      if (times) times.split = splitTimeOf(options, factsOfNumbers(sources[0].name), times.unit);
    } catch (error) {
      this.timingError = error;
    }
  }

  protected async *read(onBytes?: (bytes: number) => void): AsyncGenerator<Chunk> {
    const { window, options, workspace, formatOf } = this;
    const { limits, signal } = workspace;
    const isFirstPass = formatOf.size === 0;
    let columns: ColumnFacts | undefined;
    const noteColumns = (facts: ColumnFacts): void => {
      columns = mergeColumnFacts(columns, facts);
    };
    const writer = (): RecordWriter => (this.writer ??= new RecordWriter(limits));
    const names = (): NameTable => (this.names ??= NameTable.create(limits));
    for (const [index, source] of this.sources.entries()) {
      if (options.where && (await isFilteredOut(source.name, options, signal))) {
        onBytes?.(source.size ?? 0);
        continue;
      }
      const inputIndex = (options.part?.firstInput ?? 0) + index;
      const isFirstRead = !formatOf.has(inputIndex);
      const warn = (message: string, unlessRewritten = false): void => {
        if (isFirstRead && !(unlessRewritten && options.rewrite?.length)) workspace.warn(message);
      };
      const input: TextInput = {
        file: source.name,
        input: inputIndex,
        window,
        options,
        limits,
        signal,
        warn,
        noteColumns,
        writer,
        names,
      };
      yield* this.readInput(source, input, onBytes);
    }
    if (isFirstPass) for (const warning of checkColumns(columns, options.part !== undefined)) workspace.warn(warning);
  }

  /** One input, in one pass. */
  protected async *readInput(
    source: Source,
    input: TextInput,
    onBytes?: (bytes: number) => void,
  ): AsyncGenerator<Chunk> {
    const { window, options, signal, warn } = input;
    window.open(
      source.read(onBytes),
      { file: source.name, encoding: options.encoding, warn },
      enoughLinesOf(source, options),
    );
    try {
      if (!this.formatOf.has(input.input)) this.noteFormat(input.input, await this.chooseFormat(input));
      const format = this.formatOf.get(input.input);
      // A blank input is read again too, so that its source can tell if it has changed.
      const chunks = sequenceFormat(format ?? 'lines').read(input);
      const isByFolders = options.group?.length && format && !takenBy(format, options).includes('where');
      if (!isByFolders || (await isFilteredOut(source.name, { ...options, where: options.group }, signal)))
        yield* chunks;
      else for await (const chunk of chunks) yield { ...chunk, syntax: { ...chunk.syntax, inTarget: true } };
    } finally {
      await window.close();
    }
  }

  protected noteFormat(input: number, format: string | undefined): void {
    this.formatOf.set(input, format);
    if (format && !this.formats.includes(format)) this.formats.push(format);
  }

  private async chooseFormat(input: TextInput): Promise<string | undefined> {
    const { options, window, file } = input;
    if (options.format === undefined) refuseLog((await window.peek(HEAD_BYTES)).text.toString(), file);
    let format = options.format ?? (await delimitedFormat(input)) ?? (await detectFormat(input));
    const { text, isEnd } = await window.peek(HEAD_BYTES);
    if (!format || (isEnd && text.every((byte) => byte <= 0x20))) return undefined;
    if (format === 'lines' && hasMsnbcHeader(text)) format = 'msnbc';
    // Text that a read error cut short in its first lines may be in any format, so that error comes first.
    if (countLines(text) < 2 && options.limit === undefined) window.check();
    refuseUnsuitedOptions(options, format, `${file}, which is ${format}`);
    if (!takenBy(format, options).includes('where')) {
      const where = rowConditions(file, options).map(({ label }) => label);
      const group = groupConditions(options)
        .filter(({ column }) => folderValue(file, column) === undefined)
        .map(({ label }) => label);
      refuseOthers({ where, group }, [], `${file}, which is ${format}`);
    }
    const mismatch = sequenceFormat(format).checkField?.(text.toString(), options.field);
    if (mismatch) throw new SeqmineError('usage', `${file}: ${mismatch}`);
    if (needsTimes(options) && !sequenceFormat(format).hasTimes?.(text.toString())) {
      throw noTimes(options, `${file}, which is ${format},`);
    }
    if (this.timingError) throw this.timingError;
    return format;
  }
}
