import { existsSync } from 'node:fs';
import { knownMediumOf, localPath, type Medium, mediumOf } from '../io/locations.js';
import { SeqmineError } from '../runtime/errors.js';
import type { Declaration } from './declaration.js';

const PLACES: Record<Medium, string> = {
  file: 'a path on this machine',
  s3: 'an s3:// address',
  http: 'an http(s):// URL',
};

/** What `path.join` makes of an address. As a path, it would lead into a new local folder. */
const ONE_SLASH = /^(s3[an]?|gs|https?):\/(?!\/)/i;

function checkPath({ media }: Declaration, path: string, label: string): string {
  const scheme = ONE_SLASH.exec(path)?.[1];
  if (scheme && !existsSync(path)) {
    const remedy = `write ${scheme}:// for an address, or ./${scheme}:/ for a folder of that name`;
    throw new SeqmineError('usage', `${label} starts with ${scheme}:/ and lacks a slash; ${remedy}`);
  }
  const medium = media ? knownMediumOf(path) : mediumOf(path);
  if (media && !(medium && media.includes(medium))) {
    const allowed = media.map((one) => PLACES[one]).join(' or ');
    throw new SeqmineError('usage', `${label} must be ${allowed}, not ${media.length > 1 ? 'another' : 'a'} URL`);
  }
  return medium === 'file' ? localPath(path) : path;
}

/** Refuses an address that an option cannot use, and turns a `file://` URL into its path. */
export function checkPaths(option: Declaration, value: string | string[], label: string): string | string[] {
  return Array.isArray(value) ? value.map((path) => checkPath(option, path, label)) : checkPath(option, value, label);
}
