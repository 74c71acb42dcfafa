import { Damage } from './damage.js';

/** Small numbers one at a time, from Parquet's mix of repeated and bit-packed runs. A page of them is never unpacked whole. */
export class Runs {
  /** The next run's header. */
  private at = 0;
  private left = 0;
  private repeated = 0;
  /** In a bit-packed run, the next number's first bit; else -1. */
  private bit = -1;

  constructor(
    private readonly bytes: Uint8Array,
    private readonly width: number,
  ) {
    if (width > 31) throw new Damage(`numbers are ${width} bits wide`);
  }

  next(): number {
    const { bytes, width } = this;
    if (width === 0) return 0;
    while (this.left === 0) this.startRun();
    this.left--;
    if (this.bit < 0) return this.repeated;
    let at = Math.floor(this.bit / 8);
    let have = 8 - (this.bit & 7);
    let value = bytes[at] >> (8 - have);
    for (; have < width; have += 8) value |= bytes[++at] << have;
    if (at >= bytes.length) throw new Damage('a page ends early');
    this.bit += width;
    return value & (0x7fffffff >> (31 - width));
  }

  private startRun(): void {
    let header = 0;
    for (let shift = 0, byte = 128; byte >= 128; shift += 7) {
      if (shift > 28) throw new Damage('a run is too long');
      byte = this.byte();
      header |= (byte & 127) << shift;
    }
    const count = header >>> 1;
    if (header & 1) {
      this.left = count * 8;
      this.bit = this.at * 8;
      this.at += count * this.width;
    } else {
      this.left = count;
      this.bit = -1;
      this.repeated = 0;
      for (let shift = 0; shift < this.width; shift += 8) this.repeated |= this.byte() << shift;
    }
  }

  private byte(): number {
    if (this.at >= this.bytes.length) throw new Damage('a page ends early');
    return this.bytes[this.at++];
  }
}
