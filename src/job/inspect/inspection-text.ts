import { spellBetweenArrows } from '../../patterns/encoders/notation.js';
import { formatCount } from '../../runtime/format-count.js';
import { formatSize } from '../../runtime/sizes.js';
import type { Inspection } from './inspect.js';

type Row = [label: string, value: string];

const LONGEST_NAME = 80;

function section(rows: Row[]): string {
  return rows.map(([label, value]) => `${label.padEnd(20)}${value}\n`).join('');
}

function commonest({ commonestItems, sequences }: Inspection): string {
  const width = Math.max('support'.length, formatCount(sequences).length);
  const lines = commonestItems.map(({ item, support }) => {
    const letters = [...item];
    const name = spellBetweenArrows(letters.slice(0, LONGEST_NAME).join('')) + (letters[LONGEST_NAME] ? '...' : '');
    return `${formatCount(support).padStart(width)}  ${((100 * support) / sequences).toFixed(1).padStart(5)}%  ${name}\n`;
  });
  return `${'support'.padStart(width)}   share  commonest items\n${lines.join('')}`;
}

function outlook({ minCount = 0, frequentItems = 0, estimate }: Inspection): string {
  if (!estimate) return 'Give --min-support or --min-count to see what mining would cost.\n';
  const room = `--memory leaves it ${formatSize(estimate.memoryForTrie)}`;
  return section([
    ['Threshold', `a support of ${formatCount(minCount)}`],
    ['Frequent items', formatCount(frequentItems)],
    ['Trie (estimate)', `${formatSize(estimate.trieBytes)}, with a transition depth of ${estimate.trieDepth}`],
    ['Spills (estimate)', estimate.spills ? `yes, to --temp-dir: ${room}` : `no: ${room}`],
  ]);
}

/** An inspection for a person. */
export function describeInspection(inspection: Inspection): string {
  const spread = (mean: number, most: number): string => `${mean.toFixed(2)} on average, ${formatCount(most)} at most`;
  const stats = section([
    ['Format', inspection.formats.join(', ') || 'none: the input is empty'],
    ['Sequences', formatCount(inspection.sequences)],
    ['Events', formatCount(inspection.events)],
    ['Distinct items', formatCount(inspection.distinctItems)],
    ['Items a sequence', spread(inspection.meanSequence, inspection.longestSequence)],
    ['Items an itemset', spread(inspection.meanItemset, inspection.largestItemset)],
  ]);
  return [stats, ...(inspection.events > 0 ? [commonest(inspection), outlook(inspection)] : [])].join('\n');
}
