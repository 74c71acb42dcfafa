import { fileURLToPath } from 'node:url';
import { SeqmineError } from '../runtime/errors.js';

export type Medium = 'file' | 's3' | 'http';

const SCHEME = /^([a-z][a-z\d+.-]+):\/\//i;
const MEDIA = new Map<string, Medium>([
  ['file', 'file'],
  ['s3', 's3'],
  ['http', 'http'],
  ['https', 'http'],
]);

export function isRemote(location: string): boolean {
  return /^(s3|https?):\/\//i.test(location);
}

/** Whether what is written there can be found again: it is no standard stream or device. */
export function isLasting(location: string): boolean {
  return location !== '-' && !/^\/dev\/(?!shm\/)/.test(location);
}

/** `location` without what may be secret in a URL: its user, password, query and fragment. */
export function publicName(location: string): string {
  if (!SCHEME.test(location) || /^(s3|file):/i.test(location)) return location;
  // In a malformed URL, a password may hold any character.
  const credentials = URL.canParse(location) ? /\/\/[^/?#]*@/ : /\/\/.*@/s;
  return location.replace(credentials, '//').replace(/[?#].*/s, '');
}

export function knownMediumOf(location: string): Medium | undefined {
  return MEDIA.get(SCHEME.exec(location)?.[1].toLowerCase() ?? 'file');
}

export function mediumOf(location: string): Medium {
  const medium = knownMediumOf(location);
  if (medium) return medium;
  const remedy = 'give a path, an s3:// address (with --endpoint for other stores) or an http(s):// URL';
  throw new SeqmineError('usage', `${publicName(location)}: unknown kind of address; ${remedy}`);
}

/** `text` as one word of a command that a message suggests. */
export function shellWord(text: string): string {
  return /^[\w./][\w./=-]*$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`;
}

/** The path that a path or a `file://` URL stands for. */
export function localPath(location: string): string {
  if (location === '' || location.includes('\0')) {
    throw new SeqmineError('usage', `${JSON.stringify(location)} is not a path; is a variable unset?`);
  }
  try {
    return SCHEME.test(location) ? fileURLToPath(location) : location;
  } catch (cause) {
    throw new SeqmineError('usage', `${location}: not a local file URL; give its path instead`, { cause });
  }
}
