import { COMMAND_WORK } from '../../src/job/commands.js';
import { checkOptions } from '../../src/options/resolve.js';
import { sourceOf } from '../formats/reading.js';
import { fromNdjson } from '../job/questions.js';
import { memoryDestination } from '../patterns/batches.js';
import { engineJob, TINY, withRoomFor } from '../search/mining.js';

const SHARES = {
  ...TINY,
  threadBytes: 1 << 18,
  shardBytes: 1 << 14,
  treeBytes: 1 << 14,
  vocabularyBytes: 4096,
  resultBytes: 1 << 18,
};
export const LIMITS = { recordBytes: 1 << 16, sequenceEvents: 32, itemBytes: 64, jsonDepth: 64 };

/** The records that a command writes for these files, from a small job in this process. */
export async function ask(command, files, written, shares = {}, stats = {}, patterns = undefined) {
  const job = { ...engineJob(withRoomFor(written, { ...SHARES, ...shares })), limits: LIMITS, stats };
  const sources = Object.entries(files).map(([name, text]) => sourceOf(text, { name }));
  const destination = memoryDestination();
  const work = COMMAND_WORK[command](job, checkOptions(command, written), { sources, destination, patterns });
  await work.finally(() => job.spill.remove());
  return fromNdjson(destination.text());
}
