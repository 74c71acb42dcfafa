import type { Source } from '../io/sources/source.js';
import type { Workspace } from '../memory/workspace.js';
import type { Scanner } from './batch-builder.js';
import type { Chunk } from './dataset.js';
import type { ScopedOption } from './reader-options.js';
import type { RecordWriter } from './records/records.js';
import type { TableOptions, TextTable } from './tables/row.js';
import type { TableInput } from './tables/table-input.js';
import type { Detection, Head } from './text/head.js';
import type { TextInput } from './text/text-input.js';
import type { TextWindow } from './text/text-window.js';

/** A row of `FORMATS`: the ways in which one format can be read. */
export interface Format {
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
    /** Cuts the text into chunks, on the main thread. */
    read(input: TextInput): AsyncIterable<Chunk>;
    /** Parses the chunks whose `syntax.parser` is this format's name, on any thread. */
    scanner?(memory: WebAssembly.Memory): Scanner;
  };
  /** Text with an event a row, read once and sorted into sequences. */
  events?: {
    detect?(head: string, options: TableOptions): boolean;
    /** For a format whose columns are known: the job's options, with `id`, `item` and the like filled in. */
    defaults?<Options extends TableOptions>(options: Options): Options;
    open(window: TextWindow, input: TableInput): Promise<TextTable>;
  };
  /** A file that is read once, by byte ranges, with an event or a sequence a row. */
  binary?: {
    detect(start: Uint8Array): boolean;
    /** The options that it takes beside `--format`, with a sequence a row. */
    takes: ScopedOption[];
    readEvents(source: Source, input: TableInput, onBytes: (bytes: number) => void): Promise<void>;
    readSequences(
      sources: Source[],
      options: TableOptions,
      writer: RecordWriter,
      skip: (fault: string) => void,
      workspace: Workspace,
      onBytes: (bytes: number) => void,
    ): Promise<void>;
  };
}
