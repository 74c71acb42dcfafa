// Whole-process time and peak resident memory, as GNU time reports it.
import { spawnSync } from 'node:child_process';
import { createReadStream, readFileSync, rmSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { FOLDER } from './data.mjs';
import { digest } from './digest.mjs';

export const CLI = resolve('dist/cli.js');
export const OUTPUT = join(FOLDER, 'patterns.ndjson');
const [USAGE, REPORT] = ['usage.txt', 'report.json'].map((name) => join(FOLDER, name));

/** What `seconds` are: those that pass, or on a machine that has other work, the process's CPU time. */
export const clock = { isCpu: false };

/** Runs a command once. `pipe` is a shell command that takes its output. */
export function measure(command, { pipe = '', mayFail = false, cwd = undefined } = {}) {
  const timed = ['/usr/bin/time', '-f', '%M %U %S', '-o', USAGE, ...command.map(String)];
  const [program, ...args] = pipe ? ['bash', '-c', `set -o pipefail; "$@" | ${pipe}`, '-', ...timed] : timed;
  const started = performance.now();
  const { status, stdout, stderr, error } = spawnSync(program, args, { encoding: 'utf8', maxBuffer: 1 << 28, cwd });
  const passed = (performance.now() - started) / 1000;
  if (error || (status !== 0 && !mayFail)) throw new Error(`${command.join(' ')} failed: ${error ?? stderr}`);
  const [kibibytes, user, system] = readFileSync(USAGE, 'utf8').trim().split('\n').at(-1).split(' ').map(Number);
  const cpu = user + system;
  return { seconds: clock.isCpu ? cpu : passed, cpu, mebibytes: kibibytes / 1024, stdout, status };
}

/** The first of the cores that this process may use. */
const firstCore = () => /^Cpus_allowed_list:\s*(\d+)/m.exec(readFileSync('/proc/self/status', 'utf8'))[1];

/** `how.cli` is the command of another build. `how.onOneCore` keeps Node's own threads, which inflate and compile, to it too. */
export function seqmine(args, how) {
  const pinned = how?.onOneCore ? ['taskset', '--cpu-list', firstCore()] : [];
  return measure([...pinned, process.execPath, how?.cli ?? CLI, ...args], how);
}

/** Of a run with `--count-only`. */
export const patternsOf = ({ stdout }) => JSON.parse(stdout).patterns;

/** Also returns the run report. */
export function reported(args, how) {
  return { ...seqmine([...args, '--report', REPORT], how), report: JSON.parse(readFileSync(REPORT, 'utf8')) };
}

/** Mines into a file, and also returns the result's fingerprint. */
export async function fingerprinted(args, how) {
  const run = reported(['mine', ...args, '-o', OUTPUT], how);
  const result = await digest(createReadStream(OUTPUT));
  rmSync(OUTPUT);
  return { ...run, result };
}

/** The run with the median time, with the highest memory of any. */
export function median(runs) {
  const middle = runs.toSorted((a, b) => a.seconds - b.seconds)[runs.length >> 1];
  return { ...middle, mebibytes: Math.max(...runs.map(({ mebibytes }) => mebibytes)) };
}

/** Takes turns among the named measurements, so that a slow spell of the machine falls on all alike. */
export function medians(runs, measurements) {
  const entries = Object.entries(measurements);
  const rounds = Array.from({ length: runs }, () => entries.map(([, once]) => once()));
  return Object.fromEntries(entries.map(([name], index) => [name, median(rounds.map((round) => round[index]))]));
}

export const geometricMean = (values) =>
  Math.exp(values.reduce((sum, value) => sum + Math.log(value), 0) / values.length);

export function expectSame(what, found, expected) {
  const [a, b] = [found, expected].map((value) => JSON.stringify(value));
  if (a !== b) throw new Error(`wrong result for ${what}: found ${a}, expected ${b}`);
}
