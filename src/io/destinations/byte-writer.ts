import { KiB } from '../../runtime/sizes.js';
import type { Destination } from './destination.js';

const FLUSH_BYTES = 128 * KiB;
const ZERO = 48;

/** Gathers text as bytes for a destination. It grows to hold what is put between two flushes. */
export class ByteWriter {
  private bytes = Buffer.allocUnsafeSlow(2 * FLUSH_BYTES);
  private used = 0;

  constructor(private readonly destination: Pick<Destination, 'write'>) {}

  /** Whether it is time to flush. */
  get isFull(): boolean {
    return this.used >= FLUSH_BYTES;
  }

  put(source: Uint8Array, start = 0, end = source.length): void {
    const at = this.claim(end - start);
    const { bytes } = this;
    if (end - start > 64) bytes.set(source.subarray(start, end), at);
    else for (let from = start, to = at; from < end; ) bytes[to++] = source[from++];
  }

  putText(text: string): void {
    const at = this.claim(Buffer.byteLength(text));
    this.bytes.write(text, at);
  }

  /** Writes a whole number in decimal, padded on the left with spaces to `width`. */
  putCount(count: number, width = 0): void {
    let digits = 1;
    for (let power = 10; power <= count; power *= 10) digits++;
    const start = this.claim(Math.max(digits, width));
    const { bytes } = this;
    let at = this.used;
    for (let rest = count; digits > 0; digits--) {
      const tens = Math.floor(rest / 10);
      bytes[--at] = ZERO + (rest - 10 * tens);
      rest = tens;
    }
    while (at > start) bytes[--at] = 32;
  }

  async flush(): Promise<void> {
    const { used } = this;
    this.used = 0;
    if (used > 0) await this.destination.write(this.bytes.subarray(0, used));
  }

  private claim(length: number): number {
    const at = this.used;
    this.used += length;
    if (this.used > this.bytes.length) {
      const longer = Buffer.allocUnsafeSlow(Math.ceil(1.5 * this.used));
      this.bytes.copy(longer, 0, 0, at);
      this.bytes = longer;
    }
    return at;
  }
}
