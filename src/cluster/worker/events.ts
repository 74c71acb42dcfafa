/** An event of a worker's log. */
export type WorkerEvent =
  | { event: 'ready'; worker: string; cluster: string }
  | {
      event: 'task';
      job: string;
      /** Missing if the task was not read. */
      kind?: string;
      /**
       * `reused`: its result was there already. `refused`: it met bad input or a limit. `declined`: left to a larger worker.
       * `failed`: to be tried again. `dropped`: its job is over.
       */
      status: 'done' | 'reused' | 'refused' | 'declined' | 'failed' | 'dropped';
      seconds: number;
    };

export interface WorkerListeners {
  /** Called when the worker is ready, and after each task. */
  onEvent?(event: WorkerEvent): void;
  /** Called with each warning. */
  onWarning?(message: string): void;
}
