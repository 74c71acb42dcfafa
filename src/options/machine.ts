import { existsSync, readFileSync } from 'node:fs';
import { availableParallelism, totalmem } from 'node:os';
import { dirname, join } from 'node:path';
import { freeAddressSpace, RUNTIME_ADDRESS_BYTES, WORKER_ADDRESS_BYTES } from '../memory/address-space.js';
import { LARGEST_ARENA, LEAST_MEMORY } from '../memory/plan.js';
import { GiB } from '../runtime/sizes.js';

function read(path: string): string {
  try {
    return existsSync(path) ? readFileSync(path, 'utf8') : '';
  } catch {
    return '';
  }
}

/**
 * The folders of this process's control group and of those above it, since a limit on any of them binds. Node 20 looks
 * at no parent's memory limit and at no CPU quota. `root` is the file system's.
 */
function controlGroups(root: string, controller: string): string[] {
  const folders: string[] = [];
  for (const [, controllers, own] of read(join(root, 'proc/self/cgroup')).matchAll(/^\d+:([^:]*):(\/.*)$/gm)) {
    // Version 2 has one tree, with no name; version 1 has a tree for each controller.
    if (controllers && !controllers.split(',').includes(controller)) continue;
    for (let group = own; ; group = dirname(group)) {
      folders.push(join(root, 'sys/fs/cgroup', controllers, group));
      if (group === '/') break;
    }
  }
  return folders;
}

/** A group with no limit gives "max", -1 or nothing. */
function tightest(limits: number[]): number {
  return Math.min(...limits.filter((limit) => limit > 0));
}

export function defaultMemory(root = '/'): number {
  const limits = controlGroups(root, 'memory').flatMap((group) => [
    Number(read(join(group, 'memory.max')) || read(join(group, 'memory.limit_in_bytes'))),
    // Above this, a process is not killed, but slowed almost to a halt.
    Number(read(join(group, 'memory.high'))),
  ]);
  const least = Math.min(tightest([totalmem(), ...limits]), freeAddressSpace() - RUNTIME_ADDRESS_BYTES);
  return Math.max(LEAST_MEMORY, Math.min(GiB, Math.floor(least / 2)));
}

/** The threads that fit beside `memory` under `ulimit -v`. One that does not fit would end the whole process. */
export function addressableThreads(memory: number): number {
  // The main thread reserves the arena that it would have alone.
  const reserved = RUNTIME_ADDRESS_BYTES + memory + Math.min(memory / 2, LARGEST_ARENA);
  return 1 + Math.max(0, Math.floor((freeAddressSpace() - reserved) / WORKER_ADDRESS_BYTES));
}

export function defaultThreads(root = '/'): number {
  const quotas = controlGroups(root, 'cpu').map((group) => {
    const [quota, period = read(join(group, 'cpu.cfs_period_us'))] = (
      read(join(group, 'cpu.max')) || read(join(group, 'cpu.cfs_quota_us'))
    ).split(' ');
    return Math.ceil(Number(quota) / Number(period));
  });
  return tightest([availableParallelism(), ...quotas]);
}
