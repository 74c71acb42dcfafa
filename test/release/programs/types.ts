// Compiled against the package's types, never run. A type may gain members, and an option may come to take more.
import type { Duplex, Readable, Writable } from 'node:stream';
import {
  createMiner,
  type ErrorKind,
  type Inspection,
  type InspectOptions,
  type Item,
  inspect,
  type Match,
  type MatchOptions,
  type MineOptions,
  type MinerOptions,
  match,
  mine,
  type Pattern,
  type Progress,
  type Report,
  type Rule,
  type RulesOptions,
  type RunOptions,
  rules,
  run,
  runWorker,
  SeqmineError,
  type Sequence,
  type ViewOptions,
  view,
  type WorkerEvent,
  type WorkerOptions,
} from 'seqmine';

/** Takes a value of the type `Wanted`, but not one of the type `any`, which would pass for every type. */
declare function is<Wanted>(): <Given extends Wanted>(
  value: Given,
  ...isAny: 0 extends 1 & Given ? [never] : []
) => void;

/** Takes options only if `Options` has each of their keys, which a spread object is otherwise not checked for. */
declare function fits<Options>(): <Given extends Options>(
  given: Given & Record<Exclude<keyof Given, keyof Options>, never>,
) => void;

declare const readable: Readable;
declare const writable: Writable;
declare const url: URL;
declare const signal: AbortSignal;
declare const bytes: AsyncIterable<Uint8Array>;
declare const laterSequences: AsyncIterable<Sequence>;

const items: Item[] = ['a', 1, 2n];
const sequences: Sequence[] = [[items, 'b', 3]];
const patterns: Pattern[] = [{ pattern: [['a', 'b'], ['c']], support: 5 }];
const onProgress = (_: Progress): void => {};
const onWarning = (_: string): void => {};

// biome-ignore format: a table
const [resources, controls, reading, tables, search, writing] = [
  { memory: '1GiB', threads: 2, tempDir: 't', maxTemp: 1e9, endpoint: 'http://127.0.0.1:1', noSignRequest: true, retries: 1, stallTimeout: '1s', config: 'c', log: 'json', verbose: true, signal, onWarning },
  { lock: 'l', timeout: 90, report: 'r', onProgress, progress: onProgress },
  { format: 'lines', field: 'f', columns: 'C1', translate: true, encoding: 'utf-8', limit: 1, sample: '1%', seed: 1, maxBadRecords: 1 },
  { id: 'user', item: 2, time: 'at', timeFormat: 'dmy', itemsetWindow: '1h', itemsetBreak: 'b', sessionGap: 30, separator: ';', header: false },
  { minSupport: '1%', minCount: 2, top: 3, minLength: 1, maxLength: 2, maxGap: 1, closed: true, maximal: true, startsWith: 'a', endsWith: 1, sort: true, trieDepth: 'full', cluster: 'redis://127.0.0.1:1', workDir: 'w', maxPatterns: 9 },
  { output: 'o', ifChanged: true, state: 's' },
] as const;
const job = { ...resources, ...controls, input: 'i' };
const reader = { ...job, ...reading, ...tables };
const filters = { contains: ['a', 1], exclude: ['b'] };

fits<MineOptions>()({ ...reader, ...search, ...filters });
fits<MinerOptions>()({ ...resources, ...controls, ...reading, ...tables, ...search, ...filters });
fits<InspectOptions>()({ ...reader, minSupport: 0.01, minCount: '2', trieDepth: 2 });
fits<MatchOptions>()({ ...reader, patterns: 'p', count: true, maxGap: 1 });
fits<RulesOptions>()({ ...job, minConfidence: '60%', sequences: 5, fromReport: 'r' });
fits<ViewOptions>()({ ...job, ...writing, title: 't', sequences: 5, fromReport: 'r' });
fits<WorkerOptions>()({ ...resources, cluster: 'redis://127.0.0.1:1', onEvent: (_: WorkerEvent) => {} });
is<RunOptions>()({ ...reader, ...search, ...filters, ...writing });

run({ command: 'mine', minCount: 2, output: writable, to: 'spmf', countOnly: true, ifChanged: true, state: 's' });
run({ command: 'inspect', minCount: 2, output: url, to: 'table', ifChanged: true, state: 's' });
run({ command: 'match', patterns: 'p', output: 'o', to: 'csv', ifChanged: true, state: 's' });
run({ command: 'rules', minConfidence: 0.6, output: 'o', to: 'ndjson', ifChanged: true, state: 's' });
run({ command: 'view', title: 't', output: 'o', ifChanged: true, state: 's' });
for (const input of ['i', url, readable, ['i', url, readable], sequences, laterSequences, bytes, [{ pages: ['a'] }]])
  mine({ input });
