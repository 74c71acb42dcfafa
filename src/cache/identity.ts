import { createHash } from 'node:crypto';
import { type ReaderOptions, SCOPED_OPTIONS } from '../formats/reader-options.js';
import { listsEvents } from '../formats/tables/row.js';
import { TRACE } from '../formats/tables/traces.js';
import { needsTimes } from '../formats/time/time-limits.js';
import { parseCondition } from '../formats/where/condition.js';
import { folderValue } from '../formats/where/folders.js';
import { addressOf, hasLastingVersion } from '../io/sources/identity.js';
import type { Source, StorageOptions } from '../io/sources/source.js';

/** How an input is read: as text or Parquet with a sequence a record, or as the rows of an event table. */
export type EntryKind = 'text' | 'parquet' | 'rows';

export type KeyOptions = ReaderOptions & Pick<StorageOptions, 'endpoint'>;

/** A file that claims to be empty may be one that the kernel makes up as it is read. */
export function isCacheable(source: Source): boolean {
  return hasLastingVersion(source) && source.size !== 0;
}

/** The options that decide what an entry holds. Rows become sessions and itemsets only after they are merged. */
function parsingOf(entryKind: EntryKind, all: KeyOptions, input: number, file: string): unknown[] {
  // A condition that the file's folders decide keeps all its rows, or it would not be read.
  const options = {
    ...all,
    where: all.where?.filter((text) => folderValue(file, parseCondition(text).column) === undefined),
  };
  const { sample = 1, seed = 0 } = options;
  const given = SCOPED_OPTIONS.filter(
    (name) => entryKind !== 'rows' || (name !== 'sessionGap' && name !== 'itemsetWindow'),
  )
    .map((name) => [name, options[name]] as const)
    .filter(([name, value]) => [value ?? []].flat().length > 0 && (name !== 'translate' || value));
  // A sample takes ids by their text, and any other sequence by its place among the inputs.
  const isSampledByPlace = entryKind !== 'rows' || options.id === TRACE || listsEvents(options);
  return [
    given,
    sample < 1 && [sample, seed, isSampledByPlace && input],
    entryKind !== 'rows' && [needsTimes(options), options.splitAt],
  ];
}

/**
 * The name of an input's entry. It leaves out the input's version, so that a new version replaces the old. It takes in
 * the input's name as given, which messages quote and whose folders may be columns.
 */
export function keyOf(source: Source, input: number, entryKind: EntryKind, options: KeyOptions): string {
  const parts = [
    source.name,
    addressOf(source.location as string, options),
    entryKind,
    parsingOf(entryKind, options, input, source.name),
  ];
  return createHash('sha256').update(JSON.stringify(parts)).digest('hex').slice(0, 40);
}

export { settle } from '../io/sources/identity.js';
