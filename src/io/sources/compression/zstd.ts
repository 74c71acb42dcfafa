import zlib from 'node:zlib';
import type { Limits } from '../../../memory/workspace.js';
import { SeqmineError } from '../../../runtime/errors.js';
import { formatSize, MiB } from '../../../runtime/sizes.js';
import type { Codec } from './inflate.js';

const FRAME_MAGIC = 0xfd2fb528;
const WINDOW_LOG_MAX = 100;
/** What the levels up to 19 need. */
const USUAL_WINDOW_BYTES = 8 * MiB;

/** Asks for a little-endian number of so many bytes, after passing over `skip` bytes. */
type Field = { skip: number; bytes: number; startsFrame?: boolean };

/** The headers of frames and blocks, as RFC 8878 lays them out. */
function* fields(): Generator<Field, never, number> {
  for (let skip = 0; ; ) {
    if ((yield { skip, bytes: 4, startsFrame: true }) !== FRAME_MAGIC) {
      skip = yield { skip: 0, bytes: 4 };
      continue;
    }
    const descriptor = yield { skip: 0, bytes: 1 };
    const singleSegment = (descriptor >> 5) & 1;
    skip = 1 - singleSegment + [0, 1, 2, 4][descriptor & 3] + [singleSegment, 2, 4, 8][descriptor >> 6];
    for (let last = false; !last; ) {
      const header = yield { skip, bytes: 3 };
      const isRun = ((header >> 1) & 3) === 1;
      skip = isRun ? 1 : header >> 3;
      last = (header & 1) === 1;
    }
    if (descriptor & 4) skip += 4;
  }
}

/** Undefined if this Node has no zstd. Node's engine accepts a cut frame, so the codec follows the frames itself. */
export function zstdCodec(name: string, chunkSize: number, limits: Limits): Codec | undefined {
  const { createZstdDecompress } = zlib as { createZstdDecompress?: (options: object) => zlib.Gunzip };
  if (!createZstdDecompress) return undefined;
  const windowLog = Math.floor(Math.log2(Math.max(USUAL_WINDOW_BYTES, limits.recordBytes)));
  const layout = fields();
  let field = layout.next().value;
  let [value, have] = [0, 0];
  const damaged = (cause: string): Error =>
    new SeqmineError('input', `${name}: the zstd data is ${cause}; fetch or make the file again`);
  return {
    createEngine: () => createZstdDecompress({ chunkSize, params: { [WINDOW_LOG_MAX]: windowLog } }),
    observe(bytes) {
      for (let at = 0; ; ) {
        const skipped = Math.min(field.skip, bytes.length - at);
        field.skip -= skipped;
        at += skipped;
        if (at === bytes.length) return;
        value += bytes[at++] * 256 ** have++;
        if (have < field.bytes) continue;
        field = layout.next(value).value;
        [value, have] = [0, 0];
      }
    },
    checkEnd() {
      if (!field.startsFrame || field.skip > 0 || have > 0) throw damaged('truncated');
    },
    explain({ code, message }) {
      if (code === 'Z_BUF_ERROR') return damaged('truncated');
      if (!code?.includes('windowTooLarge')) return damaged(`corrupt (${message})`);
      const cause = `its zstd window is larger than the ${formatSize(2 ** windowLog)} that the budget allows`;
      return new SeqmineError('limit', `${name}: ${cause}; raise --memory, or pipe it in from zstd -dc --long=31`);
    },
  };
}
