import { Arena } from './arena.js';

/** An arena with one owner, until it is disposed of. */
export type HeldArena = Arena & Disposable;

/** Memory that is allocated once and used by one owner after another. Two owners at once are a bug, and an error. */
export class Region {
  private owner: string | undefined;

  constructor(
    private readonly name: string,
    private readonly buffer: ArrayBufferLike,
    private readonly start = 0,
    private end = buffer.byteLength,
  ) {}

  /** What `hold` would give. */
  get bytes(): number {
    return new Arena(this.buffer, this.start, this.end).free;
  }

  /** Moves its end, inside the buffer. */
  resize(end: number): void {
    this.requireFree('a new plan');
    this.end = end;
  }

  hold(owner: string): HeldArena {
    this.requireFree(owner);
    this.owner = owner;
    return this.lend(this.start, this.end, () => {
      this.owner = undefined;
    });
  }

  /** Takes `bytes` off the region's end, and leaves the rest to other owners. */
  holdPart(owner: string, bytes: number): HeldArena {
    this.requireFree(owner);
    const { end } = this;
    this.end = (end - Math.ceil(bytes)) & ~15;
    return this.lend(this.end, end, () => {
      this.end = end;
    });
  }

  private lend(start: number, end: number, giveBack: () => void): HeldArena {
    let isHeld = true;
    const dispose = (): void => {
      if (isHeld) giveBack();
      isHeld = false;
    };
    return Object.assign(new Arena(this.buffer, start, end), { [Symbol.dispose]: dispose });
  }

  private requireFree(owner: string): void {
    if (this.owner !== undefined)
      throw new Error(`${owner} asked for the ${this.name} arena while ${this.owner} held it`);
  }
}
