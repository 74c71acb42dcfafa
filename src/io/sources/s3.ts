import type { Workspace } from '../../memory/workspace.js';
import { SeqmineError } from '../../runtime/errors.js';
import { noteGarbage } from '../../runtime/garbage.js';
import { KiB } from '../../runtime/sizes.js';
import { S3Refusal } from '../network/s3-errors.js';
import { nameOf, parseS3, type S3Address, type S3Entry, S3Store } from '../network/s3-store.js';
import { type Get, StoredObject } from './download.js';
import { checkTable } from './lake-tables.js';
import { noteMarker } from './partitions.js';
import { TableFinder } from './s3-tables.js';
import { byBytes, folderFilter, globFilter, isGlob, warnOfUnderscores } from './selection.js';
import type { Selection, StorageOptions, StoredInput } from './source.js';
import { unpinnedObject } from './unpinned.js';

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

async function findObject(
  address: S3Address,
  options: StorageOptions,
  workspace: Workspace,
  selection?: Selection,
): Promise<StoredInput> {
  const [store, name] = [S3Store.for(options, 'read'), nameOf(address)];
  const { size, version } = await store.head(address, workspace.signal);
  if (size !== undefined && version) {
    return s3Object(address.bucket, { key: address.key, size, version }, options, workspace.signal, selection);
  }
  const get: Get = (range, attempt) => store.get(address, '', range, attempt);
  return unpinnedObject({ name, location: name, selection }, get, options, workspace);
}

async function findListed(
  location: string,
  options: StorageOptions,
  workspace: Workspace,
  onFound: () => void,
): Promise<StoredInput[]> {
  const { signal, warn } = workspace;
  const store = S3Store.for(options, 'read');
  const { bucket, key } = parseS3(location);
  const filter = isGlob(key) ? await globFilter(key) : folderFilter(key);
  const root = `s3://${bucket}/${filter.base}`;
  // In a key, `a//b` and `a/./b` come from joining paths, and mean `a/b` as on disk.
  const pathOf = (other: string): string => other.slice(root.length).replace(/(?<=^|\/)\.{0,2}\//g, '');
  const covers = (other: string): boolean => other.startsWith(root) && filter.takes(pathOf(other));
  const selection = { name: location, covers };
  const finder = new TableFinder(store, signal, root + filter.lead);
  const objects: StoredInput[] = [];
  for await (const entry of store.list({ bucket, key: filter.base + filter.lead }, signal)) {
    noteGarbage(GARBAGE_PER_ENTRY);
    const address = { bucket, key: entry.key };
    finder.see(nameOf(address));
    noteMarker(workspace, nameOf(address));
    if (!covers(nameOf(address))) continue;
    onFound();
    if (entry.version) objects.push(s3Object(bucket, entry, options, signal, selection));
    else objects.push(await findObject(address, options, workspace, selection));
  }
  if (objects.length === 0) {
    const remedy = 'check the address (hidden files and markers such as _SUCCESS do not count)';
    throw new SeqmineError('storage', `${location}: no object matches; ${remedy}`);
  }
  const names = objects.sort((a, b) => byBytes(a.name, b.name)).map(({ name }) => name);
  for await (const table of finder.tablesOf(names)) checkTable(table, isGlob(key) ? undefined : root, warn);
  warnOfUnderscores(location, root, objects, warn);
  return objects;
}

/** What an address names: an object, or those of a prefix or glob. A key that exists is never taken as a glob. */
export async function findS3(
  location: string,
  options: StorageOptions,
  workspace: Workspace,
  onFound: () => void,
): Promise<StoredInput[]> {
  const address = parseS3(location);
  if (address.key === '' || address.key.endsWith('/')) return findListed(location, options, workspace, onFound);
  const object = await findObject(address, options, workspace).catch((error) => {
    if (!isGlob(address.key) || !(error instanceof S3Refusal)) throw error;
  });
  if (!object) return findListed(location, options, workspace, onFound);
  onFound();
  const finder = new TableFinder(S3Store.for(options, 'read'), workspace.signal);
  for await (const table of finder.tablesOf([object.name])) checkTable(table, undefined, workspace.warn);
  return [object];
}
