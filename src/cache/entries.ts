import { isFatal, mergeFindings } from '../formats/findings.js';
import type { FormatOptions } from '../formats/format-options.js';
import { inputSplits, SplitDataset } from '../formats/splits/split-dataset.js';
import { isFilteredOut } from '../formats/where/folders.js';
import type { Source } from '../io/sources/source.js';
import { frameArea } from '../memory/frames.js';
import type { JobContext } from '../memory/job-context.js';
import { progressOf } from '../parallel/pass.js';
import { withPreparing } from '../prepare/memory.js';
import { inParts } from '../prepare/parts.js';
import { SeqmineError, unpackError } from '../runtime/errors.js';
import { collectAll } from '../runtime/garbage.js';
import { MiB } from '../runtime/sizes.js';
import type { Draft, Entry } from './entry.js';
import type { EntryKind } from './identity.js';
import { isCacheable, keyOf } from './identity.js';
import type { Parsed } from './parsing.js';
import { parseRows, parseSequences } from './parsing.js';
import { CacheFull, type EntryStore } from './store.js';

/** Inputs are parsed together up to so many, and so many bytes for each thread. Their entries are then written in turn. */
const [WAVE_INPUTS, WAVE_BYTES] = [256, 64 * MiB];
const MANY_INPUTS = 10_000;

/** A job's inputs, and how they are read. */
export interface CachedInputs {
  store: EntryStore;
  entryKind: EntryKind;
  sources: Source[];
  options: FormatOptions;
  job: JobContext;
}

/**
 * Findings merge in the order of the inputs, so those of neighbours are kept as one, with the last. That bounds what a
 * job holds of its bad records' messages, and of many small inputs.
 */
function addEntry(entries: Map<number, Entry>, input: number, { findings, frames, segment }: Entry): void {
  const before = entries.get(input - 1);
  entries.set(input, {
    findings: mergeFindings({ ...before?.findings }, findings),
    frames,
    segment: segment && { ...segment },
  });
  if (before) before.findings = {};
}

/** Gives an entry to each input that lacks one and can have one. Returns all that there are, by the input's number. */
export async function entriesOf(inputs: CachedInputs): Promise<Map<number, Entry>> {
  const { store, entryKind, sources, options, job } = inputs;
  const entries = new Map<number, Entry>();
  let missing: number[] = [];
  for (const [input, source] of sources.entries()) {
    if (await isFilteredOut(source.name, options, job.signal)) addEntry(entries, input, { findings: {} });
    else if (isCacheable(source)) {
      const found = await store.find(keyOf(source, input, entryKind, options), source);
      if (found) addEntry(entries, input, found);
      if (found) store.countUse(source);
      else missing.push(input);
    }
  }
  // An input that is past the first limits is read again, and so its progress starts anew.
  for (const limits of store.limits)
    if (missing.length > 0) missing = await fill({ ...inputs, job: { ...job, limits } }, missing, entries);
  return entries;
}

/**
 * Adds entries until the cache is full or an input is sure to fail the job, which is left to read that one and to say why.
 * Returns the inputs that are past the job's limits.
 */
function fill(inputs: CachedInputs, missing: number[], entries: Map<number, Entry>): Promise<number[]> {
  const { store, entryKind, sources, options, job } = inputs;
  const tooLarge: number[] = [];
  let hasEnded = false;
  const write = async (input: number, parsed: Parsed): Promise<void> => {
    let draft: Draft | undefined;
    try {
      const { error } = parsed.findings;
      if (error) throw unpackError(error);
      hasEnded = isFatal(parsed.findings, options.maxBadRecords);
      if (hasEnded) return;
      draft = store.draft(keyOf(sources[input], input, entryKind, options), sources[input], job.limits);
      addEntry(entries, input, await parsed.write(draft));
    } catch (error) {
      draft?.discard();
      const kind = error instanceof SeqmineError ? error.kind : undefined;
      if (kind === 'limit') tooLarge.push(input);
      else if (error instanceof CacheFull || kind === 'input' || kind === 'usage') hasEnded = true;
      else throw error;
    }
  };
  return withPreparing(job, async (pool, area) => {
    const dataset = entryKind === 'text' ? SplitDataset.ofText(sources, options, job) : new SplitDataset(options, job);
    const all = inputSplits(entryKind === 'rows' ? 'events' : entryKind, sources);
    dataset.splits = missing.map((input) => all[input]);
    const onBytes = progressOf({ job, pool, dataset }, 'prepare');
    for (let waiting = missing; waiting.length > 0 && !hasEnded; ) {
      let [count, bytes] = [0, 0];
      while (count < Math.min(waiting.length, WAVE_INPUTS) && bytes < WAVE_BYTES * pool.threads)
        bytes += sources[waiting[count++]].size ?? 0;
      const wave = waiting.slice(0, count).map((input) => all[input]);
      dataset.splits = entryKind === 'text' ? wave : await inParts(wave, job);
      await (entryKind === 'rows' ? parseRows : parseSequences)(
        { job, pool, area: frameArea(area), dataset, onBytes },
        async (parsed) => {
          for (const [input, one] of parsed) if (!hasEnded) await write(input, one);
          waiting = waiting.filter((input) => !parsed.has(input));
          // What a wave holds lives long enough to leave the young heap.
          if (missing.length > MANY_INPUTS) collectAll();
        },
      );
    }
    return store.isFull ? [] : tooLarge.sort((a, b) => a - b);
  });
}
