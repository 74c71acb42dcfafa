import { createRequire } from 'node:module';
import { MiB } from './sizes.js';

type Collect = (options?: { type: 'minor' }) => void;

const YOUNG_LIMIT = 2 * MiB;
const OLD_LIMIT = 6 * MiB;
/** A job's own heap gets this large at the least budget, with the longest list of inputs. */
const OWN_HEAP = 48 * MiB;

let collect: Collect | undefined;
let dropped = 0;
/** The least that buffers and the heap have held since the last full collection. */
let lowWater = Number.POSITIVE_INFINITY;

const builtin = createRequire(import.meta.url);

function collector(): Collect {
  if (globalThis.gc) return globalThis.gc as Collect;
  const v8: typeof import('node:v8') = builtin('node:v8');
  const vm: typeof import('node:vm') = builtin('node:vm');
  // The flag is global to the process, so another thread may turn it off between these two lines.
  for (;;) {
    v8.setFlagsFromString('--expose-gc');
    const found: Collect | undefined = vm.runInNewContext('globalThis.gc');
    v8.setFlagsFromString('--no-expose-gc');
    if (found) return found;
  }
}

/** By the heap, and by the heap and buffers together. */
function heldBytes(): [number, number] {
  const { external_memory, used_heap_size } = (builtin('node:v8') as typeof import('node:v8')).getHeapStatistics();
  return [used_heap_size, used_heap_size + external_memory];
}

/**
 * Tells that `bytes` bytes of short-lived buffers were dropped, as streams do with every chunk. V8 lets 64 MiB of
 * those pile up before it collects, which is half of the least budget, so we collect sooner.
 */
export function noteGarbage(bytes: number): void {
  dropped += bytes;
  if (dropped < YOUNG_LIMIT) return;
  dropped = 0;
  collect ??= collector();
  collect({ type: 'minor' });
  const [heap, held] = heldBytes();
  lowWater = Math.min(lowWater, held);
  // A large heap is a host program's, and collecting it is slow: allow growth in proportion.
  if (held - lowWater > Math.max(OLD_LIMIT, (heap - OWN_HEAP) / 4)) collectAll();
}

/** Takes some milliseconds. */
export function collectAll(): void {
  collect ??= collector();
  collect();
  [, lowWater] = heldBytes();
}
