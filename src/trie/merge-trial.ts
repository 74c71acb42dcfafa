import { MiB } from '../runtime/sizes.js';
import type { Shard } from './shard.js';

/** The trie is worth its time if it leaves less than this share of the sequences, or of their bytes. */
const [FEW_ROWS, FEW_BYTES] = [0.6, 0.7];
/** After so many bytes of flat shards the trie is tried again, since the data may have changed its nature. */
const BYTES_BETWEEN_TRIALS = 64 * MiB;

/** Learns from the trie builder's shards whether sorting and merging repay their time, which is several times a copy's. */
export class MergeTrial {
  private flatBytesLeft = 0;

  get prefersFlat(): boolean {
    return this.flatBytesLeft > 0;
  }

  noteTrie({ header, bytes, weight }: Shard): void {
    const flatBytes = (header.events + header.rows) * header.width;
    const mergesLittle = header.rows >= FEW_ROWS * weight[0] && bytes.length >= FEW_BYTES * flatBytes;
    this.flatBytesLeft = mergesLittle ? BYTES_BETWEEN_TRIALS : 0;
  }

  noteFlat({ bytes }: Shard): void {
    this.flatBytesLeft -= bytes.length;
  }
}
