import { basename } from 'node:path';
import { Dictionary } from '../counts/dictionary.js';
import { ByteWriter } from '../io/destinations/byte-writer.js';
import type { Destination } from '../io/destinations/destination.js';
import type { JobContext } from '../memory/job-context.js';
import { FunnelPage } from '../patterns/funnel/funnel-page.js';
import { ItemNumbers } from '../patterns/item-numbers.js';
import { isSources, type PatternInput } from '../patterns/read-patterns.js';
import { BestPatterns, scoreOf } from '../patterns/view/best-patterns.js';
import { embeddedJson, pageAround } from '../patterns/view/document.js';
import { FigureReader, type MeasuredPattern } from '../patterns/view/figures.js';
import { describeGroups, describeLimits } from '../patterns/view/limits.js';
import { OneRun } from '../patterns/view/one-run.js';
import type { GroupSizes, PageData } from '../patterns/view/page-data.js';
import { SeqmineError } from '../runtime/errors.js';
import { formatCount } from '../runtime/format-count.js';
import { noteGarbage } from '../runtime/garbage.js';
import { Pace } from '../runtime/pace.js';
import { MiB } from '../runtime/sizes.js';
import { type MinedRun, readMinedRun, type SequencesOptions } from './mined-run.js';
import type { Report } from './report.js';

export interface ViewOptions extends SequencesOptions {
  title?: string;
}

/** A page holds no more than a browser opens at once and a mail server accepts. */
const MOST_PATTERNS = 100_000;
const MOST_STEPS = 2_000_000;
const ITEM_BYTES = 12 * MiB;
const NAMED_SOURCES = 3;
const GARBAGE_PER_STEP = 200;
const NO_DURATION = [-1, -1, -1, -1];

/** A pattern as the page has it, or nothing if there is no room for its items. */
function rowOf(measured: MeasuredPattern, hasDurations: boolean, numbers: ItemNumbers): number[] | undefined {
  const { pattern, support, comparison = [], summary = [], duration = NO_DURATION } = measured;
  const row = [support, ...comparison, ...summary, ...(hasDurations ? duration : [])];
  for (const itemset of pattern) {
    for (const [index, name] of itemset.entries()) {
      const item = numbers.of(name);
      if (item < 0) return undefined;
      row.push(2 * item + Math.min(index, 1));
    }
  }
  return row;
}

/** Why the patterns cannot all be those of the report's run. Fewer will do, since a user may have picked some. */
function mismatchOf(
  report: Partial<Report>,
  total: number,
  leastSupport: number,
  { groups, isSummary }: FigureReader,
): string | undefined {
  const { patterns = total, minCount = 0, command } = report;
  const isSameSize = (group: keyof GroupSizes): boolean =>
    groups?.[group] === undefined || groups[group] === report.groups?.[group]?.sequences;
  if (total > 0 && (command === 'compare') !== (groups !== undefined)) {
    return `the report is of ${command}, and the lines are ${groups ? '' : 'not '}those of a comparison`;
  }
  if (total > 0 && (command === 'summarize') !== isSummary) {
    return `the report is of ${command}, and the lines are ${isSummary ? '' : 'not '}those of a summary`;
  }
  if (!isSameSize('target') || !isSameSize('rest')) return "the report's groups are of other sizes";
  if (command === 'mine' && leastSupport < minCount) {
    return `a pattern has support ${leastSupport}, below the report's threshold of ${minCount}`;
  }
  if (total <= patterns) return undefined;
  return `there are ${formatCount(total)} patterns, and the report's run found ${formatCount(patterns)}`;
}

/** The report, if it is that of the run that counted the patterns. */
function matchingReport(
  job: JobContext,
  run: MinedRun,
  total: number,
  figures: FigureReader,
): Partial<Report> | undefined {
  const { report, leastSupport } = run;
  if (!report || !['mine', 'summarize', 'compare', 'match'].includes(report.command as string)) return undefined;
  const cause = mismatchOf(report, total, leastSupport, figures);
  if (cause === undefined) return report;
  job.warn(
    `${cause}, so the page states no limits and its shares may be wrong; give --from-report the run's own report`,
  );
  return undefined;
}

/** Completes the sizes of the groups and the number of sequences from each other. */
function sizesOf({ target, rest }: GroupSizes, given: number | undefined): { sizes: GroupSizes; sequences?: number } {
  const known = (target ?? 0) + (rest ?? 0);
  const isWhole = target !== undefined && rest !== undefined;
  if (given === undefined) return { sizes: { target, rest }, sequences: isWhole ? known : undefined };
  if (isWhole ? given === known : given > known) {
    return {
      sizes: known > 0 ? { target: target ?? given - known, rest: rest ?? given - known } : {},
      sequences: given,
    };
  }
  const cause = `the comparison's groups have ${isWhole ? '' : 'more than '}${known} sequences, not ${given}`;
  throw new SeqmineError('input', `${cause}; give the --from-report of the run that made it, and no --sequences`);
}

