import zlib from 'node:zlib';
import type { CompressionCodec } from 'hyparquet';
import { snappyUncompress } from 'hyparquet/src/snappy.js';

/** Unpacks a page that should come to `length` bytes. `room` gives a buffer to use again and again. */
export type Unpack = (packed: Uint8Array, length: number, room: (length: number) => Uint8Array) => Uint8Array;

/** Undefined for a codec that we do not know. */
export async function unpackerOf(codec: CompressionCodec): Promise<Unpack | undefined> {
  const limits = (length: number) => ({ maxOutputLength: length + 1, chunkSize: length + 64 });
  switch (codec) {
    case 'UNCOMPRESSED':
      return (packed) => packed;
    case 'SNAPPY':
      return (packed, length, room) => {
        const page = room(length);
        snappyUncompress(packed, page);
        return page;
      };
    // Node's own decoders check what they unpack, and stop at the stated length.
    case 'GZIP':
      return (packed, length) => zlib.gunzipSync(packed, limits(length));
    case 'BROTLI':
      return (packed, length) => zlib.brotliDecompressSync(packed, limits(length));
    case 'ZSTD': {
      const native = (zlib as { zstdDecompressSync?: typeof zlib.gunzipSync }).zstdDecompressSync;
      if (native) return (packed, length) => native(packed, limits(length));
      const { decompressZstd } = await import('hyparquet-compressors');
      // Given a buffer to fill, this decoder first turns all of it into a string, and then does not say how much it wrote.
      return (packed) => decompressZstd(packed);
    }
    case 'LZ4':
      return (await import('hyparquet-compressors')).decompressLz4;
    case 'LZ4_RAW':
      return (await import('hyparquet-compressors')).decompressLz4Raw;
    default:
      return undefined;
  }
}
