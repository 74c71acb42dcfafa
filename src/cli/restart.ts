import { type StdioOptions, spawn } from 'node:child_process';
import { existsSync } from 'node:fs';
import { constants } from 'node:os';
import { NO_GUARD_REGIONS } from '../memory/address-space.js';
import { SeqmineError } from '../runtime/errors.js';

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
