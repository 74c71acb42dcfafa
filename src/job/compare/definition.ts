import { excerpt } from '../../formats/excerpt.js';
import { type GroupOptions, TARGET } from '../../formats/groups/grouping.js';
import { SeqmineError } from '../../runtime/errors.js';
import { formatCount } from '../../runtime/format-count.js';

/** With none of these, the groups are two inputs. */
export interface DefinitionOptions extends GroupOptions {
  drop?: string[];
}

export const GROUP_NAMES = ['target', 'rest'];

/** Completes "the target is the sequences ...". */
export function describeTarget({ group, outcome, splitAt }: DefinitionOptions): string {
  if (group?.length) return `with ${group.join(' and ')}`;
  if (outcome !== undefined) return `that reach ${outcome}, each cut before it`;
  return splitAt === undefined ? 'of the input' : `that start at or after ${splitAt}`;
}

function whyEmpty(isTarget: boolean, { group, outcome, splitAt, drop }: DefinitionOptions, sequences: number): string {
  const these = `${isTarget ? 'none' : 'each'} of the ${formatCount(sequences)} sequences`;
  if (!group?.length && outcome === undefined && splitAt === undefined) {
    return `${isTarget ? 'the input' : '--against'} has no sequences`;
  }
  if (sequences === 0) return 'the input has no sequences';
  if (group?.length) return `${these} has a row that meets --group ${group.map(excerpt).join(' and ')}`;
  if (outcome === undefined) return `${these} starts at or after --split-at ${excerpt(splitAt as string)}`;
  const remedy = drop?.includes(outcome) ? ', since --drop removes it' : '; seqmine inspect lists the commonest items';
  return `${these} holds --outcome ${excerpt(outcome)}${isTarget ? remedy : ''}`;
}

export function emptyGroup(group: number, options: DefinitionOptions, sequences: number): SeqmineError {
  const why = whyEmpty(group === TARGET, options, sequences);
  return new SeqmineError('input', `the ${GROUP_NAMES[group]} is empty: ${why}`);
}
