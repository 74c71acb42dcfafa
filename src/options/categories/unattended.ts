import { type Category, COMMANDS, JOBS, READERS } from '../declaration.js';
import * as value from '../values.js';

/** For runs that a scheduler starts. */
// biome-ignore format: a table
export const unattended = {
  config: { kind: value.text, commands: COMMANDS, word: 'FILE', isPath: true, media: ['file'], help: 'a JSON job file with any of these options, in camel case' },
  lock: { kind: value.text, commands: JOBS, word: 'FILE', isPath: true, media: ['file', 's3'], help: 'exit 6 at once if another run holds this lock, a file or an s3:// object' },
  ifChanged: { kind: value.onOff, commands: JOBS, otherwise: false, help: 'do nothing if the inputs, the options and the output are those of the last good run' },
  state: { kind: value.text, commands: JOBS, word: 'FILE', isPath: true, help: 'where --if-changed remembers that run (default: a hidden file beside the output)' },
  asOf: { kind: value.text, commands: READERS, word: 'DATE', help: 'the date or time that today and now stand for in a condition, for a backfill (default: the present, in UTC)' },
  requireSuccess: { kind: value.onOff, commands: READERS, otherwise: false, help: 'stop with exit 3 if a partition lacks the _SUCCESS file that its siblings have (default: only warn)' },
  checkpoint: { kind: value.text, commands: ['mine', 'compare'], word: 'DIR', isPath: true, media: ['file', 's3'], help: 'keep the work so far in this folder or s3:// prefix, so that the same command carries on after a stop' },
  timeout: { kind: value.duration, commands: JOBS, word: 'TIME', help: 'stop with exit 5 after this long, such as 90s or 2h' },
  maxPatterns: { kind: value.wholeNumber(0), commands: ['mine', 'compare', 'inspect'], word: 'N', help: 'stop with exit 5 on finding more than N patterns' },
  minSequences: { kind: value.wholeNumber(0), commands: READERS, word: 'N', help: 'stop with exit 3, and keep the earlier result, if the input has fewer than N sequences (default: only warn if it has none)' },
  report: { kind: value.text, commands: JOBS, word: 'FILE', isPath: true, help: "write the run's figures as JSON, also when it fails" },
  log: { kind: value.oneOf('text', 'json'), commands: COMMANDS, word: 'NAME', otherwise: 'text', help: 'json writes an event a line to standard error (default: text)' },
  verbose: { kind: value.onOff, commands: COMMANDS, otherwise: false, help: 'tell of each phase, and show the stack trace of an error' },
} satisfies Category;
