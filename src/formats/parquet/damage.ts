import { messageOf } from '../../runtime/errors.js';

/** Bytes that are not valid Parquet. Whoever knows the file's name turns it into a message. */
export class Damage extends Error {}

/** Runs a library's decoder, to which any failure is damage. */
export function decoding<Result>(decode: () => Result): Result {
  try {
    return decode();
  } catch (error) {
    throw new Damage(messageOf(error), { cause: error });
  }
}
