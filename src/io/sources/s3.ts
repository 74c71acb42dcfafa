import { SeqmineError } from '../../runtime/errors.js';
import { noteGarbage } from '../../runtime/garbage.js';
import { KiB } from '../../runtime/sizes.js';
import { parseS3, type S3Entry, S3Refusal, S3Store } from '../network/s3-store.js';
import { type Get, StoredObject } from './download.js';
import { byBytes, folderFilter, globFilter, isGlob } from './selection.js';
import type { Selection, StorageOptions, StoredInput } from './source.js';

/** About what the SDK drops in parsing one entry of a listing. */
const GARBAGE_PER_ENTRY = 2 * KiB;

/** An object in a known version. Nothing is asked of the server until it is read. */
export function s3Object(
  bucket: string,
  { key, size, version }: S3Entry,
  options: StorageOptions,
  signal: AbortSignal,
  selection?: Selection,
): StoredInput {
  const name = `s3://${bucket}/${key}`;
  const get: Get = (range, attempt) => S3Store.for(options, 'read').get({ bucket, key }, version, range, attempt);
  return new StoredObject({ name, location: name, size, version, selection }, get, options, signal);
}

/** What an address names: an object, or those of a prefix or glob. A key that exists is never taken as a glob. */
export async function findS3(location: string, options: StorageOptions, signal: AbortSignal): Promise<StoredInput[]> {
  const store = S3Store.for(options, 'read');
  const { bucket, key } = parseS3(location);
  const isPrefix = key === '' || key.endsWith('/');
  if (!isPrefix) {
    try {
      return [s3Object(bucket, await store.head({ bucket, key }, signal), options, signal)];
    } catch (error) {
      if (!isGlob(key) || !(error instanceof S3Refusal)) throw error;
    }
  }
  const filter = isGlob(key) ? await globFilter(key) : folderFilter(key);
  const root = `s3://${bucket}/${filter.base}`;
  const covers = (other: string): boolean => other.startsWith(root) && filter.takes(other.slice(root.length));
  const selection = { name: location, covers };
  const objects: StoredInput[] = [];
  for await (const entry of store.list({ bucket, key: filter.base + filter.lead }, signal)) {
    noteGarbage(GARBAGE_PER_ENTRY);
    if (covers(`s3://${bucket}/${entry.key}`)) objects.push(s3Object(bucket, entry, options, signal, selection));
  }
  if (objects.length > 0) return objects.sort((a, b) => byBytes(a.name, b.name));
  const remedy = 'check the address (hidden files and markers such as _SUCCESS do not count)';
  throw new SeqmineError('storage', `${location}: no object matches; ${remedy}`);
}
