import type { DatasetStats } from '../counts/dataset-stats.js';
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

/** Single items are all that such data can give, which is seldom what was meant. */
export function warnOfSingleItems({ warn }: JobContext, { sequences, longest }: DatasetStats, formats: string[]): void {
  if (sequences === 0 || longest > 1) return;
  const cause = 'no sequence has more than one item, so no pattern can be longer';
  const flags = formats.includes('lines')
    ? 'if a line holds several, give --item-separator, or for a table --separator, --id and --item'
    : 'check the flags that make the sequences, such as --id, --session-gap, --item-separator and --drop';
  warn(`${cause}; ${flags} (seqmine inspect --show 5 prints what was read)`);
}
