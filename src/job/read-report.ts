import { resolveSources } from '../io/sources/resolve.js';
import type { Source, StorageOptions } from '../io/sources/source.js';
import type { Workspace } from '../memory/workspace.js';
import { SeqmineError } from '../runtime/errors.js';
import { MiB } from '../runtime/sizes.js';

const MOST_BYTES = 4 * MiB;

/** A source's text, as far as a report or a state could reach. */
export async function readStart(source: Source): Promise<string> {
  const pieces: Buffer[] = [];
  let bytes = 0;
  for await (const piece of source.read()) {
    pieces.push(Buffer.from(piece));
    bytes += piece.length;
    if (bytes > MOST_BYTES) break;
  }
  return Buffer.concat(pieces).toString();
}

/** The keys of a JSON object. Any other text has none. */
export function keysIn(text: string): Record<string, unknown> {
  try {
    return Object(JSON.parse(text));
  } catch {
    return {};
  }
}

/** What `--from-report` names, as yet unchecked. */
export async function readReport(
  location: string,
  options: StorageOptions,
  workspace: Workspace,
): Promise<{ name: string; report: Record<string, unknown> }> {
  const sources = await resolveSources([location], options, workspace);
  if (sources.length !== 1) throw new SeqmineError('usage', `--from-report names ${sources.length} files; give one`);
  return { name: sources[0].name, report: keysIn(await readStart(sources[0])) };
}
