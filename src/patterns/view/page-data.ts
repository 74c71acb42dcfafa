export type DurationFigures = [min: number, median: number, p90: number, max: number];

/** A `gap` of 0 stands for none: the steps are a record's fields. */
export type SummaryFigures = [gap: number, observed: number, expected: number, lift: number];

/** The sequences in each group of a comparison. The lines do not tell the size of a group that holds no pattern. */
export interface GroupSizes {
  target?: number;
  rest?: number;
}

/** `target` and `rest` complete "1,000 sequences ...", and `rate` completes "the share ...". */
export type GroupLabels = Record<keyof GroupSizes | 'rate', string>;

/** What the page's script is given, as JSON in the element with the id `data`. */
export interface PageData {
  version: 2;
  /**
   * Most frequent first, in a comparison by rising p, and in a summary in the input's order. Each is, in this order: its
   * support; in a comparison, the target's support and p; in a summary, its `SummaryFigures`; with `timeUnit`, its
   * `DurationFigures`, which are -1 if it has none; its steps, `item << 1 | joins`.
   */
  patterns: number[][];
  items: string[];
  /** How many different patterns the input had, which may be more than the page has. */
  total: number;
  sequences?: number;
  /** Set if the patterns have durations. `assumed` means seconds, for want of a report that says. */
  timeUnit?: 'seconds' | 'own' | 'assumed';
  /** Set for a comparison. `tried` counts the patterns that it tested. Only a report tells what is optional here. */
  groups?: { sizes: GroupSizes; tried?: number; labels?: GroupLabels; isShortList?: boolean };
  /** Set for a summary. A report tells the share of the events that repeat the one before, and that of the sample. */
  summary?: { repeats?: number; sampled?: number };
  /** What the patterns were mined under, in phrases, if a report tells. */
  limits?: string[];
  /** The names of the inputs, without their folders. */
  sources: string[];
}
