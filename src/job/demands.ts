import { closeSync, openSync, readSync, statSync } from 'node:fs';
import type { Demands } from '../memory/plan.js';
import type { Options } from './options.js';

export function isUrl(location: string | undefined): boolean {
  return /^[a-z][a-z\d+.-]*:\/\//i.test(location ?? '');
}

/** Only a plain file can be looked into before the job starts. */
function mayBeParquet(path: string): boolean {
  try {
    if (!statSync(path).isFile()) return true;
    const magic = Buffer.alloc(4);
    const descriptor = openSync(path, 'r');
    try {
      readSync(descriptor, magic);
    } finally {
      closeSync(descriptor);
    }
    return magic.toString() === 'PAR1';
  } catch {
    return true;
  }
}

/** Memory is shared out before any input is opened, so this errs towards what the job may need. */
export function demandsOf(options: Options): Demands {
  const { input, output, patterns, fromReport, report, state, workDir, format } = options;
  const namesColumns = options.field !== undefined || options.item !== undefined;
  return {
    memory: options.memory,
    threads: options.threads,
    network: [...input, output, patterns, fromReport, report, state, workDir].some(isUrl),
    parquet: format ? format === 'parquet' : namesColumns && (input.length === 0 || input.some(mayBeParquet)),
    cluster: options.cluster !== undefined,
    holdsPatterns: options.sort || options.closed || options.maximal || options.top !== undefined,
  };
}
