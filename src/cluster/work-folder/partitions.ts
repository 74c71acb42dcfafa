import type { ItemCounts, Partitions } from '../../counts/item-counts.js';
import type { SpillFolder } from '../../memory/spill-folder.js';
import type { Workspace } from '../../memory/workspace.js';
import { KiB } from '../../runtime/sizes.js';
import type { Extent } from '../protocol.js';
import type { ExtentWriter } from './store.js';

/** Moves spill files to the work folder, end to end, so that many partitions share an object. `buffer` holds any frame. */
export async function storePartitions(
  spill: SpillFolder,
  partitions: Partitions,
  buffer: Uint8Array,
  writer: ExtentWriter,
): Promise<Extent[][]> {
  const stored: Extent[][] = [];
  for (const paths of partitions) {
    for (const path of paths) {
      const file = spill.reopen(path);
      for (const frame of file.frames(buffer)) {
        writer.add(frame);
        await writer.flush();
      }
      file.remove();
    }
    stored.push(writer.cut());
  }
  await writer.end();
  return stored;
}

/** Stores counts by hash partition, so that all of an item's counts can meet in one task. */
export function storeCounts(
  { spill, limits }: Workspace,
  counts: ItemCounts,
  writer: ExtentWriter,
): Promise<Extent[][]> {
  counts.spill();
  return storePartitions(spill, counts.release(), new Uint8Array(limits.itemBytes + 128 * KiB), writer);
}
