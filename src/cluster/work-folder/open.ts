import { join } from 'node:path';
import type { StorageOptions } from '../../io/sources/source.js';
import type { SpillFolder } from '../../memory/spill-folder.js';
import type { WorkFolder } from './folder.js';
import { SharedFolder } from './shared.js';

/** `workDir` is an `s3://` prefix or an absolute path. */
export async function openWorkFolder(
  workDir: string,
  job: string,
  options: StorageOptions,
  spill: SpillFolder,
): Promise<WorkFolder> {
  const name = `seqmine-${job}`;
  if (!workDir.startsWith('s3://')) return new SharedFolder(join(workDir, name));
  const { BucketFolder } = await import('./bucket.js');
  return new BucketFolder(`${workDir.replace(/\/$/, '')}/${name}/`, options, spill);
}
