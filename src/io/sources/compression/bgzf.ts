import { gunzip } from 'node:zlib';
import { noteGarbage } from '../../../runtime/garbage.js';
import { KiB } from '../../../runtime/sizes.js';

/** Bytes 10 to 15 of a BGZF block: six bytes of extra field, which hold the subfield "BC" with the block's size. */
const BGZF_FIELD = Buffer.from([6, 0, 0x42, 0x43, 2, 0]);
const BGZF_START = 0x1f8b0804;
const HEADER_BYTES = 18;
export const LARGEST_BGZF_BLOCK = 64 * KiB;
/** Blocks are inflated together up to so many bytes, packed or not. */
const BATCH_BYTES = 512 * KiB;

/** The length of the BGZF block whose header is at `start`, or 0 if that is no such header. */
function blockLength(bytes: Buffer, start: number): number {
  if (start + HEADER_BYTES > bytes.length || bytes.readUInt32BE(start) !== BGZF_START) return 0;
  return BGZF_FIELD.equals(bytes.subarray(start + 10, start + 16)) ? bytes.readUInt16LE(start + 16) + 1 : 0;
}

/** Whether `tail` ends with a BGZF block that holds data. A whole BGZF file ends with an empty one. */
export function endsInsideBgzf(tail: Buffer): boolean {
  for (let field = tail.indexOf(BGZF_FIELD, 10); field >= 0; field = tail.indexOf(BGZF_FIELD, field + 1)) {
    const start = field - 10;
    if (start + blockLength(tail, start) === tail.length) return tail.readUInt32LE(tail.length - 4) > 0;
  }
  return false;
}

interface Batch {
  packed: Buffer;
  /** Nothing, if it is damaged. */
  text: Promise<Buffer | undefined>;
}

function inflateBatch(packed: Buffer, bytes: number): Batch {
  const options = { chunkSize: bytes + 64, maxOutputLength: bytes + 1 };
  noteGarbage(packed.length);
  return {
    packed,
    text: new Promise((resolve) => gunzip(packed, options, (error, text) => resolve(error ? undefined : text))),
  };
}

/**
 * Inflates the BGZF blocks that some pieces start with, so many batches at a time, and hands `take` each batch in order.
 * It yields all the rest, from the first bytes that are no sound block, for an ordinary inflater to read or refuse.
 */
export async function* afterBgzfBlocks(
  pieces: AsyncIterable<Uint8Array>,
  atOnce: number,
  take: (packed: Uint8Array, text: Uint8Array) => Promise<void>,
): AsyncGenerator<Uint8Array> {
  const batches: Batch[] = [];
  let held: Buffer = Buffer.alloc(0);
  let isOver = false;
  /** Returns false at a damaged batch. */
  const takeAllBut = async (kept: number): Promise<boolean> => {
    for (; batches.length > kept; batches.shift()) {
      const text = await batches[0].text;
      if (!text) return false;
      await take(batches[0].packed, text);
    }
    return true;
  };
  async function* rest(): AsyncGenerator<Uint8Array> {
    await takeAllBut(0);
    yield* [...batches.splice(0).map(({ packed }) => packed), held];
    isOver = true;
  }
  try {
    for await (const piece of pieces) {
      if (isOver) {
        yield piece;
        continue;
      }
      held = Buffer.concat([held, piece]);
      let isSound = true;
      while (isSound) {
        let [end, bytes] = [0, 0];
        for (
          let length = blockLength(held, 0);
          length > HEADER_BYTES && end + length <= held.length;
          length = blockLength(held, end)
        ) {
          const more = held.readUInt32LE(end + length - 4);
          if (Math.max(bytes + more, end + length) > BATCH_BYTES) break;
          [end, bytes] = [end + length, bytes + more];
        }
        if (end === 0) break;
        batches.push(inflateBatch(held.subarray(0, end), bytes));
        held = held.subarray(end);
        isSound = await takeAllBut(atOnce - 1);
      }
      if (!isSound || (held.length >= HEADER_BYTES && held.length >= blockLength(held, 0))) yield* rest();
    }
  } catch (error) {
    // What was read before a failure may be all that is wanted.
    if (!isOver) yield* rest();
    throw error;
  }
  if (!isOver) yield* rest();
}
