import { spellBetweenArrows, visible } from '../../results/notation.js';
import { formatCount, formatRoughly, formatSeconds } from '../../runtime/format-count.js';
import { formatSize } from '../../runtime/sizes.js';
import { spellShare } from '../../search/forecast/ladder.js';
import type { ColumnListing } from './column-listing.js';
import type { Forecast, ForecastRange } from './forecast.js';
import type { Inspection } from './inspect.js';

type Row = [label: string, value: string];

const LONGEST_NAME = 80;
const LONGEST_VALUE = 30;

function section(rows: Row[]): string {
  return rows.map(([label, value]) => `${label.padEnd(20)}${value}\n`).join('');
}

function shortened(text: string, most: number): string {
  const letters = [...text];
  return letters.slice(0, most).join('') + (letters.length > most ? '...' : '');
}

function firstSequences({ firstSequences: shown = [] }: Inspection): string[] {
  const ids = shown.map(({ id }) => spellBetweenArrows(String(id)));
  const width = ids.reduce((widest, id) => Math.max(widest, Math.min(id.length, LONGEST_NAME)), 'id'.length);
  const lines = shown.map(({ sequence }, index) => {
    const itemsets = sequence.map((items) => {
      const spelled = items.map(spellBetweenArrows).join(', ');
      return items.length === 1 ? spelled : `{${spelled}}`;
    });
    return `${ids[index].padEnd(width)}  ${itemsets.join(' -> ') || '(empty)'}\n`;
  });
  return shown.length > 0 ? [`${'id'.padEnd(width)}  first sequences\n${lines.join('')}`] : [];
}

function commonest({ commonestItems, sequences }: Inspection): string {
  const width = Math.max('support'.length, formatCount(sequences).length);
  const lines = commonestItems.map(({ item, support }) => {
    const name = spellBetweenArrows(shortened(item, LONGEST_NAME));
    return `${formatCount(support).padStart(width)}  ${((100 * support) / sequences).toFixed(1).padStart(5)}%  ${name}\n`;
  });
  return `${'support'.padStart(width)}   share  commonest items\n${lines.join('')}`;
}

function outlook({ minCount = 0, frequentItems = 0, estimate }: Inspection): string {
  if (!estimate) return 'Give --forecast to see what mining would find and cost at each threshold.\n';
  const room = `--memory leaves the trie ${formatSize(estimate.memoryForTrie)}`;
  return section([
    ['Threshold', `a support of ${formatCount(minCount)}`],
    ['Frequent items', formatCount(frequentItems)],
    ['Trie (estimate)', `${formatSize(estimate.trieBytes)}, with a transition depth of ${estimate.trieDepth}`],
    ['Spills (estimate)', estimate.spills ? `yes, to --temp-dir: ${room}` : `no: ${room}`],
  ]);
}

function describeRange({ low, estimate, high }: ForecastRange, spell: (value: number) => string): [string, string] {
  if (estimate === null || high === null) return [low > 0 ? `over ${spell(low)}` : '?', ''];
  return [spell(estimate), spell(low) === spell(high) ? '' : `(${spell(low)} to ${spell(high)})`];
}

function describeForecast(forecast: Forecast[]): string {
  const rows = forecast.map(({ minSupport, minCount, patterns, seconds, tempBytes, isGiven, note }) => [
    spellShare(minSupport),
    formatCount(minCount),
    ...describeRange(patterns, patterns.low === patterns.high && patterns.low < 1e6 ? formatCount : formatRoughly),
    ...describeRange(seconds, formatSeconds),
    tempBytes.high === 0 ? 'none' : describeRange(tempBytes, formatSize)[0],
    [isGiven && 'given', note].filter(Boolean).join('; '),
  ]);
  const lines = [['threshold', 'count', 'patterns', '', 'time', '', 'temporary disk', ''], ...rows];
  const widths = lines[0].map((_, column) => Math.max(...lines.map((cells) => cells[column].length)));
  const padded = (cell: string, column: number): string =>
    lines[0][column] === '' ? cell.padEnd(widths[column]) : cell.padStart(widths[column]);
  return lines.map((cells) => `${cells.map(padded).join('  ').trimEnd()}\n`).join('');
}

/** An inspection for a person. `summarize` is the command to go on with. */
export function describeInspection(inspection: Inspection, summarize: string): string {
  const spread = (mean: number, most: number): string => `${mean.toFixed(2)} on average, ${formatCount(most)} at most`;
  const stats = section([
    ['Format', inspection.formats.join(', ') || 'none: the input is empty'],
    ['Sequences', formatCount(inspection.sequences)],
    ['Events', formatCount(inspection.events)],
    ['Distinct items', formatCount(inspection.distinctItems)],
    ['Items a sequence', spread(inspection.meanSequence, inspection.longestSequence)],
    ['Items an itemset', spread(inspection.meanItemset, inspection.largestItemset)],
  ]);
  const { forecast, estimate } = inspection;
  const costs = [
    ...(estimate || !forecast ? [outlook(inspection)] : []),
    ...(forecast ? [describeForecast(forecast)] : []),
  ];
  const items = inspection.events > 0 ? [commonest(inspection), ...costs] : [];
  const next =
    inspection.longestSequence > 1 && !inspection.estimate ? [`Try this first: ${visible(summarize)}\n`] : [];
  return [stats, ...items, ...next, ...firstSequences(inspection)].join('\n');
}

/** A table's columns for a person. */
export function describeColumns({ formats, columns, command, summarize }: ColumnListing): string {
  const names = columns.map(({ name }) => spellBetweenArrows(shortened(name, LONGEST_NAME)));
  const width = Math.max('column'.length, ...names.map(({ length }) => length));
  const lines = columns.map(({ values }, index) => {
    const spelled = values.map((value) =>
      (value.startsWith('[') ? visible : spellBetweenArrows)(shortened(value, LONGEST_VALUE)),
    );
    return `${`${names[index].padEnd(width)}  ${spelled.join(', ')}`.trimEnd()}\n`;
  });
  const advice = 'Name the columns: --id, --item and --time if a row is an event, or --field if it is a sequence.\n';
  return [
    section([['Format', formats.join(', ')]]),
    `${'column'.padEnd(width)}  first values\n${lines.join('')}`,
    command
      ? `${advice}A guess from the first rows. Try the first for the patterns worth reading, and the second for the commonest:\n\n  ${summarize}\n  ${command}\n`
      : advice,
  ].join('\n');
}