for (const given of ['p', url, readable, patterns, [{ pattern: [['a']] }], mine({})]) match({ patterns: given });
for (const input of ['p', url, readable, patterns, mine({})]) rules({ input });
for (const format of [
  'lines',
  'spmf',
  'signed',
  'ndjson',
  'json',
  'csv',
  'tsv',
  'parquet',
  'criteo',
  'fastq',
  'fasta',
  'msnbc',
] as const)
  mine({ format });

// @ts-expect-error: there is no such option.
mine({ noSuchOption: 1 });
// @ts-expect-error: a switch is a boolean.
mine({ closed: 1 });
// @ts-expect-error: there is no such command.
run({ command: 'no-such-command' });

is<AsyncGenerator<Pattern, Report>>()(mine({ input: sequences }));
is<Promise<Report>>()(run({ input: 'i' }));
is<Duplex>()(createMiner({ minCount: 2 }));
is<Promise<Inspection>>()(inspect({ input: 'i' }));
is<AsyncGenerator<Match, Report>>()(match({ patterns }));
is<AsyncGenerator<Pattern, Report>>()(match({ patterns, count: true }));
is<AsyncGenerator<Match | Pattern, Report>>()(match({} as MatchOptions));
is<AsyncGenerator<Rule, Report>>()(rules({ input: patterns }));
is<Promise<Report>>()(view({ input: patterns, output: writable }));
is<Promise<void>>()(runWorker({ signal }));

/** Has each key of `Fields`, with a value that fits. An optional key is thereby required to be declared. */
declare function has<Fields>(): <Given extends Fields>(
  value: Given,
  ...missing: [Exclude<keyof Fields, keyof Given>] extends [never] ? [] : [never]
) => void;

declare const pattern: Pattern;
declare const found: Match;
declare const rule: Rule;
declare const progress: Progress;
declare const inspection: Inspection;
declare const report: Report;
declare const event: WorkerEvent;

has<{ pattern: string[][]; support: number }>()(pattern);
has<{ id: string | number; patterns: string[][][] }>()(found);
has<{ antecedent: string[][]; consequent: string[]; support: number; confidence: number; lift?: number }>()(rule);
has<{ phase: string; done: number; total?: number; unit: string; seconds: number }>()(progress);
has<{
  formats: string[];
  sequences: number;
  events: number;
  distinctItems: number;
  longestSequence: number;
  meanSequence: number;
  largestItemset: number;
  meanItemset: number;
  commonestItems: { item: string; support: number }[];
  minCount?: number;
  frequentItems?: number;
  estimate?: { trieDepth: number; trieBytes: number; memoryForTrie: number; spills: boolean };
}>()(inspection);
has<{
  version: 1;
  seqmine: string;
  command: string;
  status: string;
  error?: { kind: string; exitCode: number; message: string };
  startedAt: string;
  seconds: number;
  inputs?: { count: number };
  formats?: string[];
  sequences?: number;
  events?: number;
  distinctItems?: number;
  frequentItems?: number;
  minCount?: number;
  badRecords?: number;
  incompleteRows?: number;
  trie?: { depth: number; nodes: number; bytes: number; shards: number };
  bytesSpilled: number;
  spillPasses?: number;
  patterns?: number;
  threads?: number;
  cluster?: {
    workers: number;
    tasks: Record<string, { count: number; reused: number; seconds: number; longestSeconds: number }>;
    bytesWritten: number;
    coordinatorSeconds: number;
  };
  memory: number;
  peakMemory: number;
  estimated: string[];
  warnings: string[];
}>()(report);
is<number | undefined>()(report.inputs?.bytes);
has<{ prepare?: number; count?: number; build?: number; mine?: number; write?: number }>()(report.phases);
if (event.event === 'ready') has<{ worker: string; cluster: string }>()(event);
if (event.event === 'task') has<{ job: string; kind?: string; status: string; seconds: number }>()(event);

const error = new SeqmineError('usage', 'message', { cause: 1 });
is<Error>()(error);
has<{ name: 'SeqmineError'; kind: ErrorKind; exitCode: number }>()(error);

is<ErrorKind[]>()(['usage', 'input', 'storage', 'limit', 'locked']);
is<NonNullable<Report['error']>['kind'][]>()(['usage', 'input', 'storage', 'limit', 'locked', 'interrupted', 'bug']);
is<Report['status'][]>()(['done', 'skipped', 'failed']);
is<Report['command'][]>()(['mine', 'inspect', 'match', 'rules', 'view']);
is<Progress['phase'][]>()(['prepare', 'count', 'build', 'mine', 'write']);
is<Progress['unit'][]>()(['bytes', 'patterns']);
is<Extract<WorkerEvent, { event: 'task' }>['status'][]>()([
  'done',
  'reused',
  'refused',
  'declined',
  'failed',
  'dropped',
]);
