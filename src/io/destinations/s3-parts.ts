import { createHash } from 'node:crypto';
import { crc32 } from 'node:zlib';
import { SeqmineError } from '../../runtime/errors.js';
import { GiB, MiB } from '../../runtime/sizes.js';

/** S3's limits. */
export const MOST_PARTS = 10_000;
const [LEAST_PART_BYTES, MOST_PART_BYTES] = [5 * MiB, 5 * GiB];

const FIRST_PART_BYTES = 8 * MiB;
const EQUAL_PARTS = 8000;
const PARTS_PER_DOUBLING = 100;

/**
 * The size of a part, counting from 1. Cloudflare R2 takes only parts of one size, and a result's size is not known
 * ahead. So parts are equal for 62.5 GiB, and only then grow, fast enough for 10,000 to hold over 5 TiB.
 */
export function partBytes(partNumber: number): number {
  const doublings = Math.max(0, Math.ceil((partNumber - EQUAL_PARTS) / PARTS_PER_DOUBLING));
  return Math.min(MOST_PART_BYTES, FIRST_PART_BYTES * 2 ** doublings);
}

export function checkPartSize(bytes: number | undefined): void {
  if (bytes === undefined || (bytes >= LEAST_PART_BYTES && bytes <= MOST_PART_BYTES)) return;
  throw new SeqmineError('usage', '--part-size must be from 5MiB to 5GiB');
}

/** The checksum of one part, as the fields of its request. */
export interface PartChecksum {
  update(bytes: Uint8Array): void;
  fields(): { ContentMD5?: string; ChecksumCRC32?: string };
}

/** What every server checks, but for a directory bucket. */
export function md5Checksum(): PartChecksum {
  const hash = createHash('md5');
  return { update: (bytes) => hash.update(bytes), fields: () => ({ ContentMD5: hash.digest('base64') }) };
}

export function crc32Checksum(): PartChecksum {
  const sum = Buffer.alloc(4);
  return {
    update: (bytes) => sum.writeUInt32BE(crc32(bytes, sum.readUInt32BE())),
    fields: () => ({ ChecksumCRC32: sum.toString('base64') }),
  };
}
