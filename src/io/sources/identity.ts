// What an input is known by from one run to the next: its address says which input it is, and its lasting version
// whether it has changed. Whatever keeps work between runs compares both.
import { statSync } from 'node:fs';
import { resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { localPath, mediumOf } from '../locations.js';
import type { Source, StorageOptions } from './source.js';

/** The ways to sign a URL: the parameters that show one to be in use, and the others that belong to it. */
// biome-ignore format: a table
const SIGNATURES: { marks: string[]; others: RegExp }[] = [
  { marks: ['x-amz-signature'], others: /^x-amz-(algorithm|credential|date|expires|signedheaders|security-token|s3session-token|content-sha256)$/ },
  { marks: ['x-goog-signature'], others: /^x-goog-(algorithm|credential|date|expires|signedheaders)$/ },
  { marks: ['signature', 'awsaccesskeyid'], others: /^(expires|x-amz-security-token)$/ },
  { marks: ['signature', 'googleaccessid'], others: /^expires$/ },
  // CloudFront.
  { marks: ['signature', 'key-pair-id'], others: /^(expires|policy)$/ },
  // Azure.
  { marks: ['sig', 'sv'], others: /^(s[eiprst]|spr|sip|srt|sdd|ses|sk(oid|tid|[estv])|s[au]oid|scid)$/ },
];

/** The query may choose the content, so all of it counts, as it is spelled. Only a signature is left out. */
export function addressOfUrl({ origin, username, pathname, search }: URL): string {
  const parameters = search.slice(1).split('&');
  const names = parameters.map((parameter) => parameter.split('=', 1)[0].toLowerCase());
  const signatures = SIGNATURES.filter(({ marks }) => marks.every((mark) => names.includes(mark)));
  const signs = (name: string): boolean =>
    signatures.some(({ marks, others }) => marks.includes(name) || others.test(name));
  return `${username}@${origin}${pathname}?${parameters.filter((_, at) => !signs(names[at])).join('&')}`;
}

/** The same for each spelling of one place. A query may hold a secret, so store only a digest of this. */
export function addressOf(location: string, { endpoint }: Pick<StorageOptions, 'endpoint'>): string {
  const medium = mediumOf(location);
  if (medium === 'file') return resolve(localPath(location));
  if (medium === 'http') return URL.canParse(location) ? addressOfUrl(new URL(location)) : location;
  const server = endpoint ?? process.env.AWS_ENDPOINT_URL_S3 ?? process.env.AWS_ENDPOINT_URL ?? '';
  return `${URL.canParse(server) ? server.replace(/\/+$/, '') : ''} ${location}`;
}

/** A weak ETag may stay the same when the bytes change (RFC 9110, 8.8.1). */
export function hasLastingVersion({ location, version }: Pick<Source, 'location' | 'version'>): boolean {
  return location !== undefined && version !== undefined && !version.startsWith('W/');
}

/** Undefined where it fails: reading the file will tell what is wrong. */
function statFile(location: string | undefined) {
  try {
    return location !== undefined && mediumOf(location) === 'file' ? statSync(location, { bigint: true }) : undefined;
  } catch {
    return undefined;
  }
}

/**
 * Changes whenever the bytes at an input's address do. A link or a rename can put another file there, of the same size
 * and times, so the inode counts too. It is no part of `version`, since another machine may number it otherwise.
 */
export function lastingVersionOf({ location, version, size }: Pick<Source, 'location' | 'version' | 'size'>): string {
  return [version, size, statFile(location)?.ino].join(' ');
}

/** A file system's clock moves in steps: of two seconds at the most, and where it has fractions, of some milliseconds. */
const [COARSE_TICK_MS, FINE_TICK_MS] = [2000, 20];

/** Waits until another write to a file would change its version. Before that, what is kept could outlive its content. */
export async function settle({ location }: Pick<Source, 'location'>): Promise<void> {
  const stats = statFile(location);
  if (!stats) return;
  const tick = stats.ctimeNs % 1_000_000_000n === 0n ? COARSE_TICK_MS : FINE_TICK_MS;
  const age = Date.now() - Number(stats.ctimeMs);
  if (Math.abs(age) < tick) await sleep(tick - age);
}
