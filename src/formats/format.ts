import type { Steps } from '../runtime/expressions.js';
import type { Scanner } from './batch-builder.js';
import type { Chunk, ParseSettings } from './dataset.js';
import type { OnFindings } from './findings.js';
import type { ScopedOption } from './reader-options.js';
import type { RecordWriter } from './records/records.js';
import type { SplitInput } from './splits/split-input.js';
import type { TableOptions, TextTable } from './tables/row.js';
import type { TableInput } from './tables/table-input.js';
import type { Detection, Head } from './text/head.js';
import type { TextInput } from './text/text-input.js';
import type { TextWindow } from './text/text-window.js';

/** Writes a chunk's sequences as records. After every few it runs `onRecords`, which returns whether more are wanted. */
export interface Converter {
  convert(chunk: Chunk, report: OnFindings, onRecords: () => Steps<boolean>): Steps<void>;
}

/** A row of `FORMATS`: the ways in which one format can be read. */
export interface Format {
  /** Nothing but a quote carries a record over a line end, so a cluster can read a large file in parts. */
  isCutAtLines?: true;
  /** Text with a sequence a record, read from its source in each pass. */
  sequences?: {
    detect(head: Head): Detection;
    /** The options that it takes beside `--format` and `--encoding`. */
    takes?: ScopedOption[];
    /** Those that it takes if `--field` names the sequence in each row. */
    takesWithField?: ScopedOption[];
    /** Why `--field` does not suit the input's start, if it does not. */
    checkField?(head: string, field: string | undefined): string | undefined;
    /** Whether an input that starts so has times. They are plain numbers, which the scanner reads with `batch.clock`. */
    hasTimes?(head: string): boolean;
    /** Cuts the text into chunks. */
    read(input: TextInput): AsyncIterable<Chunk>;
    /** Parses the chunks whose `syntax.parser` is this format's name, on any thread. */
    scanner?(memory: WebAssembly.Memory): Scanner;
    /** Or, in place of a scanner, what turns such chunks into records. */
    converter?(settings: ParseSettings, writer: RecordWriter): Promise<Converter>;
  };
  /** Text with an event a row, read once and sorted into sequences. */
  events?: {
    detect?(head: string, options: TableOptions): boolean;
    /** For a format whose columns are known: the job's options, with `id`, `item` and the like filled in. */
    defaults?<Options extends TableOptions>(options: Options): Options;
    open(window: TextWindow, input: TableInput): Promise<TextTable>;
    /** A table for a chunk from the middle of a file, given the `layout` of the one that was opened. */
    resume?(layout: object, input: TableInput): Promise<TextTable>;
  };
  /** A file that is read once, by byte ranges, with an event or a sequence a row. */
  binary?: {
    detect(start: Uint8Array): boolean;
    /** The options that it takes beside `--format`, with a sequence a row. */
    takes: ScopedOption[];
    readEvents(input: SplitInput, table: TableInput): Promise<void>;
    readSequences(input: SplitInput, writer: RecordWriter): Promise<void>;
  };
}
