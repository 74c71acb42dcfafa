export { type ErrorKind, SeqmineError } from './errors.js';
export type { Item, Sequence } from './formats/open.js';
export type { Progress } from './job/journal.js';
export { createMiner, type MineOptions, type MinerOptions, mine, type RunOptions, run } from './job/library.js';
export type { Report } from './job/report.js';
export type { Pattern } from './mining/patterns.js';
