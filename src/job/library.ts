import type { Duplex } from 'node:stream';
import { SeqmineError } from '../errors.js';
import { openDataset, type Sequence } from '../formats/open.js';
import { decodePattern, type ItemNames, nextPattern, type Pattern, type PatternBatch } from '../mining/patterns.js';
import type { InputOf } from './library-input.js';
import { type Controls, checkCall, guardStreams, type Output, runCall } from './library-task.js';
import { MinerStream } from './miner-stream.js';
import type { Command } from './option-table.js';
import type { WrittenOptions } from './options.js';
import { checkYields, type Producer, pull } from './pull.js';
import type { Report } from './report.js';
import { STAGES } from './stages.js';

/** A command's options for a program. `input` may be left to a job file. */
type Given<For extends Command, Record> = Omit<WrittenOptions<For>, 'input' | 'output'> &
  Controls & { input?: InputOf<Record>; output?: Output };
type Yielding<Options> = Omit<Options, 'output' | 'to' | 'countOnly' | 'ifChanged' | 'state'>;

export type RunOptions = Given<'mine', Sequence | object>;
export type MineOptions = Yielding<RunOptions>;
export type MinerOptions = Omit<MineOptions, 'input'>;

function* decodeBatch(batch: PatternBatch, items: ItemNames): Generator<Pattern> {
  for (let at = 0; at < batch.length; at = nextPattern(batch, at)) yield decodePattern(batch, at, items);
}

const producePatterns: Producer<Pattern> = async (job, options, sources, offer) => {
  const { minePatterns } = await import('./mine.js');
  const dataset = await openDataset(sources, options, job);
  await minePatterns(job, dataset, options, {
    kind: 'batches',
    write: (batch, items) => offer(decodeBatch(batch, items)),
  });
};

/** Yields the frequent patterns as they are found. Nothing runs before the first is asked for. */
export function mine(options: MineOptions): AsyncGenerator<Pattern, Report> {
  guardStreams(options);
  return pull(() => checkCall('mine', options), producePatterns);
}

/** Does what `seqmine mine` does, and resolves to the report. Without an `output`, the patterns are only counted. */
export async function run(options: RunOptions): Promise<Report> {
  const call = checkCall('mine', options);
  if (call.output === undefined) call.options.countOnly = true;
  return runCall(call, STAGES.mine);
}

/** An object-mode stream: write sequences to it and end it, then read the patterns. */
export function createMiner(options: MinerOptions): Duplex {
  if ((options as MineOptions | undefined)?.input !== undefined) {
    throw new SeqmineError('usage', 'createMiner takes no input; write the sequences to it, or call mine()');
  }
  const call = checkCall('mine', { ...options, input: [] });
  checkYields(call);
  return new MinerStream(
    (sequences, signal) => pull(() => ({ ...call, input: { sequences }, signal }), producePatterns),
    options.signal,
  );
}
