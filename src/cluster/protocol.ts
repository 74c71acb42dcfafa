import * as z from 'zod/mini';
import type { DatasetStats } from '../counts/dataset-stats.js';
import type { ChoiceSummary } from '../formats/choosing/unseen-items.js';
import type { Findings } from '../formats/findings.js';
import type { Settlement } from '../formats/tables/row-summary.js';
import type { Timing } from '../formats/time/time-limits.js';
import { EPOCH_UNITS } from '../formats/time/time-summary.js';
import { type DifferingKeys, FORMAT_KEYS, type FormatKey, type NoKeys } from '../options/format-keys.js';
import type { Options } from '../options/resolve.js';
import { OPTIONS } from '../options/table.js';
import { MARK_BYTES } from '../prepare/segments/segment.js';
import { type PackedError, SeqmineError } from '../runtime/errors.js';
import { VERSION } from '../runtime/version.js';
import type { Query } from '../search/query.js';
import type { BuilderSettings } from '../trie/builder.js';
import type { Alphabet } from '../trie/shard.js';
import type { ShardSet } from '../trie/shard-store.js';

/** Shards and trees cross between machines as they lie in memory, so all must run the same release. */
export const CLUSTER_VERSION = VERSION;

const whole = z.int().check(z.gte(0));
const positive = z.int().check(z.gte(1));
const digest = z.string().check(z.regex(/^[\da-f]{32}$/));

/** Whole frames of one object in the job's folder, and the bytes of the largest. A name cannot lead out of the folder. */
const extent = z.strictObject({
  object: z.string().check(z.regex(/^[\da-z]+([.-][\da-z]+)*$/)),
  start: whole,
  end: whole,
  largest: whole,
});
const extents = z.array(extent);

/** What a job needs of a worker: which heavy packages it loads, and the memory that its pieces are cut to. */
const sizing = z.strictObject({
  network: z.boolean(),
  parquet: z.boolean(),
  shapes: z.optional(z.boolean()),
  rewrites: z.optional(z.boolean()),
  addsItems: z.optional(z.boolean()),
  times: z.optional(z.boolean()),
  threadBytes: positive,
  treeBytes: positive,
  vocabularyBytes: positive,
  recordBytes: positive,
  sequenceEvents: positive,
});

/** All that Redis learns of a task. The rest is in the job's folder, as `<task>.task`. */
export const ticketSchema = z.strictObject({
  job: digest,
  task: digest,
  workDir: z.string().check(z.regex(/^(s3:\/\/|\/|[A-Za-z]:\\|\\\\)/)),
  /** The job has agreed to pay for requests, to its inputs and its work folder. */
  requesterPays: z.optional(z.boolean()),
  sizing,
});

/** A cluster refuses `limit`, which each task would apply to its own inputs. */
export const SENT_OPTIONS = FORMAT_KEYS.filter((key) => key !== 'limit');

function sentSchema(key: FormatKey): [FormatKey, z.ZodMiniType] {
  const { kind, otherwise } = OPTIONS[key];
  return [key, otherwise === undefined ? z.optional(kind.checked()) : kind.checked()];
}

const format = z.strictObject(Object.fromEntries(SENT_OPTIONS.map(sentSchema))) as z.ZodMiniType as z.ZodMiniType<
  Pick<Options, (typeof SENT_OPTIONS)[number]>
>;

/** Inputs that follow each other among the job's. */
const files = z.strictObject({
  refs: z.array(z.strictObject({ name: z.string(), location: z.string(), version: z.string(), size: whole })),
  firstInput: whole,
  /** Set for a part of one input: the records or row groups that start in about this range. */
  bytes: z.optional(z.tuple([whole, whole])),
  noSignRequest: z.boolean(),
  format,
});

