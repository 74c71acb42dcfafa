import type { Duplex } from 'node:stream';
import { resolveSources } from '../io/sources/resolve.js';
import { COMMAND_WORK, inspectInput, isJobCommand, type JobCommand, mineInput } from '../job/commands.js';
import type { Comparison } from '../job/compare/command.js';
import type { Inspection } from '../job/inspect/inspect.js';
import type { Match } from '../job/match/match.js';
import type { Report } from '../job/report.js';
import type { WrittenOptions } from '../options/resolve.js';
import type { Command } from '../options/table.js';
import type { FunnelStep } from '../patterns/funnel/funnel.js';
import type { Rule } from '../patterns/rules/rule-join.js';
import type { Finding } from '../patterns/summary/layout.js';
import type { Sequence } from '../prepare/iterable.js';
import { SeqmineError } from '../runtime/errors.js';
import type { Pattern } from '../search/output/pattern-batch.js';
import {
  type Call,
  type Controls,
  checkCall,
  checkMiningCall,
  guardStreams,
  type OrUndefined,
  type Output,
  runCall,
} from './call.js';
import { type InputOf, locationOf, locationsIn, openIterable } from './input.js';
import { MinerStream } from './miner-stream.js';
import { checkYields, type Producer, pull } from './pull.js';

/** As in a sequence, a bare item stands for an itemset of one. */
interface GivenPattern extends Omit<Pattern, 'pattern'> {
  pattern: Sequence;
}

/** A command's options for a program. `input` may be left to a job file. */
type Given<For extends Command> = OrUndefined<OptionsOf<For>>;
type OptionsOf<For extends Command> = Omit<WrittenOptions<For>, 'input' | 'against' | 'output'> &
  Controls & {
    /** A path, glob or URL, an array of them, a stream of bytes, or an iterable of sequences (for `rules` and `view`, of patterns). */
    input?: InputOf<For extends 'rules' | 'view' ? GivenPattern : Sequence | object>;
    /** A path, a URL or a Writable. A stream is ended when the result is whole, and destroyed otherwise. */
    output?: Output;
  } & (For extends 'compare' ? Against : unknown);
interface Against {
  /** The rest, if `input` is the target. It takes what `input` does. */
  against?: InputOf<Sequence | object>;
}
type Yielding<Options> = Omit<Options, 'output' | 'to' | 'countOnly' | 'ifChanged' | 'state'>;

export type MineOptions = Yielding<Given<'mine'>>;
export type MinerOptions = Omit<MineOptions, 'input'>;
export type SummarizeOptions = Yielding<Given<'summarize'>>;
export type CompareOptions = Yielding<Given<'compare'>>;
export type InspectOptions = Yielding<Given<'inspect'>>;
export type MatchOptions = Omit<Yielding<Given<'match'>>, 'patterns'> & {
  /** The patterns to look for: NDJSON at a path, at a URL or in a stream, or an iterable such as `mine` returns. */
  patterns?: InputOf<Pick<GivenPattern, 'pattern'>> | undefined;
};
export type FunnelOptions = Yielding<Given<'funnel'>>;
export type RulesOptions = Yielding<Given<'rules'>>;
export type ViewOptions = Given<'view'>;
export type RunOptions =
  | (Given<'mine'> & {
      /** The command to run (default: `mine`). */
      command?: 'mine' | undefined;
    })
  | {
      [For in JobCommand]: Given<For> & {
        /** The command to run (default: `mine`). */
        command: For;
      };
    }[Exclude<JobCommand, 'mine'>];

const producePatterns: Producer<Pattern> = (job, options, io, offer) =>
  mineInput(job, options, io, { kind: 'values', offer });

/** Yields the frequent patterns as they are found. Nothing runs before the first is asked for. */
export function mine(options: MineOptions): AsyncGenerator<Pattern, Report> {
  guardStreams(options);
  return pull(() => checkCall('mine', options), producePatterns);
}

/** Yields a short list of the patterns whose steps follow each other far more often than by chance, strongest first. */
export function summarize(options: SummarizeOptions): AsyncGenerator<Finding, Report> {
  guardStreams(options);
  return pull<Finding>(
    () => checkCall('summarize', options),
    async (job, checked, { sources }, offer) =>
      (await import('../job/summarize.js')).summarizeInput(job, checked, sources, { offer }),
  );
}

