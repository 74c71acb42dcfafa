import { excerpt } from '../formats/excerpt.js';
import { ByteWriter } from '../io/destinations/byte-writer.js';
import type { Destination } from '../io/destinations/destination.js';
import type { JobContext } from '../memory/job-context.js';
import type { PatternInput } from '../patterns/read-patterns.js';
import { type Rule, type RuleFilters, RuleJoin, type SpelledRule } from '../patterns/rules/rule-join.js';
import { parseRule, RULE_LAYOUTS } from '../patterns/rules/rule-layouts.js';
import { SeqmineError } from '../runtime/errors.js';
import { noteGarbage } from '../runtime/garbage.js';
import { nearestWord } from '../runtime/suggestion.js';
import { readMinedRun, type SequencesOptions } from './mined-run.js';

export type { Rule };

export interface RulesOptions extends SequencesOptions, RuleFilters {
  to: keyof typeof RULE_LAYOUTS;
}

/** About how many bytes of objects and strings become garbage for each byte of a rule's line. */
const GARBAGE_PER_BYTE = 40;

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

async function* findRules(
  job: JobContext,
  options: RulesOptions,
  input: PatternInput,
): AsyncGenerator<Iterable<SpelledRule>> {
  if (options.minLift && options.sequences === undefined && options.fromReport === undefined) {
    throw new SeqmineError(
      'usage',
      '--min-lift needs the number of sequences; give --sequences N or --from-report FILE',
    );
  }
  using arena = job.budget.thread.region.hold('the rules');
  const join = new RuleJoin(arena, job, options);
  const endings = new UnseenItems(options.endsWith);
  const { sequences } = await readMinedRun(job, options, input, (found) => {
    endings.see(found.pattern[found.pattern.length - 1]);
    join.add(found);
  });
  for (const warning of endings.warnings()) job.warn(warning);
  if (sequences === undefined) job.warn('the rules have no lift; for that, give --sequences N or --from-report FILE');
  yield* join.rules(sequences);
}

export async function runRules(
  job: JobContext,
  options: RulesOptions,
  { sources, destination }: { sources: PatternInput; destination: Destination },
): Promise<void> {
  const layout = RULE_LAYOUTS[options.to];
  const output = new ByteWriter(destination);
  let written = 0;
  output.putText(layout.header);
  for await (const rules of findRules(job, options, sources)) {
    for (const rule of rules) {
      const line = layout.line(rule);
      output.putText(line);
      noteGarbage(GARBAGE_PER_BYTE * line.length);
      written++;
      if (output.isFull) await output.flush();
    }
    job.progress('write', written);
  }
  await output.flush();
}

function* parsed(rules: Iterable<SpelledRule>): Generator<Rule> {
  for (const rule of rules) yield parseRule(rule);
}

/** The library's form: `offer` resolves once the consumer has taken the rules that it was given. */
export async function produceRules(
  job: JobContext,
  options: RulesOptions,
  sources: PatternInput,
  offer: (rules: Iterable<Rule>) => Promise<void>,
): Promise<void> {
  for await (const rules of findRules(job, options, sources)) await offer(parsed(rules));
}
