import { closeSync, openSync, readSync, statSync } from 'node:fs';
import { totalmem } from 'node:os';
import { hasGroups } from '../formats/groups/grouping.js';
import { needsTimes } from '../formats/time/time-limits.js';
import { isRemote } from '../io/locations.js';
import { MAGIC_BYTES, packagingOf } from '../io/sources/compression/packaging.js';
import { isLargeNode } from '../memory/node-size.js';
import type { Demands } from '../memory/plan.js';
import { type MemoryPlan, planMemory } from '../memory/plan.js';
import type { Options } from '../options/resolve.js';
import { KiB, MiB } from '../runtime/sizes.js';

/** Reserving a large arena makes V8 collect its whole heap, which takes longer than mining this much text does. */
const SMALL_INPUT_BYTES = 32 * KiB;
const SMALL_THREAD_BYTES = 24 * MiB;

/** A plain file's first bytes and size. Nothing else can be looked into before the job starts. */
function peekFile(path: string): { head: Buffer; size: number } | undefined {
  try {
    const stats = statSync(path);
    if (path === '-' || !stats.isFile()) return undefined;
    const head = Buffer.alloc(MAGIC_BYTES);
    const descriptor = openSync(path, 'r');
    try {
      readSync(descriptor, head, 0, head.length, 0);
    } finally {
      closeSync(descriptor);
    }
    return { head, size: stats.size };
  } catch {
    return undefined;
  }
}

function mayBeParquet(path: string): boolean {
  return (peekFile(path)?.head.toString('latin1', 0, 4) ?? 'PAR1') === 'PAR1';
}

export function mayReadParquet({ input, format, field, item }: Options): boolean {
  const namesColumns = field !== undefined || item !== undefined;
  return format ? format === 'parquet' : namesColumns && input.some(mayBeParquet);
}

function isSmallText(path: string): boolean {
  const file = peekFile(path);
  return file !== undefined && file.size <= SMALL_INPUT_BYTES && !packagingOf(file.head, path);
}

/** What makes a job's batches larger. */
export function batchDemands(options: Options): Pick<Demands, 'shapes' | 'rewrites' | 'addsItems' | 'times'> {
  const rewrites = options.rewrite.length > 0;
  return {
    rewrites,
    shapes: rewrites || options.drop.length > 0 || options.collapseRepeats,
    addsItems: options.markEnds || options.attribute !== undefined,
    times: needsTimes(options),
  };
}

export function usesNetwork(options: Options): boolean {
  const { input, against = [], output, patterns, fromReport, report, state, lock, workDir, checkpoint } = options;
  const places = [...input, ...against, output, patterns, fromReport, report, state, lock, workDir, checkpoint];
  return places.some((place) => isRemote(place ?? ''));
}

/**
 * Memory is shared out before any input is opened, so this errs towards what the job may need. A job
 * `mayGainColumns` if a report is yet to add to its options.
 */
export function planFor(options: Options, mayGainColumns = false, listBytes = 0): MemoryPlan {
  const input = [...options.input, ...(options.against ?? [])];
  const { patterns, checkpoint, memory, threads } = options;
  const network = usesNetwork(options);
  const parquet =
    mayReadParquet({ ...options, input }) ||
    (mayGainColumns && !options.format && input.some(mayBeParquet)) ||
    (patterns !== undefined && mayBeParquet(patterns));
  const cluster = options.cluster !== undefined;
  const compares = options.against !== undefined || hasGroups(options);
  const holdsPatterns = compares || options.sort || options.closed || options.maximal || options.top !== undefined;
  const batches = {
    ...batchDemands(options),
    ...(options.pattern.length > 0 && { times: true }),
    ...(mayGainColumns && { times: true, addsItems: true }),
  };
  const matches = patterns !== undefined || options.pattern.length > 0 || options.durations;
  const largestBuffer = totalmem() / 2;
  const demands = { memory, threads, network, parquet, cluster, holdsPatterns, matches, largestBuffer };
  const plan = planMemory({
    ...demands,
    ...batches,
    listBytes,
    largeNode: isLargeNode(),
    checkpoint: checkpoint !== undefined,
    writesParquet: options.to === 'parquet',
  });
  const isSmall =
    !(parquet || cluster || checkpoint || holdsPatterns || patterns || options.pattern.length > 0) &&
    input.length === 1 &&
    isSmallText(input[0]);
  if (!isSmall) return plan;
  const threadBytes = Math.min(plan.threadBytes, SMALL_THREAD_BYTES);
  // An event takes a byte at the least.
  const limits = { ...plan.limits, sequenceEvents: Math.min(plan.limits.sequenceEvents, SMALL_INPUT_BYTES) };
  return { ...plan, threadBytes, mainExtraBytes: 0, fewerThreads: [], limits };
}
