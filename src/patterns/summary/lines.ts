import { Shuffled } from './chance.js';
import { type Episode, isInside, Occurrences } from './episode.js';
import { Finder } from './finder.js';
import { GAPS, LEAST_LIFT, type Neighbours, WIDEST_GAP } from './neighbours.js';
import type { SampledRows } from './rows.js';

/** So many findings are grown for each line that is wanted, since some are dropped and their order changes. */
const FINDINGS_PER_LINE = 4;
const LEAST_FINDINGS = 100;
/** A line's gap is the least that this share of its occurrences keep. */
const GAP_SHARE = 0.9;

/** A line of a summary. Its counts are those of the sample. */
export interface Line {
  itemsets: number[][];
  gap: number;
  observed: number;
  expected: number;
  evidence: number;
}

/** Whether an episode repeats an earlier one: as a part of it, its items in another order, or with more steps. */
function repeats({ itemsets }: Episode, earlier: Episode): boolean {
  const items = earlier.itemsets.flat();
  return itemsets.flat().every((item) => items.includes(item)) || isInside(earlier.itemsets, itemsets);
}

function usualGap(sample: SampledRows, episode: Episode): number {
  const within = new Float64Array(WIDEST_GAP + 1);
  const occurrences = new Occurrences(sample, episode, false);
  const { matched } = occurrences;
  while (occurrences.next()) {
    let widest = 0;
    for (let at = 1; at < matched.length; at++) widest = Math.max(widest, matched[at] - matched[at - 1]);
    for (let gap = widest; gap <= WIDEST_GAP; gap++) within[gap] += occurrences.copies;
  }
  return GAPS.find((gap) => within[gap] >= GAP_SHARE * within[WIDEST_GAP]) as number;
}

/** Counts an episode afresh, under one gap and in all the events. */
function lineOf(sample: SampledRows, shuffled: Shuffled, found: Episode, widestGap: number): Line {
  const gap = Math.min(usualGap(sample, found), widestGap);
  const isMark = (at: number): boolean => sample.marks.includes(found.itemsets[at]?.[0]);
  const episode = { ...found, gaps: found.gaps.map((_, at) => (isMark(at) || isMark(at - 1) ? 1 : gap)) };
  const expected = shuffled.occurrences(found.itemsets, gap);
  const occurrences = new Occurrences(sample, episode, false);
  let [observed, rows, lastRow, lastEnd] = [0, 0, -1, -1];
  while (occurrences.next()) {
    const { matched, row, copies } = occurrences;
    if (matched[0] <= lastEnd) continue;
    observed += copies;
    if (row !== lastRow) rows += copies;
    [lastRow, lastEnd] = [row, matched[matched.length - 1]];
  }
  // For each step, or else the few long paths of a crawler would come before what many people do.
  const steps = episode.itemsets.flat().length - 1;
  const evidence = ((observed * Math.log(observed / expected) - observed + expected) * rows) / observed / steps;
  const { order } = sample;
  const itemsets = order
    ? [...found.itemsets[0]].sort((a, b) => order[a] - order[b]).map((item) => [item])
    : found.itemsets;
  return { itemsets, gap, observed, expected, evidence };
}

/** The `top` lines with the most evidence. It yields wherever the caller should give way. */
export function* chooseLines(sample: SampledRows, neighbours: Neighbours, top: number): Generator<void, Line[]> {
  const shuffled = new Shuffled(sample);
  const kept: Episode[] = [];
  const lines: Line[] = [];
  let left = Math.max(LEAST_FINDINGS, FINDINGS_PER_LINE * top);
  for (const episode of new Finder(sample, neighbours).findings()) {
    yield;
    if (!episode) continue;
    const line = kept.some((earlier) => repeats(episode, earlier))
      ? undefined
      : lineOf(sample, shuffled, episode, neighbours.widestGap);
    if (line && line.observed >= LEAST_LIFT * line.expected) {
      kept.push(episode);
      lines.push(line);
    }
    if (--left === 0) break;
  }
  return lines.sort((a, b) => b.evidence - a.evidence).slice(0, top);
}