/** Yields the patterns that tell two groups of sequences apart, strongest first, or with `all` every frequent one. */
export function compare(options: CompareOptions): AsyncGenerator<Comparison, Report> {
  guardStreams(options);
  return pull<Comparison>(
    () => checkCall('compare', options),
    async (...given) => (await import('../job/compare/command.js')).produceComparisons(...given),
  );
}

/** Does what a command does, `mine` unless `command` names another, and resolves to the report. */
export async function run(options: RunOptions): Promise<Report> {
  const { command = 'mine', ...rest } = options ?? {};
  if (!isJobCommand(command)) {
    throw new SeqmineError('usage', `command must be one of ${Object.keys(COMMAND_WORK).join(', ')}`);
  }
  const call = await checkCall(command, rest);
  if (call.output === undefined) {
    if (command !== 'mine') throw new SeqmineError('usage', `${command} needs an output: a path, a URL or a Writable`);
    call.options.countOnly = true;
  }
  return runCall(call, COMMAND_WORK[command]);
}

/** An object-mode stream: write sequences to it and end it, then read the patterns. */
export function createMiner(options: MinerOptions): Duplex {
  if ((options as MineOptions | undefined)?.input !== undefined) {
    throw new SeqmineError('usage', 'createMiner takes no input; write the sequences to it, or call mine()');
  }
  const call = checkMiningCall({ ...options, input: [] });
  checkYields(call);
  return new MinerStream(
    (sequences, signal) => pull(() => ({ ...call, input: { sequences }, signal }), producePatterns),
    options.signal,
  );
}

/** Runs the first pass alone, and tells what the data holds. */
export async function inspect(options: InspectOptions): Promise<Inspection> {
  const call = await checkCall('inspect', options);
  checkYields(call);
  let inspection: Inspection | undefined;
  await runCall(call, async (job, checked, { sources }) => {
    inspection = await inspectInput(job, checked, sources);
  });
  return inspection as Inspection;
}

type Typed = MatchOptions & { pattern: string | string[] };
/** All patterns are text if any says more than a list of itemsets can. */
type Form = Pattern['pattern'] | string;

/** Yields the patterns that each sequence holds, or with `count` each pattern with its support in this data. */
export function match(
  options: Typed & { count: true },
): AsyncGenerator<Omit<Pattern, 'pattern'> & { pattern: Form }, Report>;
export function match(options: Typed & { count?: false }): AsyncGenerator<Match<Form>, Report>;
export function match(options: MatchOptions & { count: true }): AsyncGenerator<Pattern, Report>;
export function match(options: MatchOptions & { count?: false }): AsyncGenerator<Match, Report>;
export function match(options: MatchOptions): AsyncGenerator<Match | Pattern, Report>;
export function match(options: MatchOptions): AsyncGenerator<unknown, Report> {
  const { patterns: given, ...rest } = options ?? {};
  const location = locationOf(given);
  const isNamed = typeof location === 'string' || location === undefined;
  const streams = [...guardStreams(rest), ...guardStreams({ input: given })];
  const started: Call['started'] = [];
  const prepare = async (): Promise<Call> => {
    const call = await checkCall('match', isNamed ? { ...rest, patterns: location } : rest, started);
    return { ...call, streams };
  };
  return pull(prepare, async (job, checked, { sources, patterns: found }, offer) => {
    const { produceMatches } = await import('../job/match/match.js');
    if (isNamed) return produceMatches(job, checked, { sources, patterns: found }, offer);
    const locations = locationsIn(given);
    const input = locations ? { locations } : await openIterable(given, started);
    const patterns = 'locations' in input ? await resolveSources(input.locations, checked, job) : input.sequences;
    return produceMatches(job, checked, { sources, patterns }, offer);
  });
}

/** Yields a line for each step of `pattern`: how many sequences get there, and how soon. */
export function funnel(options: FunnelOptions): AsyncGenerator<FunnelStep, Report> {
  guardStreams(options);
  return pull<FunnelStep>(
    () => checkCall('funnel', options),
    async (job, checked, { sources }, offer) =>
      (await import('../job/funnel.js')).funnelInput(job, checked, sources, { offer }),
  );
}

/** Yields the rules that follow from the patterns of `input`. */
export function rules(options: RulesOptions): AsyncGenerator<Rule, Report> {
  guardStreams(options);
  return pull<Rule>(
    () => checkCall('rules', options),
    async (job, checked, { sources }, offer) =>
      (await import('../job/rules.js')).produceRules(job, checked, sources, offer),
  );
}

/** Writes one self-contained page of the patterns of `input` to `output`. */
export function view(options: ViewOptions): Promise<Report> {
  return run({ ...options, command: 'view' });
}
