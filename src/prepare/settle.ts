import type { Findings } from '../formats/findings.js';
import type { SplitDataset } from '../formats/splits/split-dataset.js';
import { oddValueWarnings, rangesAs } from '../formats/tables/odd-values.js';
import { noRowSummary, type Settlement } from '../formats/tables/row-summary.js';
import { needsTimes } from '../formats/time/time-limits.js';
import { TimeSpan } from '../formats/time/time-span.js';
import type { TimeKind, TimeSummary } from '../formats/time/time-summary.js';
import { KIND_NAMES, noTimeSummary, settledInterpretation, TIME_KINDS } from '../formats/time/time-summary.js';
import { timeWarnings } from '../formats/time/time-warnings.js';
import { timingOf } from '../formats/time/timing.js';
import type { Workspace } from '../memory/workspace.js';

/** The times that are of another kind than most, as bad records. */
function faultsOf({ first, next, count }: TimeSummary, most: TimeSummary): Findings {
  const [one, other] = [first, most.first] as NonNullable<TimeSummary['first']>[];
  const cause = `is ${KIND_NAMES[one.kind]}, but ${other.text} at ${other.place} is ${KIND_NAMES[other.kind]}`;
  return {
    faults: count,
    notes: [one, ...next].map(({ place, text }) => ['fault', `${place}: the time ${text} ${cause}`]),
  };
}

/**
 * The third step of an event table: decides what its times and lists mean, from what all its rows have told, in whatever order.
 * It warns, or throws at what no interpretation allows.
 */
export function settleTimes(dataset: SplitDataset, workspace: Pick<Workspace, 'warn'>): Settlement {
  const { options, diagnostics } = dataset;
  const { times, incompleteRows: count, firstIncomplete, examples } = diagnostics.total.rows ?? noRowSummary();
  const rank = ({ first }: TimeSummary): number => TIME_KINDS.indexOf(first?.kind as TimeKind);
  const [time = noTimeSummary(), ...others] = times.toSorted((a, b) => b.count - a.count || rank(a) - rank(b));
  for (const other of others) diagnostics.add(faultsOf(other, time));
  settledInterpretation(time);
  const spans = { '--itemset-window': options.itemsetWindow, '--session-gap': options.sessionGap };
  for (const [flag, text] of Object.entries(spans))
    if (text !== undefined) new TimeSpan(flag, text, time, options.timeFormat);
  if (needsTimes(options)) Object.assign(dataset, timingOf(options, time));
  const rows =
    count === 1
      ? '1 row with an empty id, item or time is left out, at'
      : `${count} rows with an empty id, item or time are left out, the first at`;
  if (count > 0) workspace.warn(`${rows} ${firstIncomplete}`);
  for (const warning of [...oddValueWarnings(examples, options), ...timeWarnings(time, options)])
    workspace.warn(warning);
  return { ...time, ranges: rangesAs(examples) };
}
