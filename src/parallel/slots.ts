import { TEXT_PADDING } from '../formats/batch.js';
import { copyBytes } from '../memory/copy.js';
import { SLOT_BYTES, SLOTS } from './thread-context.js';

/**
 * The staging memory of all threads, as places for chunks. A thread that has no split to read opens its slots, and
 * whoever reads one fills those that are free. A slot's number is its thread's index times `SLOTS`, plus its own.
 */
export class Slots {
  /** `flags` is shared, with 1 for each free slot. */
  constructor(
    readonly memory: Uint8Array,
    readonly flags: Int32Array = new Int32Array(new SharedArrayBuffer((4 * memory.length) / SLOT_BYTES)),
  ) {}

  open(thread: number, count = SLOTS): void {
    for (let slot = 0; slot < count; slot++) this.free(thread * SLOTS + slot);
  }

  free(slot: number): void {
    Atomics.store(this.flags, slot, 1);
  }

  /** Copies the bytes to a free slot, if there is one, and returns its number. Idle threads come first, the main one last. */
  fill(bytes: Uint8Array): number | undefined {
    const { flags } = this;
    for (let own = 0; own < SLOTS; own++) {
      for (let slot = flags.length - SLOTS + own; slot >= 0; slot -= SLOTS) {
        if (flags[slot] === 0 || Atomics.compareExchange(flags, slot, 1, 0) === 0) continue;
        copyBytes(bytes, this.bytesOf(slot, bytes.length));
        return slot;
      }
    }
    return undefined;
  }

  bytesOf(slot: number, length: number): Uint8Array {
    return this.memory.subarray(slot * SLOT_BYTES, slot * SLOT_BYTES + length);
  }
}

export const threadOfSlot = (slot: number): number => Math.floor(slot / SLOTS);

/** Only the main thread has memory for a longer chunk's sequences. */
export const fitsSlot = ({ length }: Uint8Array): boolean => length + TEXT_PADDING <= SLOT_BYTES;
