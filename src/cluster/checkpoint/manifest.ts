import { addressOf, lastingVersionOf, settle } from '../../io/sources/identity.js';
import type { TaskJob } from '../../job/run.js';
import { recordOptions } from '../../options/record.js';
import { flagOf, isOptionName } from '../../options/table.js';
import { VERSION } from '../../runtime/version.js';
import { digestOf, type Manifest } from '../coordinator/dispatcher.js';
import type { InputRefs } from '../coordinator/inputs.js';

const FORMAT_VERSION = 1;

/** What a checkpoint is the work of. */
export interface Identity {
  version: number;
  /** Shards and trees are stored as they lie in memory, so only the same release can read them. */
  seqmine: string;
  command: string;
  /** Those that decide the result, each as a digest. */
  options: Record<string, string>;
  inputs: { count: number; digest: string };
}

export interface CheckpointManifest extends Manifest, Identity {
  /** The folder that the user named was made for the checkpoint, and goes with it. */
  ownsParent: boolean;
}

export async function identityOf({ command, options }: TaskJob, inputs: InputRefs[]): Promise<Identity> {
  let digest = '';
  let count = 0;
  for (const { refs } of inputs) {
    for (const ref of refs) {
      await settle(ref);
      digest = digestOf(digest, JSON.stringify([addressOf(ref.location, options), lastingVersionOf(ref)]));
    }
    count += refs.length;
    digest = digestOf(digest, String(count));
  }
  const recorded = Object.entries(recordOptions({ ...options, against: undefined }));
  return {
    version: FORMAT_VERSION,
    seqmine: VERSION,
    command,
    options: Object.fromEntries(recorded.map(([name, value]) => [name, digestOf(JSON.stringify(value))])),
    inputs: { count, digest },
  };
}

/** Why the work of one job is of no use to another, if it is not. */
export function differenceOf(earlier: Identity, now: Identity): string | undefined {
  if (earlier.version !== now.version || earlier.seqmine !== now.seqmine) return `it is of seqmine ${earlier.seqmine}`;
  if (earlier.command !== now.command) return `it is of ${earlier.command}`;
  const names = Object.keys({ ...earlier.options, ...now.options }).filter(isOptionName);
  const changed = names.filter((name) => earlier.options[name] !== now.options[name]);
  if (changed.length > 0) return `the question has changed (${changed.map(flagOf).join(', ')})`;
  const [before, after] = [earlier.inputs, now.inputs];
  if (before.count !== after.count) return `the inputs have changed, from ${before.count} to ${after.count}`;
  return before.digest === after.digest ? undefined : 'an input has changed';
}