const seen = { place: z.string(), text: z.string() };
const example = z.optional(z.strictObject(seen));
const withInterpretations = z.array(z.strictObject({ ...seen, interpretations: whole }));
const settlement = z.strictObject({
  ranges: z.optional(z.enum(['items', 'lists'])),
  first: z.optional(z.strictObject({ ...seen, kind: z.enum(['number', 'date', 'clock']) })),
  next: z.array(z.strictObject(seen)),
  count: whole,
  interpretations: whole,
  narrowedBy: withInterpretations,
  ambiguous: withInterpretations,
  withZone: example,
  withoutZone: example,
  range: z.optional(z.tuple([z.number(), z.number()])),
  compact: z.optional(z.array(z.string())),
  sizes: z.optional(z.array(z.strictObject({ ...seen, unit: z.enum([...EPOCH_UNITS, 'none']) }))),
  units: z.array(z.enum(['w', 'd', 'h', 'm', 's', 'ms', 'us', 'ns', 'text'])),
});

/** Sorted rows (see prepare/segments/segment.ts), in pieces that each have the start of their first id. */
const storedSegment = z.strictObject({
  rows: whole,
  packetBytes: whole,
  idBytes: whole,
  pieces: z.array(z.tuple([z.string(), extents])),
});
const idRange = z.strictObject({
  from: z.optional(z.string().check(z.maxLength(MARK_BYTES))),
  to: z.optional(z.string().check(z.maxLength(MARK_BYTES))),
});

const reach = z.strictObject({
  hasFirst: z.boolean(),
  hasLast: z.boolean(),
  hasDeadline: z.boolean(),
  farthest: whole,
});
const alphabet = z.strictObject({
  items: positive,
  itemsets: z.boolean(),
  maxGap: whole,
  reach: z.optional(reach),
  order: z.optional(z.array(whole)),
  rarestFirst: z.optional(z.boolean()),
});
const span = z.optional(z.tuple([z.number(), z.number()]));
const timeLimits = z.optional(
  z.strictObject({
    within: span,
    maxGap: span,
    minGap: span,
    spans: z.optional(z.record(z.string(), z.tuple([z.number(), z.number()]))),
  }),
);
const settings = z.strictObject({
  alphabet,
  depth: z.union([z.enum(['auto', 'full']), whole]),
  longest: whole,
  timeLimits,
  hasAttributes: z.optional(z.boolean()),
  mergesAll: z.optional(z.boolean()),
});
/** `depth`, `rows` and `events` are of the whole set that the extents are from. */
const shards = z.strictObject({
  extents,
  alphabet,
  prefix: z.optional(z.array(whole)),
  longest: whole,
  depth: whole,
  rows: whole,
  events: whole,
});
/** Without `items` it has those of the branch before. A pass has many branches, and each list may have every item. */
const branch = z.strictObject({ prefix: z.array(whole), items: z.optional(z.array(whole)), steps: z.array(whole) });
const searchPart = z.strictObject({
  source: whole,
  share: z.number(),
  prefix: z.array(whole),
  visit: z.optional(z.array(whole)),
});

const query = z.strictObject({
  minCount: positive,
  minLength: whole,
  maxLength: whole,
  only: z.optional(z.enum(['closed', 'maximal'])),
  startsWith: z.array(whole),
  endsWith: z.array(whole),
  contains: z.array(whole),
});

/** Fails to compile when one of these types has a key that its schema lacks. Only local runs set `anyOf`. */
export type SchemaChecks = [
  NoKeys<DifferingKeys<z.infer<typeof query>, Omit<Query, 'anyOf'>>>,
  NoKeys<DifferingKeys<z.infer<typeof alphabet>, Alphabet>>,
  NoKeys<DifferingKeys<z.infer<typeof settings>, BuilderSettings>>,
  NoKeys<DifferingKeys<z.infer<typeof settlement>, Settlement>>,
];