function sourceNames(sources: PatternInput): string[] {
  if (!isSources(sources) || sources.length > NAMED_SOURCES) return [];
  return sources.filter(({ location }) => location).map(({ name }) => basename(name));
}

/** Writes the patterns and their items as the first two members of `PageData`. */
async function writePatterns(
  job: JobContext,
  output: ByteWriter,
  chosen: BestPatterns,
  dictionary: Dictionary,
  hasDurations: boolean,
): Promise<void> {
  const pace = new Pace(job.signal);
  const numbers = new ItemNumbers(dictionary);
  let steps = 0;
  output.putText('"patterns":[');
  for (const measured of chosen.patterns()) {
    if (output.isFull) await output.flush();
    if (!measured) {
      await pace.yieldIfDue();
      continue;
    }
    const row = steps < MOST_STEPS && rowOf(measured, hasDurations, numbers);
    if (!row) break;
    output.putText(`${steps > 0 ? ',' : ''}[${row}]`);
    for (const itemset of measured.pattern) steps += itemset.length;
    noteGarbage(GARBAGE_PER_STEP * row.length);
  }
  output.putText('],"items":[');
  for (let item = 0; item < dictionary.size; item++) {
    output.putText(`${item > 0 ? ',' : ''}${embeddedJson(dictionary.name(item))}`);
    noteGarbage(GARBAGE_PER_STEP + 4 * dictionary.nameLength(item));
    if (output.isFull) await output.flush();
  }
  output.putText(']');
}

function writeFunnel(
  job: JobContext,
  funnel: FunnelPage,
  { report, sequences }: MinedRun,
  title = 'Funnel',
  destination: Destination,
): Promise<void> {
  job.stats.patterns = funnel.size;
  const limits = report?.options ? describeLimits(Object(report.options), false) : [];
  const notes = [...(sequences === undefined ? [] : [`Of ${formatCount(sequences)} sequences.`]), ...limits];
  return destination.write(Buffer.from(funnel.html(title, notes, report?.timeUnit)));
}

/** Writes one page that shows the patterns, or the best of them. */
export async function runView(
  job: JobContext,
  options: ViewOptions,
  { sources, destination }: { sources: PatternInput; destination: Destination },
): Promise<void> {
  using arena = job.budget.thread.region.hold('the page');
  // The dictionary takes the place of the check, which is over by the time that items are numbered.
  const firstHalf = arena.split(arena.free / 2);
  const oneRun = new OneRun(firstHalf.rest(), job);
  const chosen = new BestPatterns(MOST_PATTERNS, arena, job);
  const figures = new FigureReader();
  const funnel = new FunnelPage();
  const run = await readMinedRun(
    job,
    options,
    sources,
    (pattern, record) => oneRun.add(figures.read(pattern, record)),
    (record) => funnel.take(record),
  );
  if (funnel.size > 0) return writeFunnel(job, funnel, run, options.title, destination);
  const groups = figures.groups && sizesOf(figures.groups, run.sequences);
  const total = await oneRun.check((measured) => chosen.add(measured, scoreOf(measured, groups?.sizes)));
  const report = matchingReport(job, run, total, figures);
  const recorded = report?.options && Object(report.options);
  const sequences = groups?.sequences ?? run.sequences;
  Object.assign(job.stats, { patterns: total, sequences });
  // A comparison that found no difference has no line to tell it by.
  const reported = report?.groups && { target: report.groups.target?.sequences, rest: report.groups.rest?.sequences };
  const sizes = reported ?? groups?.sizes;
  const summary = report?.summary ?? (figures.isSummary ? {} : undefined);
  const rest: Omit<PageData, 'patterns' | 'items'> = {
    version: 2,
    total,
    sequences,
    timeUnit: figures.hasDurations ? (report?.timeUnit ?? 'assumed') : undefined,
    groups: sizes && {
      sizes,
      tried: report?.groups?.tried,
      labels: recorded && describeGroups(recorded),
      isShortList: recorded && !recorded.all,
    },
    summary,
    limits: recorded && describeLimits(recorded, sizes !== undefined),
    sources: sourceNames(sources),
  };

  const title = sizes ? 'What tells the groups apart' : summary ? 'The patterns worth reading' : 'Sequential patterns';
  const [before, after] = pageAround(options.title ?? title);
  const dictionary = Dictionary.within(firstHalf, Math.min(ITEM_BYTES, firstHalf.free));
  const output = new ByteWriter(destination);
  output.putText(`${before}{`);
  await writePatterns(job, output, chosen, dictionary, figures.hasDurations);
  output.putText(`,${embeddedJson(rest).slice(1)}${after}`);
  await output.flush();
}
