import type { SearchStorage } from '../../search/executor.js';
import type { PatternSink } from '../../search/output/output-buffer.js';
import type { Query } from '../../search/query.js';
import type { PatternTree } from '../../search/rounds/pattern-tree.js';
import type { Extent, TaskValues } from '../protocol.js';
import { bytesOf } from '../work-folder/store.js';
import type { Dispatcher } from './dispatcher.js';

/** What the coordinator stores of the search of some shards, and the patterns that tasks have stored. */
export class StoredSearch implements SearchStorage {
  /** Shared with the searches of its projections. */
  private readonly unsent: { output: Extent[]; patterns: number };

  constructor(
    private readonly dispatcher: Dispatcher,
    private readonly shards: Extent[],
    parent?: StoredSearch,
  ) {
    this.unsent = parent?.unsent ?? { output: [], patterns: 0 };
  }

  get reusedSeconds(): number {
    return this.dispatcher.reusedSeconds;
  }

  /** Threads lay out the same candidates differently each time, and counts belong to one layout. */
  async growTree(tree: PatternTree, query: Query, grow: () => Promise<void>): Promise<void> {
    const { dispatcher, shards } = this;
    const { words, sums } = tree;
    let isGrown = false;
    const key = [JSON.stringify([shards, query, words.length, sums.length]), bytesOf(tree.state.words)];
    const stored = await dispatcher.remember(key, async () => {
      await grow();
      isGrown = true;
      return {
        words: await dispatcher.share('tree', tree.state.words),
        sums: await dispatcher.share('sums', sums.subarray(0, tree.counters)),
      };
    });
    if (isGrown) return;
    await dispatcher.store.readArray(stored.words, words);
    await dispatcher.store.readArray(stored.sums, sums);
  }

  /**
   * A cluster's patterns are sent while its workers go on. In one process they wait for the end of the search, so that a
   * run which is stopped before has spent no time on a result that it cannot publish.
   */
  async take({ output, patterns }: TaskValues['finish'], sink: PatternSink): Promise<void> {
    if (!this.dispatcher.isInProcess) return this.send(output, sink);
    this.unsent.output.push(...output);
    this.unsent.patterns += patterns;
    sink.onStored?.(this.unsent.patterns);
  }

  sendStored(sink: PatternSink): Promise<void> {
    this.unsent.patterns = 0;
    return this.send(this.unsent.output.splice(0), sink);
  }

  private async send(extents: Extent[], { output }: PatternSink): Promise<void> {
    let patterns: number | undefined;
    for await (const frame of this.dispatcher.store.frames(extents)) {
      if (patterns !== undefined) await output(frame, patterns);
      patterns = patterns === undefined ? new Float64Array(frame.buffer, 0, 1)[0] : undefined;
    }
  }
}
