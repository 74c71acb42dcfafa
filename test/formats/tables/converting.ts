import { SpooledDataset } from '../../../src/formats/datasets/spooled-dataset.js';
import { convertTables } from '../../../src/formats/tables/convert.js';
import { RESERVED_BYTES } from '../../../src/memory/budget.js';
import { Region } from '../../../src/memory/region.js';
import { jobOf, pass, sourceOf, written } from '../reading.js';

export const COLUMNS = { id: 'user', item: 'page', time: 'time' };

/** Converts one content or several. Each sequence is given as `id: a,b c`, for {a,b},{c}. */
export async function convert(
  contents,
  { limits = {}, arenaBytes = 1 << 20, pieceBytes = undefined, ...options } = {},
) {
  const job = jobOf(limits);
  job.budget.thread.region = new Region(
    'thread',
    job.budget.thread.memory.buffer,
    RESERVED_BYTES,
    RESERVED_BYTES + arenaBytes,
  );
  const sources = [contents]
    .flat()
    .map((content, index) => (content.read ? content : sourceOf(content, { name: `t${index || ''}`, pieceBytes })));
  try {
    const dataset = new SpooledDataset('tables', options, job);
    const found = await convertTables(sources, options, job, dataset.writer, (fault) => dataset.skip(fault));
    const { sequences, ids } = await pass(dataset);
    const lines = written(sequences).map((sequence, index) => (options.id ? `${ids[index]}: ${sequence}` : sequence));
    return { ...found, lines, warnings: job.warnings, badRecords: dataset.badRecords, spilled: job.spill.bytesWritten };
  } finally {
    job.spill.remove();
  }
}

export async function linesOf(contents, options = COLUMNS) {
  return (await convert(contents, options)).lines;
}

/** The sequences, or else the exit code and message. Any error but ours is thrown on. */
export function outcomeOf(contents, options = COLUMNS) {
  return convert(contents, options).then(
    ({ lines }) => `read ${lines.join(' | ')}`,
    (error) => (error.exitCode ? `${error.exitCode} ${error.message}` : Promise.reject(error)),
  );
}

/** A copy with each `[place, byte]` put in. */
export function mutated(content, changes) {
  const bytes = Buffer.from(content);
  for (const [place, byte] of changes) bytes[place % bytes.length] = byte;
  return bytes;
}
