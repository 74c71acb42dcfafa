import { ByteSpool } from '../../io/byte-spool.js';
import type { JobContext } from '../../memory/job-context.js';
import type { ComparisonRow } from '../../patterns/compare/layouts.js';
import { readPatterns } from '../../patterns/read-patterns.js';
import type { ResultWriter } from '../../results/writer.js';
import type { Duration, Pattern } from '../../search/output/pattern-batch.js';
import type { Backend } from '../mine/backend.js';
import { measurePatterns, sourceOf } from '../mine/durations.js';

/** A stored duration is four doubles, which are NaN for none. A spool's frames hold a whole number of them. */
const DURATION_BYTES = 32;

function* durationsIn(spool: ByteSpool): Generator<Duration | null, undefined> {
  for (const piece of spool.pieces()) {
    const view = new DataView(piece.buffer, piece.byteOffset);
    for (let at = 0; at < piece.length; at += DURATION_BYTES) {
      const [min, median, p90, max] = [0, 8, 16, 24].map((offset) => view.getFloat64(at + offset));
      yield Number.isNaN(min) ? null : { min, median, p90, max };
    }
  }
}

function storeDurations(patterns: Iterable<Pattern>, spool: ByteSpool): void {
  const bytes = Buffer.alloc(DURATION_BYTES);
  for (const { duration } of patterns) {
    const figures = [duration?.min, duration?.median, duration?.p90, duration?.max];
    for (const [index, figure] of figures.entries()) bytes.writeDoubleBE(figure ?? Number.NaN, 8 * index);
    spool.append(bytes);
  }
}

/** Matches the `lines` of a comparison, which are NDJSON, against each group, and writes them with both durations. */
export async function writeWithDurations(
  job: JobContext,
  backends: Backend[],
  maxGap: number | undefined,
  lines: ByteSpool,
  writer: ResultWriter<ComparisonRow>,
): Promise<void> {
  const spools = [0, 1].map(() => new ByteSpool(job.spill, 'durations'));
  const [targets, rests] = spools.map(durationsIn);
  try {
    for (const [index, spool] of spools.entries()) {
      const [backend, group] = backends.length > 1 ? [backends[index], 0] : [backends[0], index];
      const offer = async (patterns: Iterable<Pattern>): Promise<void> => storeDurations(patterns, spool);
      await measurePatterns(job, backend, { maxGap, onlyGroup: group }, lines, { offer });
    }
    await readPatterns([sourceOf(lines)], true, job, ({ pattern }, record) => {
      const row = record as ComparisonRow;
      row.target.duration = targets.next().value;
      row.rest.duration = rests.next().value;
      writer.put({ ...row, pattern, length: pattern.flat().length });
      return writer.isFull ? writer.flush() : undefined;
    });
  } finally {
    for (const durations of [targets, rests]) durations.return(undefined);
    for (const spool of spools) spool.remove();
  }
}
