/**
 * Copies bytes to the start of `target`, and returns them there. If either is shared memory, `set` goes a word or even a byte
 * at a time, while filling once with a pattern is a plain `memcpy`.
 */
export function copyBytes(source: Uint8Array, target: Uint8Array): Uint8Array {
  if (source.length > target.length) throw new RangeError(`${source.length} bytes do not fit in ${target.length}`);
  Buffer.from(target.buffer, target.byteOffset, source.length).fill(source);
  return target.subarray(0, source.length);
}
