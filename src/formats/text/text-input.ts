import type { Limits } from '../../memory/workspace.js';
import { KiB } from '../../runtime/sizes.js';
import type { Chunk, Syntax } from '../dataset.js';
import type { OnFindings } from '../findings.js';
import type { NameTable } from '../lines/item-names.js';
import type { ReaderOptions } from '../reader-options.js';
import { chunkSized, RECORDS, type RecordWriter } from '../records/records.js';
import type { Cut, TextWindow } from './text-window.js';

/** How much of an input's start is looked at to learn its format or its header. */
export const HEAD_BYTES = 64 * KiB;

/** One text input in one pass, as a format's reader sees it. */
export interface TextInput {
  file: string;
  /** Its index among the inputs. */
  input: number;
  window: TextWindow;
  options: ReaderOptions;
  limits: Limits;
  signal: AbortSignal;
  warn(message: string, topic?: string): void;
  report: OnFindings;
  /** The reader's one writer and one table of names, made when first asked for. */
  writer(): RecordWriter;
  names(): NameTable;
}

/** The rest of the input, in chunks that end where `cut` says. */
export async function* cutChunks({ window, file, input }: TextInput, syntax: Syntax, cut: Cut): AsyncGenerator<Chunk> {
  for (;;) {
    const { line } = window;
    const bytes = await window.take(cut);
    if (!bytes) return;
    yield { bytes, syntax, file, input, line };
  }
}

/** The whole records that the writer holds, which it then lets go of. */
export function* writtenChunks({ file, input, writer }: TextInput): Generator<Chunk> {
  try {
    for (const bytes of chunkSized(writer().whole)) yield { bytes, syntax: RECORDS, file, input, line: 1 };
  } finally {
    writer().drop();
  }
}
