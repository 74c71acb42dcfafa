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
export function describeTarget({ group, groupPattern, outcome, splitAt }: DefinitionOptions): string {
  if (groupPattern !== undefined) return `that hold ${groupPattern}`;
  if (group?.length) return `with ${group.join(' and ')}`;
  if (outcome !== undefined) return `that reach ${outcome}, each cut before it`;
  return splitAt === undefined ? 'of the input' : `that start at or after ${splitAt}`;
}

function whyEmpty(
  isTarget: boolean,
  { group, groupPattern, outcome, splitAt }: DefinitionOptions,
  sequences: number,
): string {
  const these = `${isTarget ? 'none' : 'each'} of the ${formatCount(sequences)} sequences`;
  if (sequences === 0) return 'the input has no sequences';
  if (group?.length) return `${these} has a row that meets --group ${group.map(excerpt).join(' and ')}`;
  if (groupPattern !== undefined) return `${these} holds --group-pattern ${excerpt(groupPattern)}`;
  if (outcome !== undefined) return `${these} holds --outcome ${excerpt(outcome)}`;
  if (splitAt !== undefined) return `${these} starts at or after --split-at ${excerpt(splitAt)}`;
  return '--against has no sequences';
}

/** `sequences` are those of the groups that have been read. `remedy` is for an outcome that none of them holds. */
export function emptyGroup(
  group: number,
  options: DefinitionOptions,
  sequences: number,
  remedy = '; seqmine inspect lists the commonest items',
): SeqmineError {
  const { outcome, drop } = options;
  let why = whyEmpty(group === TARGET, options, sequences);
  if (group === TARGET && outcome !== undefined && sequences > 0) {
    why += drop?.includes(outcome) ? ', since --drop removes it' : remedy;
  }
  return new SeqmineError('input', `the ${GROUP_NAMES[group]} is empty: ${why}`);
}
