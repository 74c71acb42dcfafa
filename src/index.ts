export * from './api/functions.js';
export type { Match, Pattern, Report, Rule } from './api/results.js';
export { runWorker, type WorkerEvent, type WorkerOptions } from './api/run-worker.js';
export type { Item, Sequence } from './formats/open.js';
export type { Inspection } from './job/inspect/inspect.js';
export type { Progress } from './job/journal.js';
export { type ErrorKind, SeqmineError } from './runtime/errors.js';
