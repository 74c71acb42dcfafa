import { type StdioOptions, spawn } from 'node:child_process';
import { existsSync, statSync } from 'node:fs';
import { constants } from 'node:os';
import { NO_GUARD_REGIONS } from '../memory/address-space.js';
import { SMALL_HEAP } from '../memory/node-size.js';
import { SeqmineError } from '../runtime/errors.js';

/** Has glibc keep one arena for all threads, and give back to the system what is freed. */
const SMALL_MALLOC = { MALLOC_ARENA_MAX: '1', MALLOC_MMAP_THRESHOLD_: '32768', MALLOC_TRIM_THRESHOLD_: '131072' };

/** A worker has two heaps and a queue's client to fit in. */
const FEWER_COMPILERS = ['--no-maglev', '--no-sparkplug', '--v8-pool-size=1', '--max-semi-space-size=1'];

/** The standard streams, and each descriptor that one of `places` names, as a shell's `<(...)` does. */
function inheritedDescriptors(places: string[]): StdioOptions {
  const named = places
    .filter((place) => /^\/(dev|proc\/self)\/fd\/\d+$/.test(place) && existsSync(place))
    .map((place) => Number(place.slice(place.lastIndexOf('/') + 1)));
  return Array.from({ length: Math.max(2, ...named) + 1 }, (_, descriptor) =>
    descriptor <= 2 || named.includes(descriptor) ? descriptor : 'ignore',
  );
}

/** Runs this command line again in a Node that needs little address space, and resolves to its exit code. */
export function restartWithoutGuardRegions(places: string[], parentVariable: string): Promise<number> {
  const child = spawn(process.execPath, [...process.execArgv, NO_GUARD_REGIONS, ...process.argv.slice(1)], {
    stdio: inheritedDescriptors(places),
    // glibc reserves 64MiB for each thread that has an arena of its own.
    env: { MALLOC_ARENA_MAX: '2', ...process.env, [parentVariable]: String(process.pid) },
  });
  for (const signal of ['SIGHUP', 'SIGINT', 'SIGTERM'] as const) process.on(signal, () => child.kill(signal));
  return new Promise((resolve, reject) => {
    const fail = (cause: string): void =>
      reject(new SeqmineError('limit', `${cause} under the limit on address space; raise ulimit -v or lower --memory`));
    child.on('error', () => fail('Node could not start'));
    child.on('exit', (code, signal) => {
      // V8 aborts where it cannot reserve what it needs itself.
      if (signal === 'SIGABRT' || signal === 'SIGTRAP') fail('Node ran out of memory');
      else resolve(signal ? 128 + constants.signals[signal] : (code ?? 1));
    });
  });
}

/**
 * Replaces this process with a Node that takes about 25MiB less, which only settings at its start can bring about. It
 * returns where something would be lost: a descriptor beyond the standard three, or a job file that can be read only once.
 */
export function restartSmall(places: string[], config: string | undefined, isWorker: boolean): void {
  const { execve } = process as { execve?(file: string, words: string[], env: NodeJS.ProcessEnv): never };
  if (!execve || process.platform === 'win32' || process.channel || inheritedDescriptors(places).length > 3) return;
  if (config !== undefined && !statSync(config, { throwIfNoEntry: false })?.isFile()) return;
  const words = [
    process.execPath,
    ...process.execArgv,
    SMALL_HEAP,
    ...(isWorker ? FEWER_COMPILERS : []),
    ...process.argv.slice(1),
  ];
  try {
    execve(process.execPath, words, { ...SMALL_MALLOC, ...process.env });
  } catch {
    // Node's permissions forbid it.
  }
}
