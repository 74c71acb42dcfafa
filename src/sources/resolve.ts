import { fstatSync } from 'node:fs';
import type { Readable } from 'node:stream';
import { SeqmineError } from '../errors.js';
import type { Workspace } from '../memory/workspace.js';
import { DecompressedSource } from './decompress.js';
import { ioFailure } from './failures.js';
import { findLocal } from './local.js';
import { localPath, mediumOf } from './locations.js';
import type { Source, StorageOptions, StoredInput } from './source.js';
import { StoredStream } from './stream.js';

function isStandardInput(input: string | Readable): boolean {
  return input === '-' || input === '/dev/stdin' || input === '/dev/fd/0';
}

function standardInput(): Readable {
  // Node would present a folder as an empty stream.
  if (fstatSync(0).isDirectory()) throw ioFailure('read standard input', { code: 'EISDIR' });
  return process.stdin;
}

async function find(input: string | Readable, _options: StorageOptions, workspace: Workspace): Promise<StoredInput[]> {
  if (typeof input !== 'string') {
    // An error before the first read must not go unhandled; that read finds it in `errored`.
    input.on('error', () => {});
    return [new StoredStream('the input stream', workspace, () => input)];
  }
  if (isStandardInput(input)) return [new StoredStream('standard input', workspace, standardInput)];
  mediumOf(input);
  return findLocal(localPath(input), workspace);
}

/** Finds what the inputs name, in their order, and notes the version of each. No content is read yet. */
export async function resolveSources(
  inputs: (string | Readable)[],
  options: StorageOptions,
  workspace: Workspace,
): Promise<Source[]> {
  if (inputs.filter(isStandardInput).length > 1) {
    throw new SeqmineError('usage', 'standard input can be read only once; give - once');
  }
  const sources: Source[] = [];
  for (const input of inputs) {
    for (const stored of await find(input, options, workspace)) sources.push(new DecompressedSource(stored, workspace));
  }
  return sources;
}
