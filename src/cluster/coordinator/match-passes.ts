import { Dictionary } from '../../counts/dictionary.js';
import type { Timing } from '../../formats/time/time-limits.js';
import type { MatchPass, MatchPasses } from '../../job/match/match-passes.js';
import type { JobContext } from '../../memory/job-context.js';
import { KiB } from '../../runtime/sizes.js';
import type { Extent, TaskOf } from '../protocol.js';
import { sizeOf } from '../work-folder/store.js';
import { type Dispatcher, digestOf, unwrap } from './dispatcher.js';
import { startPhase } from './phase.js';

/** It holds the longest name. */
const FRAME_BYTES = 128 * KiB;

/** The names in the order of their numbers, each after its length as a little-endian word. */
function* nameFrames(dictionary: Dictionary): Generator<Uint8Array> {
  const frame = Buffer.allocUnsafe(FRAME_BYTES);
  let used = 0;
  for (let item = 0; item < dictionary.size; item++) {
    const [start, length] = [dictionary.nameStart(item), dictionary.nameLength(item)];
    if (used + 4 + length > frame.length) {
      yield frame.subarray(0, used);
      used = 0;
    }
    frame.set(dictionary.text.subarray(start, start + length), frame.writeInt32LE(length, used));
    used += 4 + length;
  }
  yield frame.subarray(0, used);
}

/** Has workers measure the durations of patterns, each in the stored sequences of one task of pass 1. */
export class ClusterMatchPasses implements MatchPasses {
  readonly threadBytes: number;
  readonly timeUnit: Timing['timeUnit'];

  constructor(
    private readonly job: JobContext,
    private readonly dispatcher: Dispatcher,
    private readonly parts: Pick<TaskOf<'measure'>, 'records' | 'format'>[],
    private readonly timing: Timing,
  ) {
    this.threadBytes = dispatcher.threadBytes;
    this.timeUnit = timing.timeUnit;
  }

  async run({ trie, maxGap, group, sums, onMatches }: MatchPass): Promise<void> {
    const { job, dispatcher, parts } = this;
    const { timeLimits } = this.timing;
    if (sums.length === 0) return;
    const stored = {
      names: await this.shareNames(new Dictionary(trie.dictionary)),
      nodes: await dispatcher.share('nodes', trie.nodes),
      buckets: await dispatcher.share('buckets', trie.buckets),
      duplicates: await dispatcher.share('duplicates', trie.duplicates),
    };
    const tasks = parts.map((part): [TaskOf<'measure'>, number] => [
      { kind: 'measure', ...part, trie: stored, maxGap, group, timeLimits },
      sizeOf(part.records),
    ]);
    for (const result of startPhase(job, dispatcher, 'count', tasks)) {
      const { supports, measurements } = unwrap(await result);
      await dispatcher.store.addArray(supports, sums);
      for await (const { buffer, length } of dispatcher.store.frames(measurements)) {
        await onMatches({ words: new Int32Array(buffer, 0, length / 4) });
      }
    }
  }

  private shareNames(dictionary: Dictionary): Promise<Extent[]> {
    let digest = '';
    for (const frame of nameFrames(dictionary)) digest = digestOf(digest, frame);
    return this.dispatcher.store.putFrames(`${digest}.names`, nameFrames(dictionary));
  }
}
