import type { SpillFolderHandle } from '../memory/spill-folder.js';
import type { PackedError } from '../runtime/errors.js';
import { packError, unpackError } from '../runtime/errors.js';

export interface WorkerSetup {
  threadBytes: number;
  index: number;
  /** That of all threads. */
  staging: Uint8Array;
  spill: SpillFolderHandle;
}

/** Either thread calls methods of the other's objects, which go by name. */
export type Message =
  | { type: 'call'; id: number; target: string; method: string; args: unknown[] }
  | { type: 'result'; id: number; value?: unknown; error?: PackedError };

/** One end of the link between the main thread and a worker. */
export class Link {
  /** The objects that the other end may call. */
  readonly targets: Record<string, object> = {};
  private readonly pending = new Map<number, { resolve(value: unknown): void; reject(error: unknown): void }>();
  private calls = 0;
  private ended: { reason: unknown } | undefined;

  /** With `onFailure`, a call that fails at this end is never answered. */
  constructor(
    private readonly send: (message: Message) => void,
    private readonly onFailure?: (error: unknown) => void,
  ) {}

  get isEnded(): boolean {
    return this.ended !== undefined;
  }

  /** An object of the other end. */
  remote<Methods>(target: string): Methods {
    const method = (_: object, key: string): unknown =>
      key === 'then' ? undefined : (...args: unknown[]) => this.call(target, key, args);
    return new Proxy({}, { get: method }) as Methods;
  }

  async receive(message: Message): Promise<void> {
    if (this.ended) return;
    const { id } = message;
    if (message.type === 'result') {
      const pending = this.pending.get(id);
      this.pending.delete(id);
      if (message.error) pending?.reject(unpackError(message.error));
      else pending?.resolve(message.value);
      return;
    }
    try {
      const target = this.targets[message.target];
      const value = await Reflect.apply(Reflect.get(target, message.method), target, message.args);
      if (!this.ended && !TOLD.has(message.method)) this.send({ type: 'result', id, value });
    } catch (error) {
      if (this.onFailure) this.onFailure(error);
      else this.send({ type: 'result', id, error: packError(error) });
    }
  }

  /** Calls under way, and later ones, fail with `reason`. */
  end(reason: unknown): void {
    this.ended ??= { reason };
    for (const { reject } of this.pending.values()) reject(reason);
    this.pending.clear();
  }

  private call(target: string, method: string, args: unknown[]): Promise<unknown> | undefined {
    const isTold = TOLD.has(method);
    if (this.ended) return isTold ? undefined : Promise.reject(this.ended.reason);
    const id = this.calls++;
    this.send({ type: 'call', id, target, method, args });
    return isTold ? undefined : new Promise((resolve, reject) => this.pending.set(id, { resolve, reject }));
  }
}

/** Methods that get no answer, since their caller may not turn to its messages for a long time. */
const TOLD = new Set(['ready', 'closeStage', 'donate', 'step']);

/** What the main thread asks of a worker itself. */
export interface WorkerControl {
  openStage(id: string, settings: unknown): Promise<void>;
  openReader(setup: unknown): Promise<void>;
  closeStage(): void;
}
