import type { FormatName } from './formats.js';
import type { ReaderOptions } from './reader-options.js';

/** The options that say how to read a job's inputs. */
export interface FormatOptions extends ReaderOptions {
  format?: FormatName;
}
