import type { Arena } from '../memory/arena.js';
import type { ThreadContext } from './thread-context.js';

/** What a stage can ask of the thread that runs the job. */
export interface Host {
  /** Sends bytes that hold so many records. Resolves once they may be overwritten. */
  output(bytes: Uint8Array, records: number): Promise<void>;
  /** Hands over work, as plain data, for an idle thread. */
  donate(work: unknown): void;
}

/** For stages that send nothing. */
export const NO_HOST: Host = { output: async () => {}, donate: () => {} };

export interface StageContext {
  thread: ThreadContext;
  /** All of the thread's arena, which the stage holds until it is closed. */
  arena: Arena;
  host: Host;
}

/**
 * A stage is what one thread runs during a pass or a search. Its settings, and its methods' arguments and results, are
 * plain data, to cross between threads. A worker finds the class by its `id`.
 */
export interface StageClass<Settings, Stage> {
  readonly id: string;
  new (context: StageContext, settings: Settings): Stage;
}

/** A stage as the pool's user sees it, on whichever thread it runs. */
export type Remote<Methods> = {
  [Name in keyof Methods]: Methods[Name] extends (...args: infer Args) => infer Result
    ? (...args: Args) => Result | Promise<Awaited<Result>>
    : never;
};

/** A thread of the pool, which runs one stage at a time. */
export interface ThreadHandle {
  /** Whether it is the calling thread. */
  readonly isLocal: boolean;
  readonly index: number;
  readonly staging: Uint8Array;
  open<Settings, Stage>(Class: StageClass<Settings, Stage>, settings: Settings, host?: Host): Promise<Remote<Stage>>;
  /** Ends the open stage, if there is one, and frees its arena. */
  close(): void;
}

/** Runs stages on the calling thread. */
export class LocalThread implements ThreadHandle {
  readonly isLocal = true;
  readonly index = 0;
  readonly staging: Uint8Array;
  private held: Disposable | undefined;

  constructor(private readonly thread: ThreadContext) {
    this.staging = thread.staging;
  }

  async open<Settings, Stage>(
    Class: StageClass<Settings, Stage>,
    settings: Settings,
    host = NO_HOST,
  ): Promise<Remote<Stage>> {
    const arena = this.thread.region.hold(`the ${Class.id} stage`);
    this.held = arena;
    return new Class({ thread: this.thread, arena, host }, settings) as Remote<Stage>;
  }

  close(): void {
    this.held?.[Symbol.dispose]();
  }
}
