import { KiB } from '../../runtime/sizes.js';

export const BLOCK_BYTES = 256 * KiB;
const MOST_IDLE_BLOCKS = 16;

const idle: Buffer[] = [];

/** A buffer of `BLOCK_BYTES`. Blocks go round, so that neither long inputs nor many short ones leave garbage. */
export function borrowBlock(): Buffer {
  return idle.pop() ?? Buffer.allocUnsafeSlow(BLOCK_BYTES);
}

export function returnBlock(block: Buffer): void {
  if (idle.length < MOST_IDLE_BLOCKS) idle.push(block);
}
