import type { Split } from '../formats/dataset.js';
import { CHUNK_BYTES } from '../formats/dataset.js';
import type { Findings, OnFindings } from '../formats/findings.js';
import { isFatal, mergeFindings } from '../formats/findings.js';
import { bytesOf } from '../formats/splits/split-dataset.js';
import { canBeSent } from '../io/sources/relay.js';
import { MiB } from '../runtime/sizes.js';

/** Small splits are handed out together, up to so many and so many bytes. */
const [BATCH_SPLITS, BATCH_BYTES] = [64, 2 * MiB];

/** Splits that follow each other, and that one thread reads. */
export interface SplitBatch {
  /** The index of the first among all. */
  first: number;
  splits: Split[];
  /** What has been found in them and not yet told, since an earlier batch is still under way. */
  findings?: Findings;
  isDone?: boolean;
}

function suitsWorker(split: Split): boolean {
  if (split.kind === 'stored') return (split.frames?.largest ?? 0) <= CHUNK_BYTES;
  return split.kind !== 'made' && canBeSent(split.source);
}

/** Hands out the splits of a pass, and tells what was found in them in their own order, whenever each is read. */
export class SplitQueue {
  /** The batches that have not been told in full, in order. Each is `waiting`, under way or done. */
  private readonly open: SplitBatch[] = [];
  /** Those that a worker has passed by, since only the main thread can read them. */
  private readonly waiting: SplitBatch[] = [];
  private next = 0;
  private hasFailed = false;

  constructor(
    private readonly splits: Split[],
    private readonly maxBadRecords: number,
    private readonly onFindings: OnFindings,
  ) {}

  get isDone(): boolean {
    return this.open.length === 0 && (this.hasFailed || this.next === this.splits.length);
  }

  take(isWorker: boolean): SplitBatch | undefined {
    const { splits, waiting } = this;
    if (!isWorker && waiting.length > 0) return waiting.shift();
    while (this.next < splits.length && !this.hasFailed) {
      const first = this.next;
      const suits = suitsWorker(splits[first]);
      for (let bytes = 0; this.next < splits.length && this.next - first < BATCH_SPLITS; this.next++) {
        bytes += bytesOf(splits[this.next]) ?? BATCH_BYTES;
        if (this.next > first && (bytes > BATCH_BYTES || suitsWorker(splits[this.next]) !== suits)) break;
      }
      const batch = { first, splits: splits.slice(first, this.next) };
      this.open.push(batch);
      if (suits || !isWorker) return batch;
      waiting.push(batch);
    }
    return undefined;
  }

  /** Takes a batch's findings in their order. It throws what `onFindings` does. */
  add(batch: SplitBatch, findings: Findings): void {
    if (batch === this.open[0]) this.onFindings(findings);
    else {
      batch.findings = mergeFindings(batch.findings, findings);
      this.hasFailed ||= isFatal(batch.findings, this.maxBadRecords);
    }
  }

  finish(batch: SplitBatch): void {
    const { open } = this;
    batch.isDone = true;
    // Neighbours that are done become one, so that a slow batch makes few others wait in memory.
    for (let at = open.indexOf(batch) + 1, last = Math.max(1, at - 1); at >= last; at--) {
      if (!open[at]?.isDone || !open[at - 1].isDone) continue;
      open[at - 1].findings = mergeFindings(open[at - 1].findings, open[at].findings);
      open.splice(at, 1);
    }
    for (; open.length > 0; open.shift()) {
      const { findings, isDone } = open[0];
      open[0].findings = undefined;
      if (findings) this.onFindings(findings);
      if (!isDone) break;
    }
  }
}
