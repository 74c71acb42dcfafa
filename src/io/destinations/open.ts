import { fstatSync } from 'node:fs';
import type { Writable } from 'node:stream';
import type { Workspace } from '../../memory/workspace.js';
import { SeqmineError } from '../../runtime/errors.js';
import { ioFailure } from '../failures.js';
import { isRemote, localPath, mediumOf, publicName } from '../locations.js';
import { isSameFile, statIfPresent } from '../sources/local.js';
import type { Source, StorageOptions } from '../sources/source.js';
import type { Destination } from './destination.js';
import { openFile, openRedirected, realTarget } from './file.js';
import { StreamDestination } from './stream.js';
import { writeBehind } from './write-behind.js';

function standardStream(target: string): Writable | undefined {
  if (target === '-' || target === '/dev/stdout' || target === '/dev/fd/1') return process.stdout;
  return target === '/dev/stderr' || target === '/dev/fd/2' ? process.stderr : undefined;
}

function openStream(stream: Writable, signal: AbortSignal): Destination {
  // Asking for the descriptor first spares a host program the making of its standard streams.
  const { fd } = stream as { fd?: unknown };
  if (fd === 1 && stream === process.stdout)
    return new StreamDestination(stream, 'standard output', 'standard', signal);
  if (fd === 2 && stream === process.stderr) return new StreamDestination(stream, 'standard error', 'standard', signal);
  return new StreamDestination(stream, 'the output stream', 'foreign', signal);
}

/** Refuses a file or object that is an input, or that the next run would find among its inputs. */
export function checkNotInput(target: string, sources: Source[]): void {
  const name = publicName(target);
  let resolved = name;
  let isInput = (source: Source): boolean => source.name === name && (source.location ?? target) === target;
  if (mediumOf(target) === 'file') {
    const path = localPath(target);
    const stats = statIfPresent(path, 'write');
    if (stats && !stats.isFile()) return;
    try {
      resolved = realTarget(path);
    } catch (error) {
      throw ioFailure(`write ${path}`, error);
    }
    isInput = ({ location, size }) =>
      stats !== undefined &&
      location !== undefined &&
      size === Number(stats.size) &&
      !isRemote(location) &&
      isSameFile(stats, statIfPresent(location));
  }
  if (sources.some(isInput))
    throw new SeqmineError('usage', `the output ${name} is one of the inputs; write it elsewhere`);
  for (const selection of new Set(sources.map((source) => source.selection))) {
    if (!selection?.covers(resolved)) continue;
    const cause = `the output ${name} lies within the input ${selection.name}, so the next run would read it as data`;
    throw new SeqmineError('usage', `${cause}; write it elsewhere`);
  }
}

async function openMedium(target: string, options: StorageOptions, workspace: Workspace): Promise<Destination> {
  const medium = mediumOf(target);
  if (medium === 's3') return (await import('./s3.js')).openS3(target, options, workspace);
  if (medium === 'http') return (await import('./http.js')).openHttp(target, options, workspace);
  return openFile(localPath(target), workspace.signal);
}

/** Fails now, not after the search, if the result cannot go to `target`. `-` is standard output. */
export async function openDestination(
  target: string | Writable,
  options: StorageOptions,
  workspace: Workspace,
  sources: Source[],
): Promise<Destination> {
  if (typeof target !== 'string') return openStream(target, workspace.signal);
  const standard = standardStream(target);
  if (standard && standard === process.stdout && fstatSync(1).isFile())
    return writeBehind(openRedirected(1, 'standard output'));
  if (standard) return openStream(standard, workspace.signal);
  checkNotInput(target, sources);
  const gzip = /\.gz$/i.test(publicName(target)) ? await import('./gzip.js') : undefined;
  const medium = await openMedium(target, options, workspace);
  if (gzip) return writeBehind(gzip.gzipped(medium));
  return medium instanceof StreamDestination || isRemote(target) ? medium : writeBehind(medium);
}

/** Whether an earlier result is at `target`. False where that cannot be told, as for a stream. */
export async function outputExists(
  target: string | Writable,
  options: StorageOptions,
  { signal }: Workspace,
): Promise<boolean> {
  if (typeof target !== 'string' || standardStream(target)) return false;
  const medium = mediumOf(target);
  if (medium === 'file') return statIfPresent(localPath(target))?.isFile() ?? false;
  if (medium === 's3') return (await import('./s3.js')).objectExists(target, options, signal);
  try {
    await (await import('../sources/http.js')).probe(target, options, signal);
    return true;
  } catch {
    // A URL that is signed for PUT cannot be read. If the server is down, opening the output will say so.
    signal.throwIfAborted();
    return false;
  }
}
