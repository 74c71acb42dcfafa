import { ByteWriter } from '../io/destinations/byte-writer.js';
import type { Destination } from '../io/destinations/destination.js';
import type { JobContext } from '../memory/job-context.js';
import type { PatternInput } from '../patterns/read-patterns.js';
import { type Rule, RuleJoin, type RuleSettings, type SpelledRule } from '../patterns/rules/rule-join.js';
import { parseRule, RULE_LAYOUTS } from '../patterns/rules/rule-layouts.js';
import { noteGarbage } from '../runtime/garbage.js';
import { readMinedRun, type SequencesOptions } from './mined-run.js';

export type { Rule };

export interface RulesOptions extends SequencesOptions, RuleSettings {
  to: keyof typeof RULE_LAYOUTS;
}

/** About how many bytes of objects and strings become garbage for each byte of a rule's line. */
const GARBAGE_PER_BYTE = 40;

async function* findRules(
  job: JobContext,
  options: RulesOptions,
  input: PatternInput,
): AsyncGenerator<Iterable<SpelledRule>> {
  using arena = job.budget.thread.region.hold('the rules');
  const join = new RuleJoin(arena, job);
  const { sequences } = await readMinedRun(job, options, input, (pattern) => join.add(pattern));
  if (sequences === undefined) job.warn('the rules have no lift; for that, give --sequences N or --from-report FILE');
  yield* join.rules({ minConfidence: options.minConfidence, sequences });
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
