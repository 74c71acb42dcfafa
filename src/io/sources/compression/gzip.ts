import { createGunzip } from 'node:zlib';
import { SeqmineError } from '../../../runtime/errors.js';
import { KiB } from '../../../runtime/sizes.js';
import type { Codec } from './inflate.js';

const LARGEST_BGZF_BLOCK = 64 * KiB;
/** Bytes 10 to 15 of a BGZF block: six bytes of extra field, which hold the subfield "BC" with the block's size. */
const BGZF_FIELD = Buffer.from([6, 0, 0x42, 0x43, 2, 0]);
const BGZF_START = 0x1f8b0804;

/** Whether `tail` ends with a BGZF block that holds data. A whole BGZF file ends with an empty one. */
function endsInsideBgzf(tail: Buffer): boolean {
  for (let field = tail.indexOf(BGZF_FIELD, 10); field >= 0; field = tail.indexOf(BGZF_FIELD, field + 1)) {
    const start = field - 10;
    if (field + 8 > tail.length || tail.readUInt32BE(start) !== BGZF_START) continue;
    if (start + tail.readUInt16LE(field + 6) + 1 === tail.length) return tail.readUInt32LE(tail.length - 4) > 0;
  }
  return false;
}

export function gzipCodec(name: string, chunkSize: number): Codec {
  const tail = Buffer.allocUnsafe(Math.min(LARGEST_BGZF_BLOCK, chunkSize));
  let kept = 0;
  const damaged = (cause: string): Error =>
    new SeqmineError('input', `${name}: ${cause}; fetch or make the file again`);
  return {
    createEngine: () => createGunzip({ chunkSize }),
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
