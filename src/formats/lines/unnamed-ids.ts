/** A slot is a fingerprint that is not 0, and a line on which that id was used. */
const SLOT_WORDS = 2;
const [COUNT, FIRST_SLOT] = [0, 2];

/**
 * The ids that were used while they had no name, in shared memory. A thread adds an id and then looks for its name
 * again, and the reader adds a name and then looks here, so whichever comes second sees the other.
 */
export class UnnamedIds {
  private readonly words: Int32Array;
  private readonly slots: number;

  constructor(memory: SharedArrayBuffer, start: number) {
    this.words = new Int32Array(memory, start);
    this.slots = Math.floor((this.words.length - FIRST_SLOT) / SLOT_WORDS);
  }

  /** If so, an id that is not here may have been used too. */
  get isFull(): boolean {
    return Atomics.load(this.words, COUNT) > this.slots / 2;
  }

  /** Returns whether the id is new, or has no room. */
  add(input: number, id: Uint8Array, start: number, end: number, line: number): boolean {
    const { words } = this;
    const print = fingerprintOf(input, id, start, end);
    for (let slot = this.firstSlot(input, id, start, end); ; slot = this.nextSlot(slot)) {
      const held = Atomics.load(words, slot);
      if (held === print) return false;
      if (held !== 0) continue;
      if (this.isFull) return true;
      const winner = Atomics.compareExchange(words, slot, 0, print);
      if (winner === print) return false;
      if (winner !== 0) continue;
      Atomics.store(words, slot + 1, line);
      Atomics.add(words, COUNT, 1);
      return true;
    }
  }

  /** A line on which the id was used, or 0. */
  lineOf(input: number, id: Uint8Array): number {
    const print = fingerprintOf(input, id, 0, id.length);
    for (let slot = this.firstSlot(input, id, 0, id.length); ; slot = this.nextSlot(slot)) {
      const held = Atomics.load(this.words, slot);
      if (held === print || held === 0) return Atomics.load(this.words, slot + 1);
    }
  }

  private firstSlot(input: number, id: Uint8Array, start: number, end: number): number {
    return FIRST_SLOT + SLOT_WORDS * ((hashOf(input, id, start, end, 0x85ebca6b) >>> 1) % this.slots);
  }

  private nextSlot(slot: number): number {
    return slot + SLOT_WORDS < FIRST_SLOT + SLOT_WORDS * this.slots ? slot + SLOT_WORDS : FIRST_SLOT;
  }
}

function hashOf(input: number, id: Uint8Array, start: number, end: number, factor: number): number {
  let hash = Math.imul(input + 1, factor);
  for (let at = start; at < end; at++) hash = Math.imul(hash ^ id[at] ^ (hash >>> 15), factor);
  return hash;
}

function fingerprintOf(input: number, id: Uint8Array, start: number, end: number): number {
  return hashOf(input, id, start, end, 0xc2b2ae35) || 1;
}
