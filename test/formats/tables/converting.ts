import { hasSequenceRows } from '../../../src/formats/tables/row.js';
import { checkTableOptions } from '../../../src/formats/tables/table-options.js';
import { FROM_SOURCES } from '../../../src/prepare/open.js';
import { jobOf, pass, sourceOf, written } from '../reading.js';

export const COLUMNS = { id: 'user', item: 'page', time: 'time' };

/** Converts one content or several. Each sequence is given as `id: a,b c`, for {a,b},{c}. */
export async function convert(contents, { limits = {}, pieceBytes = undefined, ...options } = {}) {
  const job = jobOf(limits);
  const sources = [contents]
    .flat()
    .map((content, index) => (content.read ? content : sourceOf(content, { name: `t${index || ''}`, pieceBytes })));
  try {
    if (!hasSequenceRows(options)) checkTableOptions(options);
    const dataset = await FROM_SOURCES[hasSequenceRows(options) ? 'parquet' : 'events'](sources, options, job);
    const { sequences, ids } = await pass(dataset);
    const lines = written(sequences).map((sequence, index) => (options.id ? `${ids[index]}: ${sequence}` : sequence));
    const { formats, incompleteRows, badRecords } = dataset;
    return { formats, incompleteRows, badRecords, lines, warnings: job.warnings, spilled: job.spill.bytesWritten };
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
