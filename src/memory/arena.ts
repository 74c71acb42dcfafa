const ALIGNMENT = 16;

/**
 * Hands out typed arrays from one buffer, stack-wise. A dropped buffer stays resident until a collection, so each
 * arena is allocated once and reused from phase to phase. Pages cost nothing until they are touched, and what is
 * handed out is not zeroed.
 */
export class Arena {
  readonly end: number;
  /** The first free byte. Setting it back to an earlier value frees all that was taken since. */
  top: number;

  constructor(
    readonly buffer: ArrayBufferLike,
    start = 0,
    end = buffer.byteLength,
  ) {
    this.top = start;
    this.end = end - (end % ALIGNMENT);
  }

  get free(): number {
    return this.end - this.top;
  }

  /** Takes `bytes` bytes and returns their offset in the buffer. Callers size their requests from `free`. */
  take(bytes: number): number {
    if (bytes > this.free) throw new RangeError(`an arena with ${this.free} free bytes was asked for ${bytes}`);
    const offset = this.top;
    this.top += Math.ceil(bytes / ALIGNMENT) * ALIGNMENT;
    return offset;
  }

  bytes(length: number): Uint8Array {
    return new Uint8Array(this.buffer, this.take(length), length);
  }

  int32s(length: number): Int32Array {
    return new Int32Array(this.buffer, this.take(length * 4), length);
  }

  float64s(length: number): Float64Array {
    return new Float64Array(this.buffer, this.take(length * 8), length);
  }

  /** Takes `bytes` bytes as an arena of their own. */
  split(bytes: number): Arena {
    const start = this.take(Math.floor(bytes));
    return new Arena(this.buffer, start, this.top);
  }

  /** All the free bytes as an arena of their own, for use until this one hands out more. */
  rest(): Arena {
    return new Arena(this.buffer, this.top, this.end);
  }
}
