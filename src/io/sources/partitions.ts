// Spark and Hadoop write an empty `_SUCCESS` into a folder once all its files are there.
import { existsSync, readdirSync } from 'node:fs';
import { sep } from 'node:path';
import type { Workspace } from '../../memory/workspace.js';
import { mediumOf } from '../locations.js';
import { foldersAbove } from './lake-tables.js';
import type { Source, StorageOptions } from './source.js';

const MARKER = '_SUCCESS';
/** So many keys under a prefix are looked through for a marker. */
const MOST_KEYS = 1000;

/** The folders in which a job's listings of S3 have shown a marker. Every folder here ends in `/`. */
const listedMarkers = new WeakMap<Workspace, Set<string>>();

/** To be called with each address of a listing. */
export function noteMarker(workspace: Workspace, location: string): void {
  if (!location.endsWith(`/${MARKER}`)) return;
  listedMarkers.set(
    workspace,
    (listedMarkers.get(workspace) ?? new Set<string>()).add(location.slice(0, -MARKER.length)),
  );
}

const parentOf = (folder: string): string => folder.replace(/[^/]*\/$/, '');

/** What a partition has in common with its siblings. A partition is named `key=value`, or by a date or a number. */
function familyOf(folder: string): string | undefined {
  const name = folder.slice(parentOf(folder).length, -1);
  if (/^[^=]+=/.test(name)) return parentOf(folder) + name.replace(/=.*/s, '=');
  return /^\d+$|\d{4}-?\d\d-?\d\d/.test(name) ? parentOf(folder) + name.replace(/\d+/g, '0') : undefined;
}

function markedFoldersIn(parent: string, family: string): string[] {
  try {
    const siblings = readdirSync(parent).map((name) => `${parent}${name}/`);
    return siblings.filter((folder) => familyOf(folder) === family && existsSync(folder + MARKER));
  } catch {
    // A job needs no rights beyond its inputs.
    return [];
  }
}

/** Asks S3 for the markers under a prefix, among the first keys. */
async function listMarkers(prefix: string, options: StorageOptions, workspace: Workspace): Promise<void> {
  const [{ parseS3, nameOf, S3Store }, { S3Refusal }] = await Promise.all([
    import('../network/s3-store.js'),
    import('../network/s3-errors.js'),
  ]);
  const address = parseS3(prefix);
  let keys = 0;
  try {
    for await (const { key } of S3Store.for(options, 'read').list(address, workspace.signal)) {
      noteMarker(workspace, nameOf({ ...address, key }));
      if (++keys === MOST_KEYS) return;
    }
  } catch (error) {
    if (!(error instanceof S3Refusal)) throw error;
  }
}

/**
 * The partitions above these inputs that lack the marker which a sibling has. On S3, siblings are known from the job's own
 * listings, and `isThorough` allows one more.
 */
export async function unfinishedPartitions(
  sources: Source[],
  options: StorageOptions,
  workspace: Workspace,
  isThorough: boolean,
): Promise<string[]> {
  function* locations(): Generator<string> {
    for (const { location } of sources)
      if (location && mediumOf(location) !== 'http') yield location.replaceAll(sep, '/');
  }
  const listed = (): Set<string> => listedMarkers.get(workspace) ?? new Set();
  const families = new Map<string, boolean>();
  const unfinished: string[] = [];
  for (const folder of foldersAbove(locations())) {
    const [family, isLocal] = [familyOf(folder), mediumOf(folder) === 'file'];
    if (!family || /^s3:\/\/[^/]*\/$/.test(folder)) continue;
    if (isLocal ? existsSync(folder + MARKER) : listed().has(folder)) continue;
    if (!families.has(family)) {
      if (!isLocal && isThorough && listed().size === 0) await listMarkers(parentOf(folder), options, workspace);
      const marked = isLocal ? markedFoldersIn(parentOf(folder), family) : [...listed()];
      families.set(
        family,
        marked.some((other) => familyOf(other) === family),
      );
    }
    if (!families.get(family)) continue;
    // A listing may have been of only some of the folder's keys.
    if (!isLocal) await listMarkers(folder + MARKER, options, workspace);
    if (!listed().has(folder)) unfinished.push(folder);
  }
  return unfinished;
}
