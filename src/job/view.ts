import { basename } from 'node:path';
import { Dictionary } from '../counts/dictionary.js';
import { ByteWriter } from '../io/destinations/byte-writer.js';
import type { Destination } from '../io/destinations/destination.js';
import type { JobContext } from '../memory/job-context.js';
import { ItemNumbers } from '../patterns/item-numbers.js';
import { isSources, type PatternInput } from '../patterns/read-patterns.js';
import { embeddedJson, pageAround } from '../patterns/view/document.js';
import { MostFrequent } from '../patterns/view/most-frequent.js';
import type { PageData } from '../patterns/view/page-data.js';
import { noteGarbage } from '../runtime/garbage.js';
import { Pace } from '../runtime/pace.js';
import { MiB } from '../runtime/sizes.js';
import type { Pattern } from '../search/output/pattern-batch.js';
import { readMinedRun, type SequencesOptions } from './mined-run.js';

export interface ViewOptions extends SequencesOptions {
  title?: string;
}

/** A page holds no more than a browser opens at once and a mail server accepts. */
const MOST_PATTERNS = 100_000;
const MOST_STEPS = 2_000_000;
const ITEM_BYTES = 12 * MiB;
const NAMED_SOURCES = 3;
const GARBAGE_PER_STEP = 200;

/** A pattern as the page has it, or nothing if there is no room for its items. */
function rowOf({ pattern, support }: Pattern, numbers: ItemNumbers): number[] | undefined {
  const row = [support];
  for (const itemset of pattern) {
    for (const [index, name] of itemset.entries()) {
      const item = numbers.of(name);
      if (item < 0) return undefined;
      row.push(2 * item + Math.min(index, 1));
    }
  }
  return row;
}

/** Writes one page that shows the patterns, or the most frequent of them. */
export async function runView(
  job: JobContext,
  options: ViewOptions,
  { sources, destination }: { sources: PatternInput; destination: Destination },
): Promise<void> {
  const [before, after] = pageAround(options.title ?? 'Sequential patterns');
  using arena = job.budget.thread.region.hold('the page');
  const dictionary = Dictionary.within(arena, Math.min(ITEM_BYTES, Math.floor(arena.free / 2)));
  const chosen = new MostFrequent(MOST_PATTERNS, arena, job);
  const { patterns: total, sequences } = await readMinedRun(job, options, sources, (pattern) => chosen.add(pattern));

  const output = new ByteWriter(destination);
  const pace = new Pace(job.signal);
  const numbers = new ItemNumbers(dictionary);
  let steps = 0;
  output.putText(`${before}{"patterns":[`);
  for (const pattern of chosen.patterns()) {
    if (output.isFull) await output.flush();
    if (!pattern) {
      await pace.yieldIfDue();
      continue;
    }
    const row = steps < MOST_STEPS && rowOf(pattern, numbers);
    if (!row) break;
    output.putText(`${steps > 0 ? ',' : ''}[${row}]`);
    steps += row.length - 1;
    noteGarbage(GARBAGE_PER_STEP * row.length);
  }
  output.putText('],"items":[');
  for (let item = 0; item < dictionary.size; item++) {
    output.putText(`${item > 0 ? ',' : ''}${embeddedJson(dictionary.name(item))}`);
    noteGarbage(GARBAGE_PER_STEP + 4 * dictionary.nameLength(item));
    if (output.isFull) await output.flush();
  }
  const isNamed = isSources(sources) && sources.length <= NAMED_SOURCES;
  const names = isNamed ? sources.filter(({ location }) => location).map(({ name }) => basename(name)) : [];
  const rest: Omit<PageData, 'patterns' | 'items'> = { version: 1, total, sequences, sources: names };
  output.putText(`],${embeddedJson(rest).slice(1)}${after}`);
  await output.flush();
}
