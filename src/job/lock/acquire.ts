import { mediumOf } from '../../io/locations.js';
import type { StorageOptions } from '../../io/sources/source.js';
import type { Lock } from './lock.js';

/**
 * Takes the lock at a path or an `s3://` address, or fails at once. `signal` ends only the taking. `onLost` is told
 * if the lock turns out to be another run's while this one works. A server that ignores conditional writes is refused,
 * unless the caller `trustsServer`: then only runs that start at the same moment can both have the lock.
 */
export async function acquireLock(
  location: string,
  options: StorageOptions,
  signal: AbortSignal,
  onLost: (error: Error) => void,
  { trustsServer = false } = {},
): Promise<Lock> {
  if (mediumOf(location) === 's3')
    return (await import('./object.js')).lockObject(location, options, signal, onLost, trustsServer);
  return (await import('./file.js')).lockFile(location);
}