/** A task is data for one of these steps. Nothing in it names code or a command. */
export const taskSchema = z.discriminatedUnion('kind', [
  z.strictObject({ kind: z.literal('parse'), files }),
  z.strictObject({
    kind: z.literal('assemble'),
    segments: z.array(storedSegment),
    range: idRange,
    format,
    time: settlement,
  }),
  z.strictObject({ kind: z.literal('count'), files }),
  z.strictObject({ kind: z.literal('total'), counts: extents, minCount: positive, named: z.array(z.string()) }),
  z.strictObject({
    kind: z.literal('build'),
    from: z.union([files, z.strictObject({ records: extents, format })]),
    vocabulary: extents,
    settings,
  }),
  z.strictObject({
    kind: z.literal('measure'),
    records: extents,
    format,
    trie: z.strictObject({ names: extents, nodes: extents, buckets: extents, duplicates: extents }),
    maxGap: whole,
    group: z.optional(whole),
    timeLimits,
  }),
  z.strictObject({ kind: z.literal('sample'), shards, rate: z.number().check(z.gt(0), z.lte(1)) }),
  z.strictObject({ kind: z.literal('tally'), shards, tree: extents, counters: whole, nodes: whole, maxLength: whole }),
  z.strictObject({ kind: z.literal('project'), shards, branches: z.array(branch), cutsRows: z.boolean() }),
  z.strictObject({
    kind: z.literal('finish'),
    sources: z.array(shards),
    vocabulary: extents,
    query,
    encoding: z.union([
      z.enum(['count', 'ndjson', 'csv', 'spmf', 'table', 'batch', 'records']),
      z.object({ sequences: z.number() }),
    ]),
    parts: z.array(searchPart),
  }),
]);

export type Extent = z.infer<typeof extent>;
export type Sizing = z.infer<typeof sizing>;
export type Ticket = z.infer<typeof ticketSchema>;
export type Files = z.infer<typeof files>;
export type StoredSegment = z.infer<typeof storedSegment>;
export type Shards = z.infer<typeof shards>;
export type SearchPart = z.infer<typeof searchPart>;
export type ClusterTask = z.infer<typeof taskSchema>;
export type TaskKind = ClusterTask['kind'];
export type TaskOf<Kind extends TaskKind> = Extract<ClusterTask, { kind: Kind }>;

export interface CountedPart extends Timing {
  choices?: ChoiceSummary;
  formats: string[];
  /** `counts` are count records: in one list if they are few, and otherwise in a list for each hash partition. */
  groups: { dataStats: DatasetStats; counts: Extent[][] }[];
}

export interface StoredShards {
  extents: Extent[];
  /** Its `ranges` are empty: the shards are in `extents`. */
  set: ShardSet;
}

export interface TaskValues {
  parse: StoredSegment;
  assemble: CountedPart & { records: Extent[] };
  /** With `durations`, it stores its sequences too. */
  count: CountedPart & { records?: Extent[] };
  /** The records of the items that reach `minCount`, and the number of the others. */
  total: { counts: Extent[]; rare: number };
  /** One for each group. */
  build: (StoredShards & { sequences: number; supports?: Extent[] })[];
  /** The words of `duration-table.ts`, and a double a pattern. */
  measure: { measurements: Extent[]; supports: Extent[] };
  sample: StoredShards;
  /** For each group. */
  project: StoredShards[];
  /** It had time for the first `counted` of its extents. */
  tally: { sums: Extent[]; counted: number };
  /**
   * `output` is frames in pairs: a number of patterns, as a double,
   * and their bytes. `rest` is what the task had no time for.
   */
  finish: { output: Extent[]; patterns: number; rest: SearchPart[] };
}

/** `<task>.result`. It is written last and names only objects of its own attempt, so that of any attempt is valid. */
export interface TaskResult<Kind extends TaskKind = TaskKind> {
  /** An error that another attempt would meet too comes in place of the value. */
  value?: TaskValues[Kind];
  error?: PackedError;
  /** What it found in its inputs, up to any error. The notes may be long, so they are a frame of JSON. */
  findings: Omit<Findings, 'notes'>;
  notes: Extent[];
  worker: string;
  seconds: number;
  bytesWritten: number;
}

/** How a task ended, as Redis learns it: `reused` if its result was there already, `dropped` if its job seemed over. */
export type Outcome = 'done' | 'reused' | 'dropped';

/** The value is left out of the refusal: it came from whoever can write to Redis or the work folder. */
export function checked<Value>(schema: z.ZodMiniType<Value>, value: unknown): Value {
  const result = schema.safeParse(value);
  if (result.success) return result.data;
  const place = result.error.issues[0].path.join('.').slice(0, 80) || 'its top level';
  throw new SeqmineError('usage', `refused a task that is not one of seqmine ${CLUSTER_VERSION}, at ${place}`);
}
