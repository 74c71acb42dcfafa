import { isMainThread } from 'node:worker_threads';
import { MiB } from '../runtime/sizes.js';

/**
 * Each step of inflating waits for this thread's event loop, so with smaller pieces the other threads ran short of work.
 * A worker thread mostly reads for itself, and has less memory.
 */
export const BUFFER_BYTES = isMainThread ? MiB : MiB / 4;
const MOST_IDLE_BUFFERS = 8;

const idle: Buffer[] = [];

/** Buffers are reused, so that neither long inputs nor many short ones leave garbage. */
export function borrowBuffer(): Buffer {
  return idle.pop() ?? Buffer.allocUnsafeSlow(BUFFER_BYTES);
}

export function returnBuffer(buffer: Buffer): void {
  if (idle.length < MOST_IDLE_BUFFERS) idle.push(buffer);
}
