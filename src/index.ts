export { type ErrorKind, SeqmineError } from './errors.js';
export type { Item, Sequence } from './formats/open.js';
export type { Inspection } from './job/inspect.js';
export type { Progress } from './job/journal.js';
export * from './job/library.js';
export type { Match } from './job/match.js';
export type { Report } from './job/report.js';
export type { Rule } from './job/rules.js';
export type { Pattern } from './mining/patterns.js';
