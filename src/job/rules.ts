import { excerpt } from '../formats/excerpt.js';
import type { Destination } from '../io/destinations/destination.js';
import type { JobContext } from '../memory/job-context.js';
import type { PatternInput } from '../patterns/read-patterns.js';
import { type Rule, type RuleFilters, RuleJoin } from '../patterns/rules/rule-join.js';
import { RULE_LAYOUT } from '../patterns/rules/rule-layout.js';
import type { FormatName } from '../results/layout.js';
import { openResult, type ResultOutput } from '../results/open.js';
import type { Offer } from '../results/value-writer.js';
import { SeqmineError } from '../runtime/errors.js';
import { noteGarbage } from '../runtime/garbage.js';
import { nearestWord } from '../runtime/suggestion.js';
import { readMinedRun, type SequencesOptions } from './mined-run.js';

export type { Rule };

export interface RulesOptions extends SequencesOptions, RuleFilters {
  to: FormatName;
}

/** About what the objects of one rule leave on the heap. */
const RULE_GARBAGE = 256;

/** How many of the items that patterns end with, and of what length, a mistyped one is compared with. */
const COMPARED_ITEMS = 2000;
const COMPARED_LENGTH = 200;

/** Notices items of `--ends-with` that no pattern ends with. */
class UnseenItems {
  private readonly unseen: Set<string>;
  private readonly seen = new Set<string>();

  constructor(wanted: string[] = []) {
    this.unseen = new Set(wanted);
  }

  see(itemset: string[]): void {
    if (this.unseen.size === 0) return;
    for (const item of itemset) {
      this.unseen.delete(item);
      if (this.seen.size < COMPARED_ITEMS && item.length <= COMPARED_LENGTH) this.seen.add(item);
    }
  }

  warnings(): string[] {
    return [...this.unseen].map((item) => {
      const nearest = nearestWord(item, [...this.seen]);
      const remedy = nearest === undefined ? '' : `; did you mean ${excerpt(nearest)}?`;
      return `--ends-with ${excerpt(item)}: no pattern ends with this item, so there are no rules${remedy}`;
    });
  }
}

async function findRules(
  job: JobContext,
  options: RulesOptions,
  input: PatternInput,
  output: ResultOutput<Rule>,
): Promise<void> {
  using arena = job.budget.thread.region.hold('the rules');
  const join = new RuleJoin(arena, job, options);
  const endings = new UnseenItems(options.endsWith);
  const { sequences } = await readMinedRun(job, options, input, (found) => {
    endings.see(found.pattern[found.pattern.length - 1]);
    join.add(found);
  });
  const needsLift = options.minLift ? '--min-lift' : options.sortBy === 'lift' && '--sort-by lift';
  if (needsLift && sequences === undefined && job.stats.patterns !== 0) {
    throw new SeqmineError(
      'usage',
      `${needsLift} needs the number of sequences; give --sequences N or --from-report FILE`,
    );
  }
  for (const warning of endings.warnings()) job.warn(warning);
  if (sequences === undefined && job.stats.patterns !== 0)
    job.warn('the rules have no lift; for that, give --sequences N or --from-report FILE');
  const writer = await openResult(RULE_LAYOUT, output, job);
  let written = 0;
  for await (const rules of join.rules(sequences)) {
    for (const rule of rules) {
      writer.put(rule);
      noteGarbage(RULE_GARBAGE);
      written++;
      if (writer.isFull) await writer.flush();
    }
    job.progress('write', written);
  }
  await writer.end();
}

export function runRules(
  job: JobContext,
  options: RulesOptions,
  { sources, destination }: { sources: PatternInput; destination: Destination },
): Promise<void> {
  return findRules(job, options, sources, { to: options.to, destination });
}

/** The library's form of `runRules`. */
export function produceRules(
  job: JobContext,
  options: RulesOptions,
  sources: PatternInput,
  offer: Offer<Rule>,
): Promise<void> {
  return findRules(job, options, sources, { offer });
}
