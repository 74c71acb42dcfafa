// The C and C++ miners. HTMINER, LCM_SEQ and CSPADE give their binaries, and TPOSEDB the folder of cSPADE's converters.
import { closeSync, mkdtempSync, openSync, readFileSync, rmSync, writeSync } from 'node:fs';
import { constants } from 'node:os';
import { basename, join, resolve } from 'node:path';
import { FOLDER, made } from './data.mjs';
import { expectSame, measure, patternsOf, seqmine } from './measure.mjs';
import { figure, timeAndMemory } from './print.mjs';

const [HTMINER, LCM_SEQ, CSPADE, TPOSEDB] = ['HTMINER', 'LCM_SEQ', 'CSPADE', 'TPOSEDB'].map(
  (name) => process.env[name] && resolve(process.env[name]),
);
export const hasHtminer = Boolean(HTMINER);

/** Rewrites a `lines` or `spmf` file with items numbered from 1 and itemsets sorted, as the peers need. */
function converted(file, suffix, spell) {
  return made(`${basename(file, '.plain')}-${suffix}.txt`, (path) => {
    const text = readFileSync(file, 'latin1');
    const isSpmf = / -2\s/.test(text.slice(0, 100_000));
    const numbers = new Map();
    const numberOf = (item) => numbers.get(item) ?? numbers.set(item, numbers.size + 1).size;
    const descriptor = openSync(path, 'w');
    let [pending, sequence] = ['', 0];
    for (const [line] of text.matchAll(/^.*\S.*$/gm)) {
      const itemsets = isSpmf ? line.replace(/-2\s*$/, '').split('-1') : line.split(' ');
      const sets = itemsets.map((itemset) => [...new Set(itemset.match(/\S+/g)?.map(numberOf))].sort((a, b) => a - b));
      const filled = sets.filter((itemset) => itemset.length > 0);
      pending += `${spell(filled, ++sequence)}\n`;
      if (pending.length < 1 << 20) continue;
      writeSync(descriptor, pending);
      pending = '';
    }
    writeSync(descriptor, pending);
    closeSync(descriptor);
  });
}

/** A run that does not end well has an `outcome`: `stopped` once it has had `seconds` of CPU time, or `failed`. */
function limited(command, seconds, cwd) {
  const limit = Math.ceil(seconds);
  const run = measure(['prlimit', `--cpu=${limit}`, '--core=0', ...command], { mayFail: true, cwd });
  if (run.status === 0) return run;
  const isStopped =
    [constants.signals.SIGKILL, constants.signals.SIGXCPU].includes(run.status - 128) && run.cpu > limit / 2;
  return isStopped ? { seconds: Math.min(limit, run.cpu), outcome: 'stopped' } : { outcome: 'failed' };
}

const inspected = (file) => JSON.parse(seqmine(['inspect', file]).stdout);

/** It has no gap limit, and its count leaves out the patterns of length 1. */
export function htminer({ file, minCount, maxGap }, seconds = 3600) {
  if (!HTMINER || maxGap) return undefined;
  const signed = converted(file, 'signed', (itemsets) => itemsets.map((items) => `-${items.join(' ')}`).join(' '));
  const run = limited([HTMINER, '-folder', `${FOLDER}/`, '-file', basename(signed, '.txt'), '-thr', minCount], seconds);
  const items = patternsOf(seqmine(['mine', file, '--min-count', minCount, '--max-length', 1, '--count-only']));
  return { ...run, patterns: items + Number(/total of (\d+)/.exec(run.stdout)?.[1]) };
}

/** It knows no itemsets, and its count includes the empty pattern. */
function lcmSeq({ file, minCount, maxGap }, seconds) {
  if (!LCM_SEQ || inspected(file).largestItemset > 1) return undefined;
  const lines = converted(file, 'lines', (itemsets) => itemsets.join(' '));
  const run = limited([LCM_SEQ, 'C', ...(maxGap ? ['-g', maxGap] : []), lines, minCount], seconds);
  return { ...run, patterns: Number(/^\d+$/m.exec(run.stdout)?.[0]) - 1 };
}

/** It mines a vertical copy of the data, which three other programs make. Their time is `conversion`, and not in `seconds`. */
function cspade({ file, minCount, maxGap }, seconds) {
  if (!CSPADE || !TPOSEDB) return undefined;
  const text = converted(file, 'cspade', (itemsets, sequence) =>
    itemsets.map((items, time) => [sequence, time + 1, items.length, ...items].join(' ')).join('\n'),
  );
  const share = ((minCount - 0.01) / inspected(file).sequences).toFixed(15);
  const cwd = mkdtempSync(join(FOLDER, 'cspade-'));
  try {
    const steps = [
      ['makebin', text, 'x.data'],
      ['getconf', '-i', 'x', '-o', 'x'],
      ['exttpose', '-i', 'x', '-o', 'x', '-s', share, '-l', '-x', '-m', 1024],
    ].map(([program, ...args]) => limited([join(TPOSEDB, program), ...args], 600, cwd));
    if (steps.some((step) => step.outcome)) return { outcome: 'failed' };
    const gap = maxGap ? ['-u', maxGap] : [];
    const run = limited([CSPADE, '-e', 1, '-r', '-m', 1024, '-i', 'x', '-s', share, ...gap], seconds, cwd);
    const byLength = /^SPADE [^:]*:([^:]*)/m.exec(readFileSync(join(cwd, 'summary.out'), 'utf8'))?.[1].trim();
    const sum = (values) => values.reduce((total, value) => total + Number(value), 0);
    return { ...run, patterns: sum(byLength?.split(' ') ?? []), conversion: sum(steps.map((step) => step.seconds)) };
  } finally {
    rmSync(cwd, { recursive: true });
  }
}

const PEERS = { cSPADE: cspade, 'LCM-seq': lcmSeq, HTMiner: htminer };

/**
 * Runs once each peer that can do a job, and checks its count against the job's `patterns`. A peer is stopped after
 * `seconds`, and unless `isToTheEnd`, once it is slower than one before it; `first` names the one to begin with. If the
 * `fastest` was stopped, its time is a lower bound.
 */
export function race(job, { seconds, isToTheEnd = false, first = 'cSPADE' }) {
  const runs = {};
  for (const name of new Set([first, ...Object.keys(PEERS)])) {
    const run = PEERS[name](job, isToTheEnd ? seconds : (runs.fastest?.seconds ?? seconds));
    runs[name] = run;
    if (!run || run.outcome === 'failed') continue;
    if (!run.outcome) expectSame(`${basename(job.file)} by ${name}`, run.patterns, job.patterns);
    // The kernel may stop a run a little before its limit.
    const isAhead = run.seconds < runs.fastest?.seconds && (!run.outcome || runs.fastest.outcome);
    if (!runs.fastest || isAhead) runs.fastest = run;
  }
  return runs;
}

export const PEER_COLUMNS = ['cSPADE', 'its conversion', 'LCM-seq', 'HTMiner'];

export function peerCells(runs) {
  const [spade, ...others] = Object.keys(PEERS).map((name) => timeAndMemory(runs[name]));
  const conversion = runs.cSPADE?.conversion;
  return [spade, conversion === undefined ? '' : `${figure(conversion)} s`, ...others];
}
