import { MiB } from '../runtime/sizes.js';

/** Makes V8 keep its heaps small, and collect them sooner. */
export const SMALL_HEAP = '--optimize-for-size';

/** Under this budget, the command has Node take as little as it can. */
export const TIGHT_BUDGET = 256 * MiB;

/** Whether this Node takes more than Node 20 does: it has more code, a larger young generation and one more compiler. */
export function isLargeNode(): boolean {
  return Number.parseInt(process.versions.node, 10) > 20 && !process.execArgv.includes(SMALL_HEAP);
}
