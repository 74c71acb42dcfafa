import fs from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { mediumOf } from '../../io/locations.js';
import type { StorageOptions } from '../../io/sources/source.js';
import type { SpillFile } from '../../memory/spill-file.js';
import type { SpillFolder } from '../../memory/spill-folder.js';
import type { WorkFolder } from '../work-folder/folder.js';
import { SharedFolder } from '../work-folder/shared.js';

/** All of a checkpoint lies in a folder of this name, which listings of inputs pass over. */
const NAME = 'seqmine-checkpoint';

export interface CheckpointFolder extends WorkFolder {
  /** Whether the folder that the user named was made for it. */
  readonly hasMadeParent?: boolean;
  /** Removes the folder if it is empty, and with `parent` the one above it too. */
  prune?(parent: boolean): void;
}

/** Only its owner can read it, and an object is on the disk before it has its name. */
class PrivateFolder extends SharedFolder implements CheckpointFolder {
  hasMadeParent = false;

  constructor(path: string) {
    super(path, `the checkpoint ${path}`);
  }

  override async create(): Promise<void> {
    this.guard('write', () => {
      this.hasMadeParent = !fs.existsSync(dirname(this.name));
      fs.mkdirSync(dirname(dirname(this.name)), { recursive: true });
      fs.mkdirSync(this.name, { recursive: true, mode: 0o700 });
      const stats = fs.lstatSync(this.name);
      if (!stats.isDirectory()) throw new Error('it is a link; remove it, or choose another --checkpoint');
      if (stats.uid !== (process.getuid?.() ?? stats.uid)) {
        throw new Error('it belongs to another user; choose another --checkpoint');
      }
      if (stats.mode & 0o077) fs.chmodSync(this.name, 0o700);
    });
  }

  override async publish(draft: SpillFile, object: string): Promise<void> {
    try {
      const file = await fs.promises.open(draft.path, 'r+');
      await file.datasync().finally(() => file.close());
    } catch (error) {
      throw this.reader.failure('write', error);
    }
    await super.publish(draft, object);
  }

  prune(parent: boolean): void {
    try {
      fs.rmdirSync(this.name);
      if (parent) fs.rmdirSync(dirname(this.name));
    } catch {
      // Something else lies there.
    }
  }
}

export async function openCheckpointFolder(
  location: string,
  options: StorageOptions,
  spill: SpillFolder,
): Promise<CheckpointFolder> {
  if (mediumOf(location) !== 's3') return new PrivateFolder(join(resolve(location), NAME));
  const { BucketFolder } = await import('../work-folder/bucket.js');
  return new BucketFolder(`${location.replace(/\/+$/, '')}/${NAME}/`, options, spill);
}
