import { createGunzip } from 'node:zlib';
import { SeqmineError } from '../../../runtime/errors.js';
import { afterBgzfBlocks, endsInsideBgzf, LARGEST_BGZF_BLOCK } from './bgzf.js';
import type { Codec } from './inflate.js';

/** `atOnce` is how many batches of a BGZF file's blocks may be inflated at the same time. */
export function gzipCodec(name: string, chunkSize: number, atOnce = 1): Codec {
  const tail = Buffer.allocUnsafe(Math.min(LARGEST_BGZF_BLOCK, chunkSize));
  let kept = 0;
  const damaged = (cause: string): Error =>
    new SeqmineError('input', `${name}: ${cause}; fetch or make the file again`);
  return {
    createEngine: () => createGunzip({ chunkSize }),
    afterBlocks: atOnce > 1 ? (pieces, take) => afterBgzfBlocks(pieces, atOnce, take) : undefined,
    observe(bytes) {
      const fresh = bytes.subarray(Math.max(0, bytes.length - tail.length));
      const old = Math.min(kept, tail.length - fresh.length);
      tail.copyWithin(0, kept - old, kept);
      tail.set(fresh, old);
      kept = old + fresh.length;
    },
    checkEnd() {
      if (endsInsideBgzf(tail.subarray(0, kept))) throw damaged('the BGZF data has no end marker, so it is truncated');
    },
    explain({ code, message }) {
      if (code === 'Z_BUF_ERROR') return damaged('the gzip data is truncated (unexpected end of file)');
      if (message === 'incorrect header check') return damaged('the gzip data is corrupt: other bytes follow its end');
      return damaged(`the gzip data is corrupt (${message})`);
    },
  };
}
