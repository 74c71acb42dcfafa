/** Counts are below 2^53, which takes seven bytes. */
export const COUNT_BYTES = 7;

const LOW_RANGE = 2 ** 24;

/** Writes `value` in `width` bytes, at most four, so that bytes order as values do. Returns the offset after it. */
export function putNumber(bytes: Uint8Array, at: number, value: number, width: number): number {
  for (let byte = 0; byte < width; byte++) bytes[at + byte] = value >>> (8 * (width - 1 - byte));
  return at + width;
}

export function numberAt(bytes: Uint8Array, at: number, width: number): number {
  let value = 0;
  for (let byte = 0; byte < width; byte++) value = (value << 8) | bytes[at + byte];
  return value;
}

export function putCount(bytes: Uint8Array, at: number, count: number): number {
  const high = Math.floor(count / LOW_RANGE);
  return putNumber(bytes, putNumber(bytes, at, high, 4), count - high * LOW_RANGE, 3);
}

export function countAt(bytes: Uint8Array, at: number): number {
  return numberAt(bytes, at, 4) * LOW_RANGE + numberAt(bytes, at + 4, 3);
}

/** Maps counts to counts in the opposite order. It is its own inverse. */
export function falling(count: number): number {
  return Number.MAX_SAFE_INTEGER - count;
}

/** `bytes` if it holds `length` bytes, else a longer array. The content is not kept. */
export function withRoom(bytes: Uint8Array, length: number): Uint8Array {
  return bytes.length >= length ? bytes : new Uint8Array(2 * length);
}
