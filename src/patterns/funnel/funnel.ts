import type { TypedPattern } from '../../formats/choosing/typed-pattern.js';
import type { Layout, PatternCell } from '../../results/layout.js';
import { typedText } from '../../results/typed-text.js';
import { formatCount } from '../../runtime/format-count.js';
import type { Duration, Pattern } from '../../search/output/pattern-batch.js';
import { percent } from '../compare/layouts.js';
import { spellDuration } from '../duration-text.js';
import { DURATION_COLUMNS } from '../match/match-layouts.js';

/** A line of a funnel. */
export interface FunnelStep {
  /** Its number, from 1. */
  step: number;
  /** What it adds to the line before, as typed. */
  name: string;
  /** The pattern up to here, as typed. */
  pattern: string;
  /** The number of sequences that hold that pattern. */
  support: number;
  /** The support over that of the first line, or null if that is 0. */
  shareOfFirst: number | null;
  /** The support over that of the line before, or null if there is none or it is 0. */
  shareOfPrevious: number | null;
  /** The sequences of the line before that do not get here. */
  lost: number;
  /** With times, how long it takes to get here from the first step. Null if no sequence does. */
  duration?: Duration | null;
}

/** The pattern up to each step that must occur, and the whole if that is more. */
export function prefixesOf({ steps, within }: TypedPattern): TypedPattern[] {
  return steps.flatMap(({ kind }, index) =>
    kind === 'itemset' || index === steps.length - 1 ? [{ steps: steps.slice(0, index + 1), within }] : [],
  );
}

export function funnelOf(prefixes: TypedPattern[], counts: Omit<Pattern, 'pattern'>[]): FunnelStep[] {
  return prefixes.map((prefix, index) => {
    const { support, duration } = counts[index];
    const [first, previous] = [counts[0].support, counts[index - 1]?.support];
    const added = prefix.steps.slice(prefixes[index - 1]?.steps.length);
    return {
      step: index + 1,
      name: (added[0].isNext ? '=> ' : '') + typedText({ steps: added }),
      pattern: typedText(prefix),
      support,
      shareOfFirst: first ? support / first : null,
      shareOfPrevious: previous ? support / previous : null,
      lost: (previous ?? support) - support,
      duration,
    };
  });
}

const BAR_WIDTH = 20;
const EIGHTHS = ['', ...'▏▎▍▌▋▊▉'];

/** Never empty for a share above 0. */
function barOf(share: number): string {
  const eighths = Math.ceil(8 * BAR_WIDTH * share);
  return ('█'.repeat(eighths >> 3) + EIGHTHS[eighths & 7]).padEnd(BAR_WIDTH);
}

export const spellShare = (share: number | null): string => (share === null ? '-' : percent(share));

export type FunnelRow = Omit<FunnelStep, 'pattern'> & { pattern: PatternCell; length: number };

/** `sequences` is unset if they were not counted, and `timeUnit` if there are no durations. */
export function funnelLayout(
  whole: TypedPattern,
  [{ support: first }]: Pick<FunnelStep, 'support'>[],
  sequences: number | undefined,
  timeUnit?: string,
): Layout<FunnelRow> {
  const width = Math.max(7, formatCount(first).length);
  const figure = (heading: string, least: number, cell: (row: FunnelRow) => string) => ({
    heading,
    width: least,
    cell,
  });
  const times = (timeUnit ? (['median', 'p90'] as const) : []).map((name) =>
    figure(name, 7, ({ duration, step }) =>
      duration && step > 1 ? spellDuration(duration[name], timeUnit === 'seconds') : '-',
    ),
  );
  const intro = [
    ...(sequences === undefined ? [] : [`Of ${formatCount(sequences)} sequences.`]),
    ...(whole.within === undefined ? [] : [`Each line counts those that get there within ${whole.within}.`]),
    ...(timeUnit ? ['Times are from the first step.'] : []),
  ].join(' ');
  return {
    columns: [
      { name: 'step', type: 'count' },
      { name: 'name', type: 'text' },
      { name: 'pattern', type: 'pattern', isTyped: true },
      { name: 'length', type: 'count', only: ['parquet'] },
      { name: 'support', type: 'count' },
      {
        name: 'share',
        type: 'number',
        only: ['parquet'],
        value: ({ support }) => support && support / (sequences as number),
      },
      { name: 'shareOfFirst', type: 'number', isOptional: true },
      { name: 'shareOfPrevious', type: 'number', isOptional: true },
      { name: 'lost', type: 'count' },
      ...(timeUnit ? DURATION_COLUMNS : []),
    ],
    table: {
      intro: intro && `${intro}\n\n`,
      figures: [
        figure('support', width, ({ support }) => formatCount(support)),
        figure('of first', 8, ({ shareOfFirst }) => spellShare(shareOfFirst)),
        figure('of previous', 11, ({ shareOfPrevious }) => spellShare(shareOfPrevious)),
        figure('lost', width, ({ lost, step }) => (step > 1 ? formatCount(lost) : '-')),
        ...times,
        figure('', BAR_WIDTH, ({ shareOfFirst }) => barOf(shareOfFirst ?? 0)),
      ],
      gap: 2,
      subject: 'step',
      subjectText: ({ name }) => name,
    },
  };
}
