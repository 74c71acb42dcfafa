import { KiB } from '../runtime/sizes.js';

export const BUFFER_BYTES = 256 * KiB;
const MOST_IDLE_BUFFERS = 16;

const idle: Buffer[] = [];

/** Buffers are reused, so that neither long inputs nor many short ones leave garbage. */
export function borrowBuffer(): Buffer {
  return idle.pop() ?? Buffer.allocUnsafeSlow(BUFFER_BYTES);
}

export function returnBuffer(buffer: Buffer): void {
  if (idle.length < MOST_IDLE_BUFFERS) idle.push(buffer);
}
