import type { ByteRanges, Source } from '../../io/sources/source.js';
import { SeqmineError } from '../../runtime/errors.js';
import { KiB } from '../../runtime/sizes.js';
import { FORMATS } from '../formats.js';
import { peekSource } from '../peek.js';
import { afterRows } from '../tables/csv-cut.js';
import { LF } from '../text/line-ends.js';
import { HEAD_BYTES } from '../text/text-input.js';
import type { SplitInput } from './split-input.js';

/** A part starts with the first rows of its file, which tell its format and columns. A cut is looked for in as many bytes. */
const LOOK_BYTES = 2 * HEAD_BYTES;
const [PIECE_BYTES, PIECES_AHEAD] = [512 * KiB, 4];

/**
 * Whether a part was cut rightly shows only when the one before it has been read to its end. So whoever gives out parts
 * must answer this error, and any other in a part, by having the file read whole.
 */
export const notInParts = (): SeqmineError => new SeqmineError('input', 'this input cannot be read in parts');

export function checkCutAtLines(format: string | undefined): void {
  if (!format || !FORMATS[format].isCutAtLines) throw notInParts();
}

/** A line end that is unlikely to be within quotes, the same for the parts on both sides. */
function cutIn(bytes: Uint8Array): number {
  const text = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  const first = text.indexOf(LF) + 1;
  if (first === 0) throw notInParts();
  const uses = (separator: string): number => text.toString('latin1', 0, 4 * KiB).split(separator).length;
  const separator = [',', '\t', ';', '|'].reduce((best, other) => (uses(other) > uses(best) ? other : best));
  return first + afterRows(text.subarray(first), { separator, quote: '"', escape: undefined });
}

async function* piecesOf(
  file: ByteRanges,
  start: number,
  end: number,
  onBytes: (bytes: number) => void,
): AsyncGenerator<Uint8Array> {
  const ahead: Promise<Uint8Array>[] = [];
  for (let next = start; next < end || ahead.length > 0; ) {
    for (; next < end && ahead.length < PIECES_AHEAD; next += PIECE_BYTES) {
      ahead.push(file.read(next, Math.min(end, next + PIECE_BYTES)));
      // It is thrown in its turn.
      ahead[ahead.length - 1].catch(() => {});
    }
    const piece = await (ahead.shift() as Promise<Uint8Array>);
    onBytes(piece.length);
    yield piece;
  }
}

/** Opens the window on a split's text. For a part, `onRows` is called between the file's first rows and the part's own. */
export async function openText(
  input: SplitInput,
  source: Source,
  enoughLines: number | undefined,
  onRows = (): void => {},
): Promise<void> {
  const { split, options, window, workspace, onBytes } = input;
  const origin = { file: source.name, encoding: options.encoding, warn: workspace.warn };
  if (!split.bytes) return window.open(source.read(onBytes), origin, enoughLines);
  const { head: text, close } = await peekSource(source, 16, workspace.signal);
  const start = Buffer.from(text.subarray(0, 16));
  await close();
  const file = await source.ranges();
  const cutAfter = async (offset: number): Promise<number> =>
    offset + LOOK_BYTES >= file.size ? file.size : offset + cutIn(await file.read(offset, offset + LOOK_BYTES));
  const [from, to] = await Promise.all(split.bytes.map((offset) => cutAfter(Math.max(offset, HEAD_BYTES))));
  const headEnd = split.bytes[0] === 0 ? from : await cutAfter(HEAD_BYTES);
  const head = await file.read(0, headEnd);
  // Only UTF-8 that is not compressed can be read from the middle.
  if (!start.equals(head.subarray(0, 16)) || options.encoding !== undefined || to < from || from < headEnd)
    throw notInParts();
  const isFirst = split.bytes[0] === 0;
  input.mute(!isFirst);
  async function* first(): AsyncGenerator<Uint8Array> {
    yield head;
  }
  window.open(first(), { ...origin, encoding: 'utf-8' });
  window.goOnWith({
    bytes: piecesOf(file, from, to, onBytes),
    endsFile: to === file.size,
    onStart() {
      onRows();
      input.mute(false);
      if (!isFirst) window.line = 1;
    },
  });
}
