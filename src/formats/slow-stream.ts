import type { Source } from '../io/sources/source.js';

/** How long a stream gets to send all that a reader would like to look at, when less may be enough. */
export const PATIENCE_MS = 500;

/** The lines that may be all that is wanted of `source`, if it is a stream, which can stay open and silent. */
export function enoughLinesOf(source: Source, { limit }: { limit?: number }): number | undefined {
  return source.location === undefined ? limit : undefined;
}

/** An iterator whose reader can give up waiting for a piece, and lose none. */
export class SlowPieces<Piece> implements AsyncIterator<Piece> {
  private coming: Promise<IteratorResult<Piece>> | undefined;

  constructor(private readonly pieces: AsyncIterator<Piece>) {}

  /** Whether a piece has been waited for and not taken. */
  get isAwaited(): boolean {
    return this.coming !== undefined;
  }

  /** Whether `next` can answer by `deadline`, a time as `Date.now` gives it. Without one, this waits until it can. */
  arrives(deadline?: number): Promise<boolean> {
    this.coming ??= this.pieces.next();
    const { coming } = this;
    return new Promise((resolve) => {
      const timer = deadline === undefined ? undefined : setTimeout(resolve, Math.max(1, deadline - Date.now()), false);
      const arrive = (): void => {
        clearTimeout(timer);
        resolve(true);
      };
      coming.then(arrive, arrive);
    });
  }

  next(): Promise<IteratorResult<Piece>> {
    const next = this.coming ?? this.pieces.next();
    this.coming = undefined;
    return next;
  }

  async return(): Promise<IteratorResult<Piece>> {
    const closed = this.pieces.return?.();
    // A generator closes only after the piece that it waits for, and the end of the job ends that wait.
    if (this.coming) closed?.catch(() => {});
    else await closed;
    return { done: true, value: undefined };
  }
}
