import { existsSync, readFileSync } from 'node:fs';
import { messageOf, SeqmineError } from '../runtime/errors.js';
import { GiB, KiB, MiB } from '../runtime/sizes.js';

/** With this flag, Node checks WebAssembly's bounds in code, in place of reserving a guard region around each memory. */
export const NO_GUARD_REGIONS = '--disable-wasm-trap-handler';
export const GUARD_REGION_BYTES = 10 * GiB;
/** What Node goes on to reserve as a job runs, and what each further thread does: V8's code range and malloc's arena. */
export const RUNTIME_ADDRESS_BYTES = 256 * MiB;
export const WORKER_ADDRESS_BYTES = 768 * MiB;

const figureIn = (path: string, line: RegExp): number =>
  Number(existsSync(path) ? line.exec(readFileSync(path, 'latin1'))?.[1] : undefined);

let limit: number | undefined;

/** The bytes that this process may still reserve under `ulimit -v`, as far as Linux tells. */
export function freeAddressSpace(): number {
  limit ??= figureIn('/proc/self/limits', /^Max address space +(\d+)/m);
  return limit ? limit - figureIn('/proc/self/status', /^VmSize:\s*(\d+)/m) * KiB : Number.POSITIVE_INFINITY;
}

export function hasGuardRegions(): boolean {
  return !process.execArgv.includes(NO_GUARD_REGIONS) && !process.env.NODE_OPTIONS?.includes(NO_GUARD_REGIONS);
}

/** An error from another thread keeps only its message. */
const REFUSED = /WebAssembly\.\w+\(\): (could not allocate|Out of memory)|Array buffer allocation failed/;

/** `error`, or if it is the system's refusal of memory, an error that names the remedy. */
export function explainRefusedMemory(error: unknown): unknown {
  if (error instanceof SeqmineError || !REFUSED.test(messageOf(error))) return error;
  const isLimited = Number.isFinite(freeAddressSpace());
  const remedy = isLimited && hasGuardRegions() ? `start node with ${NO_GUARD_REGIONS}` : 'lower --memory or --threads';
  const message = `the system refused to reserve memory; ${remedy}, or raise the limit on address space (ulimit -v)`;
  return new SeqmineError('limit', message, { cause: error });
}
