import type { Source } from '../io/sources/source.js';
import { SeqmineError } from '../runtime/errors.js';
import { EVENT_FORMATS } from './formats.js';
import { startsLikeParquet } from './parquet/peek.js';
import { type Peeked, peekSource } from './peek.js';
import { enoughLinesOf } from './slow-stream.js';
import type { TableOptions } from './tables/row.js';
import { decodeText } from './text/decode.js';
import { HEAD_BYTES } from './text/text-input.js';

/** What an input's first bytes tell of how its job is to be read. Plain data. */
export interface InputStart {
  isBlank: boolean;
  isParquet: boolean;
  /** The format with default columns that it starts like, if there is one. */
  format?: string;
}

/** The start of the input with this number, if that is known without reading it. */
export type KnownStart = (source: Source, input: number) => Promise<InputStart | undefined>;

export interface Started extends Omit<Peeked, 'head'> {
  start: InputStart;
}

/** The format with default columns that a text starts like, if there is one. */
export function formatWithDefaults(head: string, options: TableOptions): string | undefined {
  return [...EVENT_FORMATS].find(([, format]) => format.defaults && format.detect?.(head, options))?.[0];
}

/** As much of an input's start as can be decoded. Its reader tells of any fault. */
async function textOfHead(head: Uint8Array, file: string, encoding: string | undefined): Promise<string> {
  async function* pieces(): AsyncGenerator<Uint8Array> {
    yield head.subarray(0, HEAD_BYTES);
  }
  let text = '';
  try {
    for await (const piece of decodeText(pieces(), { file, encoding, warn() {} })) text += piece.toString();
  } catch (error) {
    if (!(error instanceof SeqmineError)) throw error;
  }
  return text;
}

export async function peekStart(input: Source, options: TableOptions, signal: AbortSignal): Promise<Started> {
  const { head, source, close } = await peekSource(input, HEAD_BYTES, signal, enoughLinesOf(input, options));
  if (startsLikeParquet(head)) return { start: { isBlank: false, isParquet: true }, source, close };
  const text = await textOfHead(head, input.name, options.encoding);
  const isBlank = head.length < HEAD_BYTES && text.trim() === '';
  return { start: { isBlank, isParquet: false, format: formatWithDefaults(text, options) }, source, close };
}
