/** What a worker tells of itself. */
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
  onEvent?(event: WorkerEvent): void;
  onWarning?(message: string): void;
}
