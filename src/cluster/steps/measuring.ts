import { Dictionary } from '../../counts/dictionary.js';
import type { Arena } from '../../memory/arena.js';
import { progressOf } from '../../parallel/pass.js';
import { runMatchPass } from '../../patterns/match/match-pass.js';
import { SeqmineError } from '../../runtime/errors.js';
import type { Extent, TaskOf, TaskValues } from '../protocol.js';
import { bytesOf, type WorkStore } from '../work-folder/store.js';
import { storedRecords } from './reading.js';
import type { TaskContext } from './task-context.js';

function tooManyPatterns(): SeqmineError {
  return new SeqmineError('limit', "the patterns to measure do not fit in this worker's memory; raise its --memory");
}

async function loadWords(store: WorkStore, extents: Extent[], arena: Arena): Promise<Int32Array> {
  const room = arena.rest().bytes(arena.free);
  let used = 0;
  for await (const frame of store.frames(extents)) {
    if (used + frame.length > room.length) throw tooManyPatterns();
    room.set(frame, used);
    used += frame.length;
  }
  return arena.int32s(used / 4);
}

/** A frame is names in the order of their numbers, each after its length as a little-endian word. */
async function loadNames(store: WorkStore, extents: Extent[], arena: Arena): Promise<Dictionary> {
  const dictionary = Dictionary.within(arena);
  for await (const { buffer, length } of store.frames(extents)) {
    const names = new DataView(buffer);
    for (let at = 0; at < length; at += 4 + names.getInt32(at, true)) {
      if (!dictionary.add(names, at + 4, names.getInt32(at, true), 0)) throw tooManyPatterns();
    }
  }
  return dictionary;
}

/** Matches a set of patterns against some of the sequences, and stores its supports and the measurements of its durations. */
export async function measure(context: TaskContext, task: TaskOf<'measure'>): Promise<TaskValues['measure']> {
  const { job, pool, store } = context;
  using tree = job.budget.shared('tree').hold('the patterns to match');
  using rest = job.budget.shared('shard').hold('the patterns to match');
  const nodes = await loadWords(store, task.trie.nodes, tree);
  const buckets = await loadWords(store, task.trie.buckets, tree);
  const duplicates = await loadWords(store, task.trie.duplicates, rest);
  if (8 * duplicates.length > rest.free) throw tooManyPatterns();
  const sums = rest.float64s(duplicates.length).fill(0);
  const dictionary = (await loadNames(store, task.trie.names, rest)).share();

  const dataset = storedRecords(context, task.records, task.format, task.timeLimits);
  const { maxGap, group, timeLimits } = task;
  const writer = store.writer(context.stem('measurements'));
  await runMatchPass(pool, dataset, {
    settings: {
      trie: { dictionary, nodes, buckets, duplicates },
      parse: dataset.settings,
      maxGap,
      group,
      timeLimits,
      gives: 'durations',
    },
    onBytes: progressOf({ job, pool, dataset }, 'count'),
    sums,
    async onMatches({ words }) {
      if (words.length > 0) writer.add(bytesOf(words));
      await writer.flush();
    },
  });
  return { measurements: await writer.end(), supports: await store.putArray(context.stem('supports'), sums) };
}
