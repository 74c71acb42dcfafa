import type { PatternTaker } from '../depth-first/miner.js';

/** Keeps the highest supports that it is given, in a heap with the lowest of them first. */
export class TopSupports implements PatternTaker {
  readonly isFull = false;
  private readonly heap: Int32Array;

  /** Once the heap is full, `onLowest` is told of each rise of its lowest support. */
  constructor(
    heap: Int32Array,
    private readonly onLowest: (support: number) => void,
  ) {
    this.heap = heap.fill(0);
  }

  put(_steps: Int32Array, _length: number, support: number): void {
    const { heap } = this;
    if (support <= heap[0]) return;
    let at = 0;
    for (let child = 1; child < heap.length; child = 2 * at + 1) {
      if (child + 1 < heap.length && heap[child + 1] < heap[child]) child++;
      if (heap[child] >= support) break;
      heap[at] = heap[child];
      at = child;
    }
    heap[at] = support;
    if (heap[0] > 0) this.onLowest(heap[0]);
  }
}
