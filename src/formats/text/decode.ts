import { startsWithPlainLine } from '../../io/sources/compression/packaging.js';
import { SeqmineError } from '../../runtime/errors.js';
import { CHUNK_BYTES } from '../dataset.js';
import { startsLikeParquet } from '../parquet/peek.js';
import {
  type Decoder,
  declaredEncoding,
  decoderFor,
  MARK_BYTES,
  markedEncoding,
  unmarkedDecoder,
} from './encodings.js';
import { countLines, LineEnds } from './line-ends.js';

export interface TextOrigin {
  /** The input's name. */
  file: string;
  /** `--encoding`. A byte-order mark overrules it, and it overrules an XML declaration. */
  encoding?: string;
  warn(message: string): void;
  /** The line that the text handed over so far ends in. A reader that counts lines anyway saves a second count. */
  line?(): number;
}

function chooseDecoder(head: Buffer, { file, encoding, warn }: TextOrigin): Decoder {
  const marked = markedEncoding(head);
  if (marked?.label === 'utf-32') {
    const remedy = 'convert it with: iconv -f UTF-32 -t UTF-8';
    throw new SeqmineError('input', `${file}: the text is UTF-32, which seqmine does not read; ${remedy}`);
  }
  const label = marked?.hasMark ? marked.label : (encoding ?? marked?.label);
  if (label !== undefined) return decoderFor(label);
  const declared = declaredEncoding(head);
  try {
    if (declared) return decoderFor(declared);
  } catch {
    const cause = `the XML declares the encoding ${declared}, which is not known`;
    throw new SeqmineError('input', `${file}:1: ${cause}; name the right one with --encoding`);
  }
  // Parquet is refused later with its own message, so it gets no warning about its encoding.
  if (startsLikeParquet(head)) return unmarkedDecoder(() => {});
  return unmarkedDecoder(() =>
    warn(`${file} is not UTF-8 and is read as Windows-1252; confirm or correct that with --encoding`),
  );
}

/** The pieces as Buffers of a bounded size, the first long enough to show its encoding, and an empty one for the end. */
async function* slices(pieces: AsyncIterable<Uint8Array>): AsyncGenerator<Buffer> {
  let head: Buffer | undefined = Buffer.alloc(0);
  try {
    for await (const piece of pieces) {
      let at = 0;
      if (head) {
        at = MARK_BYTES - head.length;
        head = Buffer.concat([head, piece.subarray(0, at)]);
        if (head.length < MARK_BYTES && !startsWithPlainLine(head)) continue;
        yield head;
        head = undefined;
      }
      for (; at < piece.length; at += CHUNK_BYTES) {
        yield Buffer.from(piece.buffer, piece.byteOffset + at, Math.min(CHUNK_BYTES, piece.length - at));
      }
    }
  } catch (error) {
    if (head?.length) yield head;
    throw error;
  }
  if (head?.length) yield head;
  yield Buffer.alloc(0);
}

/**
 * The bytes of `Source.read` as valid UTF-8 with no byte-order mark, no NUL, and LF for every line end. The last line
 * may lack its end. A piece holds whole characters and is valid until the next is asked for. All the text before a
 * fault is handed over before the fault is thrown.
 */
export async function* decodeText(pieces: AsyncIterable<Uint8Array>, origin: TextOrigin): AsyncGenerator<Buffer> {
  const lineEnds = new LineEnds();
  let decode: Decoder | undefined;
  let held = Buffer.alloc(0);
  let joined = held;
  let line = 1;
  for await (const slice of slices(pieces)) {
    const isLast = slice.length === 0;
    let bytes = slice;
    if (held.length > 0) {
      const length = held.length + slice.length;
      if (joined.length < length) joined = Buffer.alloc(2 * length);
      slice.copy(joined, held.copy(joined));
      bytes = joined.subarray(0, length);
    }
    decode ??= chooseDecoder(bytes, origin);
    let { text, used, fault } = decode(bytes, isLast);
    held = Buffer.from(bytes.subarray(used));
    const nul = text.indexOf(0);
    if (nul >= 0) {
      text = text.subarray(0, nul);
      fault = 'a NUL byte, so this is not text or it is damaged; if it is UTF-16, give --encoding utf-16le or utf-16be';
    }
    text = lineEnds.normalize(text);
    if (!origin.line) line += countLines(text);
    if (text.length > 0) yield text;
    if (fault) throw new SeqmineError('input', `${origin.file}:${origin.line?.() ?? line}: ${fault}`);
  }
}
