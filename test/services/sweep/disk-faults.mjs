// Faults of a disk, made in Node's calls to it. They reach the main thread of the library, under a watched folder.
import fs from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';

/** For each place and call, the faults that it can have. All but a short transfer may end the job. */
export const DISK_FAULTS = {
  spill: {
    open: ['ENOSPC', 'EMFILE'],
    write: ['ENOSPC', 'EIO', 'short', 'flipped bit', 'lost'],
    read: ['EIO', 'short', 'flipped bit', 'lost'],
  },
  input: { list: ['EIO'], read: ['EIO', 'short', 'replaced'] },
  output: { write: ['ENOSPC', 'short'], sync: ['EIO'], rename: ['EIO'] },
};

const watchers = new Map();
const paths = new Map();

/** `decide(place, call)` returns a fault or nothing. The returned function ends that, and gives the files still open. */
export function watchDisk(folder, decide) {
  watchers.set(folder, decide);
  return () => {
    watchers.delete(folder);
    return [...paths.values()].filter((path) => path.startsWith(`${folder}/`) && placeOf(path));
  };
}

function placeOf(path) {
  if (/\/temp\/seqmine-[^/]*\/[^/]*\/./.test(path)) return 'spill';
  if (/\/in(\/|$)/.test(path)) return 'input';
  return /\/out\/\./.test(path) ? 'output' : undefined;
}

/** Throws the fault, if it is an error's code. */
function faultAt(path, call) {
  const place = typeof path === 'string' && placeOf(path);
  const fault = place ? watchers.get(/^.*\/run-\d+/.exec(path)?.[0])?.(place, call) : undefined;
  if (/^E[A-Z]+$/.test(fault)) throw Object.assign(new Error(`${fault}: made up`), { code: fault });
  return fault;
}

const shortened = (fault, length) => (fault === 'short' ? Math.ceil(length / 2) : length);

function wrap(owner, name, around) {
  const real = owner[name].bind(owner);
  owner[name] = (...args) => around(real, ...args);
}

export function installDiskFaults() {
  wrap(fs, 'openSync', (real, path, ...rest) => {
    faultAt(path, 'open');
    const descriptor = real(path, ...rest);
    paths.set(descriptor, String(path));
    return descriptor;
  });
  wrap(fs, 'closeSync', (real, descriptor) => {
    paths.delete(descriptor);
    real(descriptor);
  });
  wrap(fs, 'writeSync', (real, descriptor, ...args) => {
    const fault = faultAt(paths.get(descriptor), 'write');
    if (!fault) return real(descriptor, ...args);
    const [bytes, offset, length, position] = args;
    const copy = Buffer.from(bytes.subarray(offset, offset + shortened(fault, length)));
    if (fault === 'flipped bit') copy[length >> 1] ^= 1;
    return fault === 'lost' ? length : real(descriptor, copy, 0, copy.length, position);
  });
  wrap(fs, 'readSync', (real, descriptor, ...args) => {
    const fault = faultAt(paths.get(descriptor), 'read');
    if (!fault) return real(descriptor, ...args);
    const [bytes, offset, length, position] = args;
    const count = fault === 'lost' ? 0 : real(descriptor, bytes, offset, shortened(fault, length), position);
    if (fault === 'flipped bit') bytes[offset + (count >> 1)] ^= 1;
    return count;
  });
  wrap(fs, 'read', (real, descriptor, ...args) => {
    try {
      if (faultAt(paths.get(descriptor), 'read') === 'short') args[2] = Math.min(args[2], 100);
      real(descriptor, ...args);
    } catch (error) {
      setImmediate(args.at(-1), error);
    }
  });
  wrap(fs, 'renameSync', (real, from, to) => {
    faultAt(from, 'rename');
    real(from, to);
  });
  wrap(fs.promises, 'readdir', async (real, path, ...rest) => {
    faultAt(path, 'list');
    return real(path, ...rest);
  });
  wrap(fs.promises, 'open', async (real, path, ...rest) => {
    const handle = await real(path, ...rest);
    wrap(handle, 'write', async (write, bytes, offset) =>
      write(bytes, offset, shortened(faultAt(path, 'write'), bytes.length - offset)),
    );
    wrap(handle, 'sync', async (sync) => {
      faultAt(path, 'sync');
      return sync();
    });
    return handle;
  });
  syncBuiltinESMExports();
}
