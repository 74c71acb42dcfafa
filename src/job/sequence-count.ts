import type { JobContext } from '../memory/job-context.js';
import { SeqmineError } from '../runtime/errors.js';
import { formatCount } from '../runtime/format-count.js';

/** An export that failed is often just empty or short. To be called once the sequences are counted; twice does no harm. */
export function checkSequenceCount({ stats: { sequences }, warn }: JobContext, minSequences: number | undefined): void {
  if (sequences === undefined) return;
  if (sequences < (minSequences ?? 0)) {
    const found = sequences === 1 ? '1 sequence' : `${sequences === 0 ? 'no' : formatCount(sequences)} sequences`;
    const cause = `the input has ${found}, fewer than --min-sequences ${minSequences}`;
    throw new SeqmineError('input', `${cause}, so no result is published; check the input, or lower that`);
  }
  if (sequences === 0 && minSequences === undefined) {
    warn('the input has no sequences; with --min-sequences 1, such a run fails and keeps the earlier result');
  }
}
