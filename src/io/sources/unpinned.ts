import { PassThrough, type Readable } from 'node:stream';
import { crc32 } from 'node:zlib';
import type { Workspace } from '../../memory/workspace.js';
import { Condition } from '../../runtime/waiting.js';
import { inputChanged } from '../failures.js';
import { withRetries } from '../network/retry.js';
import { throwIfErrorDocument } from '../network/s3-errors.js';
import { type Get, watchedChunks } from './download.js';
import type { StorageOptions, StoredInput } from './source.js';
import { StoredStream } from './stream.js';

/** After a cut the content is fetched from its start, and must begin with the same bytes. */
function downloadOnce(get: Get, name: string, options: StorageOptions, signal: AbortSignal): Readable {
  const drained = new Condition();
  const stream = new PassThrough().on('drain', drained.notify);
  let [taken, checksum] = [0, 0];
  const download = withRetries(`read ${name}`, options, signal, async (attempt) => {
    const { body, version } = await get(undefined, attempt.signal);
    let [position, repeated] = [0, 0];
    for await (const chunk of watchedChunks(body, attempt)) {
      if (position === 0 && !version) throwIfErrorDocument(chunk);
      const known = chunk.subarray(0, taken - position);
      const fresh = chunk.subarray(known.length);
      if (known.length > 0) repeated = crc32(known, repeated);
      position += chunk.length;
      if (known.length > 0 && position >= taken && repeated !== checksum) throw inputChanged(name);
      if (fresh.length === 0) continue;
      [taken, checksum] = [position, crc32(fresh, checksum)];
      attempt.advanced = true;
      if (!stream.write(fresh)) await drained.wait(attempt.signal);
    }
    if (position < taken) throw inputChanged(name);
  });
  download.then(
    () => stream.end(),
    (error) => stream.on('error', () => {}).destroy(error),
  );
  return stream;
}

/** An object whose server gives no length or no version. It is read once, and spooled. */
export function unpinnedObject(
  { name, location, selection }: Pick<StoredInput, 'name' | 'location' | 'selection'>,
  get: Get,
  options: StorageOptions,
  workspace: Workspace,
): StoredInput {
  const open = (): Readable => downloadOnce(get, name, options, workspace.signal);
  return Object.assign(new StoredStream(name, workspace, open, location), { selection });
}
