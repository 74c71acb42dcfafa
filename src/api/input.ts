import type { Readable } from 'node:stream';
import { fileURLToPath } from 'node:url';
import type { Input } from '../job/run.js';
import type { Sequences } from '../prepare/iterable.js';
import { SeqmineError } from '../runtime/errors.js';

/** A path or URL, an array of them, a stream of bytes, or the records themselves. */
export type InputOf<Record> =
  | string
  | URL
  | Readable
  | readonly (string | URL | Readable)[]
  | Iterable<Record>
  | AsyncIterable<Record>
  | AsyncIterable<Uint8Array>;

export function isStream(value: unknown): value is Readable {
  return typeof (value as Readable | undefined)?.pipe === 'function';
}

export function locationOf<Other>(place: Other | URL): Other | string {
  if (!(place instanceof URL)) return place;
  return place.protocol === 'file:' ? fileURLToPath(place) : place.href;
}

/** The paths, URLs and streams of bytes that `input` is made of. Undefined if it is, or may be, the records themselves. */
export function locationsIn(input: unknown): (string | Readable)[] | undefined {
  const isLocation = (value: unknown): boolean => typeof value === 'string' || value instanceof URL || isStream(value);
  if (!Array.isArray(input)) {
    return isLocation(input) && !(input as Readable).readableObjectMode ? [locationOf(input as string)] : undefined;
  }
  if (!isLocation(input[0])) return undefined;
  if (input.every(isLocation)) return input.map(locationOf);
  throw new SeqmineError('usage', 'input mixes paths with other things; give paths and URLs, or sequences (arrays)');
}

/** Goes on with an iterator whose first step has been taken. */
function resumed(first: IteratorResult<unknown>, rest: AsyncIterator<unknown>): AsyncIterable<unknown> {
  let held: IteratorResult<unknown> | undefined = first;
  const iterator: AsyncIterator<unknown> = {
    next() {
      const step = held ? Promise.resolve(held) : rest.next();
      held = undefined;
      return step;
    },
    return: async () => (await rest.return?.()) ?? { done: true, value: undefined },
  };
  return { [Symbol.asyncIterator]: () => iterator };
}

/**
 * Only its first value tells whether an object-mode stream, or a `fetch` body, holds bytes or records. An iterator that
 * is started for that goes into `started`, to be closed if the job never gets to it.
 */
export async function openIterable(input: unknown, started: AsyncIterator<unknown>[]): Promise<Input> {
  const iterable = Object(input);
  if (input instanceof Uint8Array) return { locations: [(await import('node:stream')).Readable.from([input])] };
  if (Symbol.asyncIterator in iterable) {
    const iterator: AsyncIterator<unknown> = iterable[Symbol.asyncIterator]();
    started.push(iterator);
    const first = await iterator.next();
    const whole = resumed(first, iterator);
    const isBytes = first.value instanceof Uint8Array || (typeof first.value === 'string' && isStream(input));
    if (!isBytes) return { sequences: whole as Sequences };
    return { locations: [(await import('node:stream')).Readable.from(whole, { highWaterMark: 1 })] };
  }
  if (Symbol.iterator in iterable) return { sequences: iterable };
  const remedy = 'give a path or URL, an array of them, a Readable, or an iterable of sequences';
  throw new SeqmineError('usage', `${input === undefined ? 'no input' : 'input cannot be read'}; ${remedy}`);
}
