import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import { dirname, join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { CLI } from '../cli/command.js';
import { folderWith } from '../folders.js';
import { SAMPLES } from '../formats/samples.js';
import { FAMILIES } from './families.js';
import { asWithout, entriesIn } from './running.js';

const ITEMS = ['1', '2', 'é1', 'A', 'C', 'p1', 'p2', '/p1'];
const PATTERNS = ITEMS.flatMap((item, at) => [[[item]], [[item], [ITEMS[at + 1] ?? item]]])
  .map((pattern) => `${JSON.stringify({ pattern })}\n`)
  .join('');
/** For a longer search than that of every day. */
const SCALE = Number(process.env.HISTORIES ?? 1);

const DAMAGE = {
  flip: (bytes, at) => bytes.map((byte, index) => (index === at % bytes.length ? byte ^ 4 : byte)),
  cut: (bytes, at) => bytes.subarray(0, at % Math.max(1, bytes.length)),
  extend: (bytes) => Buffer.concat([bytes, bytes]),
  swap: (_, __, other) => other,
};

function stepsOf({ content, variants, groups = [] }) {
  const some = (...values) => fc.constantFrom(...values);
  const day = fc.integer({ min: 0, max: 4 });
  const mining = { minCount: 2, maxLength: 3 };
  const question = fc.oneof(
    some(
      mining,
      { minSupport: '60%', maxGap: 1 },
      { top: 3, maxLength: 2 },
      { ...mining, exclude: ['1'], closed: true },
    ),
    some({ command: 'match' }, { command: 'inspect', show: 30, minCount: 2 }),
    some({ outcome: 'p1' }, { outcome: '1' }, ...groups).map((way) => ({
      command: 'compare',
      all: true,
      ...mining,
      ...way,
    })),
  );
  const shaping = some({}, {}, {}, { collapseRepeats: true }, { rewrite: ['2=>1'], drop: ['3', 'p3'] });
  const options = fc
    .tuple(question, fc.oneof(some({}), some(...variants)), shaping, some(99, 99, 99, 2, 0))
    .map(([asked, variant, shaped, maxBadRecords]) => ({ ...asked, ...variant, ...shaped, maxBadRecords }));
  const write = fc.record({ write: day, content });
  const run = fc.record({ run: options, maxCache: some(undefined, undefined, undefined, 1500) });
  const step = fc.oneof(
    { weight: 12, arbitrary: run },
    { weight: 6, arbitrary: write },
    { weight: 2, arbitrary: fc.record({ remove: day }) },
    { weight: 3, arbitrary: fc.record({ damage: some(...Object.keys(DAMAGE)), entry: fc.nat(), at: fc.nat() }) },
    { weight: 1, arbitrary: fc.record({ kill: options, after: fc.integer({ min: 1, max: 3 }) }) },
  );
  // It begins as a nightly job does, so that every history has a run with some inputs cached and some not.
  const nightly = { run: { ...mining, maxBadRecords: 99 } };
  const start = fc
    .tuple(content, content, content)
    .map(([a, b, c]) => [
      { write: 1, content: a },
      { write: 3, content: b },
      nightly,
      { write: 0, content: c },
      nightly,
    ]);
  return fc.tuple(start, fc.array(step, { minLength: 6, maxLength: 10 }), run).map((parts) => parts.flat());
}

/** Runs the command, and kills it once the cache's folder has changed so often. */
async function killed(folder, { command = 'mine', cache, ...options }, changes) {
  fs.writeFileSync(join(folder, 'job.json'), JSON.stringify({ ...options, cache, tempDir: folder }));
  fs.mkdirSync(cache, { recursive: true });
  const child = spawn(process.execPath, [CLI, command, '--config', join(folder, 'job.json')], { stdio: 'ignore' });
  let seen = 0;
  const watcher = fs.watch(cache, () => ++seen === changes && child.kill('SIGKILL'));
  await once(child, 'exit');
  watcher.close();
}

test.each(Object.keys(FAMILIES))(
  'any history of %s gives what a run without a cache does',
  async (name) => {
    const family = FAMILIES[name];
    let fromCache = 0;
    const history = async (steps) => {
      const folder = folderWith({ 'patterns.ndjson': PATTERNS });
      const cache = join(folder, 'cache');
      const pathOf = (day) => join(folder, 'in', `day=${day}`, 'part');
      const optionsOf = (options) => ({
        ...family.options,
        ...options,
        ...(options.command === 'match' && { patterns: join(folder, 'patterns.ndjson') }),
        input: join(folder, 'in'),
        cache,
      });
      for (const step of steps) {
        if ('write' in step) {
          fs.mkdirSync(dirname(pathOf(step.write)), { recursive: true });
          fs.writeFileSync(pathOf(step.write), step.content);
        } else if ('remove' in step) fs.rmSync(pathOf(step.remove), { force: true });
        else if (step.kill) await killed(folder, optionsOf(step.kill), step.after);
        else if (step.run) {
          const outcome = await asWithout({ ...optionsOf(step.run), maxCache: step.maxCache });
          fromCache += outcome.cache?.inputs ?? 0;
        } else if (fs.existsSync(cache) && entriesIn(cache).length > 0) {
          const entries = entriesIn(cache);
          const [path, other] = [step.entry, step.entry + 1].map((index) => entries[index % entries.length]);
          fs.writeFileSync(path, DAMAGE[step.damage](fs.readFileSync(path), step.at, fs.readFileSync(other)));
        }
      }
    };
    const numRuns = SCALE * (name in SAMPLES ? 1 : 2);
    await fc.assert(fc.asyncProperty(stepsOf(family), history), {
      numRuns,
      seed: 17 + name.length,
      endOnFailure: true,
    });
    expect(fromCache).toBeGreaterThan(0);
  },
  SCALE * 120_000,
);
