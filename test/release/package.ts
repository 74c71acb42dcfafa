import { type ChildProcessWithoutNullStreams, spawn } from 'node:child_process';
import { cpSync, mkdirSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { TestContext } from 'vitest';

export const HERE = fileURLToPath(new URL('.', import.meta.url));
export const CHECKOUT = resolve(HERE, '../..');
export const ROOT = resolve(process.env.RELEASE_PACKAGE_ROOT || CHECKOUT);
export const VERSION: string = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8')).version;

export type Options = Record<string, string | number | boolean | string[]>;
export type Variables = Record<string, string>;

export const PLACES = ['flags', 'variables', 'a job file'] as const;
export type Place = (typeof PLACES)[number];

export interface Outcome {
  code: number | null;
  stdout: string;
  stderr: string;
}

export interface Running {
  child: ChildProcessWithoutNullStreams;
  ended: Promise<Outcome>;
}

export const expected = (name: string): string => readFileSync(join(HERE, 'expected', `${name}.out`), 'utf8');

export const parseLines = (text: string) =>
  text
    .trimEnd()
    .split('\n')
    .map((line) => JSON.parse(line));

const flagOf = (key: string): string => `--${key.replace(/[A-Z]/g, '-$&').toLowerCase()}`;
const variableOf = (key: string): string => `SEQMINE_${key.replace(/[A-Z]/g, '_$&').toUpperCase()}`;

export function flagsOf(options: Options): string[] {
  return Object.entries(options).flatMap(([key, value]) => {
    if (typeof value === 'boolean') return [value ? flagOf(key) : flagOf(key).replace('--', '--no-')];
    return [value].flat().flatMap((word) => [flagOf(key), String(word)]);
  });
}

function variablesOf(options: Options): Variables {
  const spell = (value: Options[string]): string =>
    Array.isArray(value) ? JSON.stringify(value) : String(typeof value === 'boolean' ? Number(value) : value);
  return Object.fromEntries(Object.entries(options).map(([key, value]) => [variableOf(key), spell(value)]));
}

/** A user's folder with the inputs and the stored files in it. It and its processes end with the test. */
export class Folder {
  readonly path = mkdtempSync(join(tmpdir(), 'release-'));
  private readonly started: Running[] = [];

  constructor({ onTestFinished }: Pick<TestContext, 'onTestFinished'>) {
    cpSync(join(HERE, 'inputs'), this.path, { recursive: true });
    cpSync(join(HERE, 'stored'), join(this.path, 'stored'), { recursive: true });
    onTestFinished(async () => {
      for (const { child } of this.started) child.kill('SIGKILL');
      await Promise.allSettled(this.started.map(({ ended }) => ended));
      rmSync(this.path, { recursive: true, force: true });
    });
  }

  read(name: string): string {
    return readFileSync(join(this.path, name), 'utf8');
  }

  json(name: string) {
    return JSON.parse(this.read(name));
  }

  write(name: string, text: string): void {
    writeFileSync(join(this.path, name), text);
  }

  /** Makes the package a dependency of the programs, so that they reach it through its `exports`. */
  install(): void {
    cpSync(join(HERE, 'programs'), this.path, { recursive: true });
    mkdirSync(join(this.path, 'node_modules'));
    symlinkSync(ROOT, join(this.path, 'node_modules/seqmine'));
    this.write('package.json', '{"type":"module"}');
  }

  /** Inherits no variable but PATH, so the caller's options and credentials play no part. */
  node(words: string[], variables: Variables = {}): Running {
    const env = {
      PATH: process.env.PATH,
      HOME: this.path,
      TMPDIR: this.path,
      AWS_ACCESS_KEY_ID: 'release',
      AWS_SECRET_ACCESS_KEY: 'release',
      AWS_REGION: 'us-east-1',
      AWS_ENDPOINT_URL: 'http://127.0.0.1:1',
      AWS_EC2_METADATA_DISABLED: 'true',
      ...variables,
    };
    const child = spawn(process.execPath, words, { cwd: this.path, env });
    const printed = { stdout: '', stderr: '' };
    for (const name of ['stdout', 'stderr'] as const) {
      child[name].setEncoding('utf8').on('data', (text) => {
        printed[name] += text;
      });
    }
    // A run that fails may leave its input unread.
    child.stdin.on('error', () => {});
    const ended = new Promise<Outcome>((done, fail) => {
      child.on('error', fail).on('close', (code) => done({ code, ...printed }));
    });
    this.started.push({ child, ended });
    return { child, ended };
  }

  /** Starts the command, and leaves its standard input open. */
  start(words: string[], variables?: Variables): Running {
    return this.node([join(ROOT, 'dist/cli.js'), ...words], variables);
  }

  run(words: string | string[], variables?: Variables, stdin = ''): Promise<Outcome> {
    const { child, ended } = this.start(typeof words === 'string' ? words.split(' ') : words, variables);
    child.stdin.end(stdin);
    return ended;
  }

  /** Runs the command with all of `options` set in one place. */
  runWith(place: Place, command: string, options: Options, stdin?: string): Promise<Outcome> {
    if (place === 'flags') return this.run([command, ...flagsOf(options)], {}, stdin);
    if (place === 'variables') return this.run([command], variablesOf(options), stdin);
    this.write('options.json', JSON.stringify(options));
    return this.run([command, '--config', 'options.json'], {}, stdin);
  }
}

/** The standard output of a run that must succeed. Warnings may be added, so standard error is not compared. */
export async function outputOf(run: Promise<Outcome>): Promise<string> {
  const { code, stdout, stderr } = await run;
  if (code !== 0) throw new Error(`exit ${code}: ${stderr}`);
  return stdout;
}
