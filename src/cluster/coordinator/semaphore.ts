/** Limits how many calls run at once. They start in the order of arrival. */
export class Semaphore {
  private readonly waiting: (() => void)[] = [];
  private inside = 0;

  constructor(private readonly width: () => number) {}

  async run<Result>(work: () => Promise<Result>): Promise<Result> {
    await new Promise<void>((enter) => {
      this.waiting.push(enter);
      this.admit();
    });
    try {
      return await work();
    } finally {
      this.inside--;
      this.admit();
    }
  }

  /** To be called when the width may have grown. */
  admit(): void {
    while (this.waiting.length > 0 && this.inside < this.width()) {
      this.inside++;
      this.waiting.shift()?.();
    }
  }
}
