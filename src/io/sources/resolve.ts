import { fstatSync } from 'node:fs';
import type { Readable } from 'node:stream';
import type { Workspace } from '../../memory/workspace.js';
import { SeqmineError } from '../../runtime/errors.js';
import { inputChanged, ioFailure } from '../failures.js';
import { localPath, mediumOf } from '../locations.js';
import { DecompressedSource } from './compression/decompress.js';
import { StoredFile } from './file.js';
import { findLocal, statIfPresent } from './local.js';
import type { Source, StorageOptions, StoredInput } from './source.js';
import { StoredStream } from './stream.js';

export function isStandardInput(input: string | Readable): boolean {
  return input === '-' || input === '/dev/stdin' || input === '/dev/fd/0';
}

function standardInput(): Readable {
  // Node would present a folder as an empty stream.
  if (fstatSync(0).isDirectory()) throw ioFailure('read standard input', { code: 'EISDIR' });
  return process.stdin;
}

async function find(
  input: string | Readable,
  options: StorageOptions,
  workspace: Workspace,
  onFound = (): void => {},
): Promise<StoredInput[]> {
  if (typeof input !== 'string') {
    // An error before the first read must not go unhandled; that read finds it in `errored`.
    input.on('error', () => {});
    return [new StoredStream('the input stream', workspace, () => input)];
  }
  if (isStandardInput(input)) return [new StoredStream('standard input', workspace, standardInput)];
  const medium = mediumOf(input);
  if (medium === 's3') return (await import('./s3.js')).findS3(input, options, workspace, onFound);
  if (medium !== 'http') return findLocal(localPath(input), workspace, onFound);
  onFound();
  return [await (await import('./http.js')).findHttp(input, options, workspace)];
}

/** Finds what the inputs name, in their order, and notes the version of each. No content is read yet.
 * `onFound` is called for each file or object before it is kept, and may throw. */
export async function resolveSources(
  inputs: (string | Readable)[],
  options: StorageOptions,
  workspace: Workspace,
  onFound?: () => void,
): Promise<Source[]> {
  if (inputs.filter(isStandardInput).length > 1) {
    throw new SeqmineError('usage', 'standard input can be read only once; give - once');
  }
  const sources: Source[] = [];
  for (const input of inputs) {
    for (const stored of await find(input, options, workspace, onFound))
      sources.push(new DecompressedSource(stored, workspace));
  }
  return sources;
}

/** A Source's identity, as plain data. `location` may hold a secret. */
export interface SourceRef {
  /** A file's name in messages, if not its location. */
  name?: string;
  location: string;
  version: string;
  size: number;
}

/** Opens on any machine an input that `resolveSources` found. It fails, now or when read, if that version is gone. */
export async function reopenSource(ref: SourceRef, options: StorageOptions, workspace: Workspace): Promise<Source> {
  const { location, version, size } = ref;
  if (mediumOf(location) === 's3') {
    const [{ s3Object }, { parseS3 }] = await Promise.all([import('./s3.js'), import('../network/s3-store.js')]);
    const { bucket, key } = parseS3(location);
    return new DecompressedSource(s3Object(bucket, { key, size, version }, options, workspace.signal), workspace);
  }
  const stats = ref.name !== undefined && mediumOf(location) === 'file' ? statIfPresent(location) : undefined;
  const [stored] = stats?.isFile()
    ? [StoredFile.at(ref.name as string, location, stats)]
    : await find(location, options, workspace);
  // A URL's version ends with a line for its target, and another machine may be sent to another mirror.
  const [found, wanted] = [stored.version, version].map((one) => one?.split('\n')[0]);
  if (stored.location !== location || found !== wanted) throw inputChanged(stored.name);
  return new DecompressedSource(stored, workspace);
}
