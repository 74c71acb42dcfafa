import { createCipheriv } from 'node:crypto';
import { expect, onTestFinished } from 'vitest';
import { openDestination } from '../../src/io/destinations/open.js';
import { resolveSources } from '../../src/io/sources/resolve.js';
import { SpillFolder } from '../../src/memory/spill-folder.js';
import { folderWith } from '../folders.js';

export const [KiB, MiB] = [2 ** 10, 2 ** 20];

export function workspace(maxTemp?) {
  const controller = new AbortController();
  const spill = SpillFolder.under(folderWith(), maxTemp);
  onTestFinished(() => {
    controller.abort();
    spill.remove();
  });
  const warnings = [];
  return {
    spill,
    limits: { recordBytes: 4 * MiB, sequenceEvents: 1000, itemBytes: 1000, jsonDepth: 64 },
    signal: controller.signal,
    abort: (reason) => controller.abort(reason),
    warn: (message) => warnings.push(message),
    warnings,
  };
}

/** Text that depends on `seed` alone, and that gzip shrinks by only a quarter. */
export function noise(length, seed = 0) {
  const bytes = createCipheriv('aes-128-ctr', Buffer.alloc(16, seed), Buffer.alloc(16)).update(Buffer.alloc(length));
  return Buffer.from(bytes.toString('base64').slice(0, length));
}

export async function contentOf(source) {
  const pieces = [];
  for await (const piece of source.read()) pieces.push(Buffer.from(piece));
  return Buffer.concat(pieces);
}

export async function sourceOf(input, options = {}, space = workspace()) {
  return (await resolveSources([input], options, space))[0];
}

export const read = async (input, options = {}) => contentOf(await sourceOf(input, options));

/** Writes through one buffer that is wiped after each write, as the engine's is reused. */
export async function fill(destination, content, step = 300 * KiB) {
  const reused = Buffer.alloc(step);
  for (let start = 0; start < content.length; start += step) {
    await destination.write(reused.subarray(0, content.copy(reused, 0, start)));
    reused.fill(0);
  }
}

export async function publish(target, content, options = {}, space = workspace()) {
  const destination = await openDestination(target, options, space, []);
  try {
    await fill(destination, Buffer.from(content));
    await destination.publish();
  } catch (error) {
    await destination.discard();
    throw error;
  }
}

/** What a SeqmineError with this exit code and message looks like, for `toMatchObject`. */
export const failure = (exitCode, message) => ({ exitCode, message: expect.stringMatching(message) });
