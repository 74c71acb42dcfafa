import type { Source } from '../../io/sources/source.js';
import type { Limits, Workspace } from '../../memory/workspace.js';
import { SeqmineError } from '../../runtime/errors.js';
import { additionsOf, choosingOf } from '../choosing/choosing.js';
import type { Dataset, InputSplit, ParseSettings, Split } from '../dataset.js';
import { Diagnostics } from '../diagnostics.js';
import type { Findings } from '../findings.js';
import { faultsIn } from '../findings.js';
import { hasGroups } from '../groups/grouping.js';
import type { ReaderOptions } from '../reader-options.js';
import { shapingOf } from '../shaping/shaping.js';
import { isEventTable } from '../tables/row.js';
import { parseTimeFormat } from '../time/time-format.js';
import type { Timing } from '../time/time-limits.js';
import { needsTimes } from '../time/time-limits.js';
import { SplitReader } from './split-reader.js';
import { timingOfText } from './text-reader.js';

export function settingsOf(options: ReaderOptions, limits: Limits): ParseSettings {
  const { maxBadRecords = 0, sample = 1, seed = 0 } = options;
  const times = needsTimes(options) ? { unit: parseTimeFormat(options.timeFormat).unit } : undefined;
  const choosing = choosingOf(options, isEventTable(options) || options.field !== undefined);
  const steps = { shaping: shapingOf(options), choosing, grouping: hasGroups(options), ...additionsOf(options) };
  return { limits, maxBadRecords, sample, seed, times, isWeighted: options.weight !== undefined, ...steps };
}

/** A split for each input. */
export function inputSplits(kind: InputSplit['kind'], sources: Source[], part?: ReaderOptions['part']): InputSplit[] {
  const { firstInput = 0, bytes } = part ?? {};
  return sources.map((source, index) => ({
    kind,
    source,
    input: firstInput + index,
    number: firstInput + index,
    bytes,
  }));
}

/** The bytes as stored that reading a split goes through, if that is known. */
export function bytesOf(split: Split): number | undefined {
  if (split.kind === 'made') return split.bytes;
  if (split.kind === 'stored') return split.frames?.bytes ?? 0;
  return split.bytes ? split.bytes[1] - split.bytes[0] : split.source.size;
}

/** The one kind of data set. Whoever opens it gives it its splits, and its timing. */
export class SplitDataset implements Dataset {
  splits: Split[] = [];
  readonly settings: ParseSettings;
  readonly reader: SplitReader;
  readonly diagnostics: Diagnostics;
  timeUnit: Timing['timeUnit'];
  private limits: Timing['timeLimits'];

  constructor(
    readonly options: ReaderOptions,
    workspace: Workspace,
  ) {
    this.settings = settingsOf(options, workspace.limits);
    this.reader = new SplitReader(options, workspace);
    this.diagnostics = new Diagnostics(options, workspace);
  }

  /** Text inputs, which each pass reads from their sources. */
  static ofText(sources: Source[], options: ReaderOptions, workspace: Workspace): SplitDataset {
    const dataset = new SplitDataset(options, workspace);
    dataset.splits = inputSplits('text', sources, options.part);
    const { times } = dataset.settings;
    try {
      if (times) {
        const { split, ...timing } = timingOfText(options, sources[0].name);
        Object.assign(dataset, timing);
        times.split = split;
      }
    } catch (error) {
      // An input may have no times at all, which is the better message. Else its reader throws this again.
      if (!(error instanceof SeqmineError)) throw error;
    }
    return dataset;
  }

  get timeLimits(): Timing['timeLimits'] {
    return this.limits;
  }

  set timeLimits(limits: Timing['timeLimits']) {
    this.limits = limits;
    this.settings.spans = limits?.spans;
  }

  get choices(): Dataset['choices'] {
    return this.diagnostics.total.choices;
  }

  get formats(): string[] {
    return this.diagnostics.total.formats ?? [];
  }

  get badRecords(): number {
    return faultsIn(this.diagnostics.total);
  }

  get incompleteRows(): number {
    return this.diagnostics.total.rows?.incompleteRows ?? 0;
  }

  get bytes(): number | undefined {
    const bytes = this.splits.reduce((sum, split) => sum + (bytesOf(split) ?? Number.NaN), 0);
    return Number.isNaN(bytes) ? undefined : bytes;
  }

  get isRepeatable(): boolean {
    return this.splits.every(({ kind }) => kind === 'stored');
  }

  report(findings: Findings): void {
    this.diagnostics.add(findings);
  }
}
