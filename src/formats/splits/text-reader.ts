import { tooLargeForWorker } from '../../memory/workspace.js';
import { SeqmineError } from '../../runtime/errors.js';
import { columnOf, marksOf } from '../choosing/choosing.js';
import type { Chunk } from '../dataset.js';
import { refuseLog } from '../default-columns.js';
import { detectFormat } from '../detect.js';
import type { Format } from '../format.js';
import { PARQUET, SEQUENCE_FORMATS } from '../formats.js';
import { splitTimeOf } from '../groups/split-time.js';
import type { Header } from '../header.js';
import { MET, newHeader } from '../header.js';
import { startsLikeJson } from '../json/detect.js';
import { NameTable } from '../lines/item-names.js';
import { hasMsnbcHeader } from '../lines/msnbc.js';
import { type ReaderOptions, refuseOthers, type ScopedOption } from '../reader-options.js';
import { RecordWriter } from '../records/records.js';
import { enoughLinesOf } from '../slow-stream.js';
import { firstLines } from '../text/head.js';
import { countLines } from '../text/line-ends.js';
import { HEAD_BYTES, type TextInput } from '../text/text-input.js';
import { parseTimeFormat } from '../time/time-format.js';
import type { Timing } from '../time/time-limits.js';
import { needsTimes } from '../time/time-limits.js';
import { noTimes, summaryOfNumbers, timingOfNumbers } from '../time/timing.js';
import { failsByFolders, folderValue } from '../where/folders.js';
import type { SplitInput } from './split-input.js';
import { checkCutAtLines, notInParts, openText } from './text-part.js';

function sequenceFormat(name: string): NonNullable<Format['sequences']> {
  const format = SEQUENCE_FORMATS.get(name);
  if (!format) throw new Error(`${name} is not a format of sequences in text`);
  return format;
}

function takenBy(format: string, { field }: ReaderOptions): ScopedOption[] {
  const { takes = [], takesWithField = [] } = sequenceFormat(format);
  return field === undefined ? takes : [...takes, ...takesWithField];
}

/** Any format takes conditions and attributes that its files' folders decide, so that is checked by file. */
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

/** The timing of text, whose times are plain numbers, and the time at which `--split-at` parts its sequences. */
export function timingOfText(options: ReaderOptions, file: string): Timing & { split?: bigint } {
  const { unit } = parseTimeFormat(options.timeFormat);
  return { ...timingOfNumbers(options, file), split: splitTimeOf(options, summaryOfNumbers(file), unit) };
}

/** Cuts text with a sequence a record into chunks. */
export class TextReader {
  private writer: RecordWriter | undefined;
  private names: NameTable | undefined;
  /** A slow stream may show less of its start in the first pass, so its format is chosen once. */
  private readonly streamFormats = new Map<number, string | undefined>();

  async *read(given: SplitInput): AsyncGenerator<Chunk> {
    const { split, options, workspace, window, report } = given;
    const { source } = split;
    const { limits, signal, isWorker } = workspace;
    const input: TextInput = {
      file: source.name,
      input: split.input,
      window,
      options,
      limits,
      signal,
      report,
      warn: workspace.warn,
      writer: () => (this.writer ??= new RecordWriter(limits)),
      names: () => {
        if (split.bytes) throw notInParts();
        if (isWorker) throw tooLargeForWorker();
        this.names ??= NameTable.create(limits);
        return this.names;
      },
    };
    this.writer?.drop();
    await openText(given, source, enoughLinesOf(source, options));
    try {
      const { streamFormats } = this;
      const format = streamFormats.has(split.input) ? streamFormats.get(split.input) : await chooseFormat(input);
      if (source.location === undefined) streamFormats.set(split.input, format);
      if (split.bytes) checkCutAtLines(format);
      if (format) report({ formats: [format] });
      // A blank input is read too, so that its source can tell if it has changed.
      const chunks = sequenceFormat(format ?? 'lines').read(input);
      const header = format && (await headerByFolders(source.name, format, options, signal));
      if (!header) yield* chunks;
      else for await (const chunk of chunks) yield { ...chunk, header };
      if (split.bytes) report({ lines: window.line - 1 });
    } finally {
      await window.close();
    }
  }
}

/** In a format without columns, a file's folders decide which conditions all its sequences meet. */
async function headerByFolders(
  file: string,
  format: string,
  options: ReaderOptions,
  signal: AbortSignal,
): Promise<Header | undefined> {
  if (takenBy(format, options).includes('where')) return undefined;
  const header = newHeader();
  for (const { bit, conditions } of marksOf(options))
    if (!(await failsByFolders(file, conditions, options, signal))) header[MET] |= bit;
  return header[MET] === 0 ? undefined : header;
}

async function chooseFormat(input: TextInput): Promise<string | undefined> {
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
    const lacks = (column: string): boolean => folderValue(file, column) === undefined;
    const lacking = (texts: string[] = []): string[] => texts.filter((text) => lacks(columnOf(text)));
    const { where, group, whereAny, attribute } = options;
    const unmet = {
      where: lacking(where),
      group: lacking(group),
      whereAny: lacking(whereAny),
      attribute: lacking(attribute),
    };
    refuseOthers(unmet, [], `${file}, which is ${format}`);
  }
  const mismatch = sequenceFormat(format).checkField?.(text.toString(), options.field);
  if (mismatch) throw new SeqmineError('usage', `${file}: ${mismatch}`);
  if (needsTimes(options) && !sequenceFormat(format).hasTimes?.(text.toString())) {
    throw noTimes(options, `${file}, which is ${format},`);
  }
  if (needsTimes(options)) timingOfText(options, file);
  return format;
}
