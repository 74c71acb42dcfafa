import { createHash } from 'node:crypto';
import { statSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { type ReaderOptions, SCOPED_OPTIONS } from '../formats/reader-options.js';
import { listsEvents } from '../formats/tables/row.js';
import { TRACE } from '../formats/tables/traces.js';
import { needsTimes } from '../formats/time/time-limits.js';
import { mediumOf } from '../io/locations.js';
import type { Source, StorageOptions } from '../io/sources/source.js';

/** How an input is read: as text or Parquet with a sequence a record, or as the rows of an event table. */
export type Way = 'text' | 'parquet' | 'rows';

export type KeyOptions = ReaderOptions & Pick<StorageOptions, 'endpoint'>;

/** The parameters with which S3, Google Cloud Storage, CloudFront and Azure sign a URL. */
const SIGNING =
  /^(x-amz-.*|x-goog-.*|signature|expires|awsaccesskeyid|googleaccessid|key-pair-id|policy|sig|s[eiprtv]|spr|sip|sk\w+)$/i;

/** A stream has no version. A file that claims to be empty may be one that the kernel makes up as it is read. */
export function isCacheable({ location, version, size }: Source): boolean {
  return location !== undefined && version !== undefined && size !== 0;
}

/** Where an input lies. The rest of a query may choose the content, but a signature changes from day to day. */
function placeOf(location: string, { endpoint }: KeyOptions): unknown {
  const medium = mediumOf(location);
  if (medium === 'file') return location;
  if (medium === 's3') {
    const server = endpoint ?? process.env.AWS_ENDPOINT_URL_S3 ?? process.env.AWS_ENDPOINT_URL ?? '';
    return [location, URL.canParse(server) && new URL(server).host];
  }
  const { origin, username, pathname, searchParams } = new URL(location);
  return [origin, username, pathname, [...searchParams].filter(([name]) => !SIGNING.test(name))];
}

/** The options that decide what an entry holds. Rows become sessions and itemsets only after they are merged. */
function parsingOf(way: Way, options: KeyOptions, input: number): unknown[] {
  const { sample = 1, seed = 0 } = options;
  const given = SCOPED_OPTIONS.filter((name) => way !== 'rows' || (name !== 'sessionGap' && name !== 'itemsetWindow'))
    .map((name) => [name, options[name]] as const)
    .filter(([name, value]) => [value ?? []].flat().length > 0 && (name !== 'translate' || value));
  // A sample takes ids by their text, and any other sequence by its place among the inputs.
  const isSampledByPlace = way !== 'rows' || options.id === TRACE || listsEvents(options);
  return [
    given,
    sample < 1 && [sample, seed, isSampledByPlace && input],
    way !== 'rows' && [needsTimes(options), options.splitAt],
  ];
}

/**
 * The name of an input's entry. It leaves out the input's version, so that a new version replaces the old. It takes in
 * the input's name as given, which messages quote and whose folders may be columns.
 */
export function keyOf(source: Source, input: number, way: Way, options: KeyOptions): string {
  const parts = [source.name, placeOf(source.location as string, options), way, parsingOf(way, options, input)];
  return createHash('sha256').update(JSON.stringify(parts)).digest('hex').slice(0, 40);
}

/** A file system's clock moves in steps: of two seconds at the most, and where it has fractions, of some milliseconds. */
const [COARSE_TICK_MS, FINE_TICK_MS] = [2000, 20];

/** Waits until another write to a file would change its version. Before that, an entry could outlive its content. */
export async function settle({ location = '' }: Source): Promise<void> {
  if (mediumOf(location) !== 'file') return;
  let changed: number;
  try {
    changed = statSync(location).ctimeMs;
  } catch {
    // Reading it will tell what is wrong.
    return;
  }
  const tick = changed % 1000 === 0 ? COARSE_TICK_MS : FINE_TICK_MS;
  const age = Date.now() - changed;
  if (Math.abs(age) < tick) await sleep(tick - age);
}
