#!/usr/bin/env node
// usage, from the project's root: bench/run.mjs [--runs N] [--baseline FOLDER] [--cpu] PART...      (docs/benchmark.md describes the parts)
import { existsSync, mkdirSync } from 'node:fs';
import { cpus, totalmem } from 'node:os';
import { resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { cache } from './cache.mjs';
import { checkpoint } from './checkpoint.mjs';
import { choosing } from './choosing.mjs';
import { compare } from './compare.mjs';
import { cores } from './cores.mjs';
import { FOLDER } from './data.mjs';
import { forecast } from './forecast.mjs';
import { largest } from './largest.mjs';
import { logs } from './logs.mjs';
import { gaps, long } from './long.mjs';
import { low } from './low.mjs';
import { clock } from './measure.mjs';
import { depths, inPlace, questions } from './options.mjs';
import { formats, scale } from './scale.mjs';
import { cluster, storage } from './services.mjs';
import { large, shapes, skewed } from './skewed.mjs';
import { longest, speed } from './speed.mjs';
import { summary } from './summary.mjs';
import { times } from './times.mjs';

const PARTS = {
  speed,
  long,
  gaps,
  longest,
  depths,
  'in-place': inPlace,
  questions,
  scale,
  skewed,
  shapes,
  large,
  low,
  cores,
  largest,
  formats,
  logs,
  cache,
  times,
  forecast,
  checkpoint,
  choosing,
  compare,
  summary,
  storage,
  cluster,
};
const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { runs: { type: 'string', default: '3' }, baseline: { type: 'string' }, cpu: { type: 'boolean' } },
});
const runs = Number(values.runs);
if (positionals.length === 0 || !positionals.every((part) => Object.hasOwn(PARTS, part)) || !(runs >= 1)) {
  console.error(`usage: bench/run.mjs [--runs N] [--baseline FOLDER] [--cpu] ${Object.keys(PARTS).join('|')}...`);
  process.exit(2);
}

/** The command of another build of seqmine, which some parts run beside this one. */
const baseline = values.baseline && resolve(values.baseline, 'dist/cli.js');
if (baseline && !existsSync(baseline)) {
  console.error(`there is no ${baseline}; --baseline takes a checkout of seqmine that has been built`);
  process.exit(2);
}

clock.isCpu = Boolean(values.cpu);
mkdirSync(FOLDER, { recursive: true });
console.log(
  `${cpus().length} cores of ${cpus()[0].model}, ${Math.round(totalmem() / 2 ** 30)} GiB, Node ${process.version}; medians of ${runs}${clock.isCpu ? ', in CPU time' : ''}.`,
);
for (const part of positionals) await PARTS[part]({ runs, baseline });
