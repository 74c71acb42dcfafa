import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { Writable } from 'node:stream';
import { expect } from 'vitest';
// The built library shares its entries with the command, since both have the package's version.
import { run, SeqmineError } from '../../dist/index.mjs';

const FIGURES =
  'formats sequences events distinctItems frequentItems minCount groups badRecords incompleteRows timeUnit patterns';

export const isOfCache = (warning) => /\bcache\b/.test(warning.replace(/\S*\/\S*/g, ''));

/** All that a user sees of a run, and apart from that, what it says of the cache. */
export async function outcomeOf(options) {
  const pieces = [];
  const output = new Writable({
    write(piece, _, done) {
      pieces.push(Buffer.from(piece));
      done();
    },
  });
  const warnings = [];
  const seen = {};
  let report = {};
  try {
    report = await run({ threads: 1, memory: '128MiB', ...options, output, onWarning: (text) => warnings.push(text) });
    const lines = Buffer.concat(pieces).toString().split('\n');
    // Only `match` and `inspect` promise an order.
    seen.lines = ['match', 'inspect'].includes(options.command) ? lines : lines.sort();
    seen.figures = Object.fromEntries(FIGURES.split(' ').map((name) => [name, report[name]]));
  } catch (error) {
    if (!(error instanceof SeqmineError)) throw error;
    seen.error = [error.kind, error.message];
  }
  seen.warnings = warnings.filter((warning) => !isOfCache(warning));
  return { seen, cache: report.cache, cacheWarnings: warnings.filter(isOfCache) };
}

/** Runs with the cache, and expects all that a run without it gives. */
export async function asWithout({ cache, maxCache, ...options }) {
  const cached = await outcomeOf({ ...options, cache, maxCache });
  expect(cached.seen).toEqual((await outcomeOf(options)).seen);
  return cached;
}

export const entriesIn = (cache) =>
  readdirSync(cache)
    .filter((name) => name.endsWith('.seqmine-cache'))
    .sort()
    .map((name) => join(cache, name));
