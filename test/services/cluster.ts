import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Redis } from 'ioredis';
import { vi } from 'vitest';
import { CLI } from '../cli/command.js';
import { freePort } from '../cluster/ports.js';
import { awsVariables } from '../s3-server/bucket.js';

export const until = (check, timeout = 30_000) => vi.waitFor(check, { timeout, interval: 50 });

/** Generated inputs in `folder`: enough `letters` to be searched in rounds, a few `visits`, and a `table` of events. */
export function writeInputs(folder) {
  let state = 1;
  const below = (bound) => {
    state = (Math.imul(state, 1_664_525) + 1_013_904_223) >>> 0;
    return Math.floor((state / 2 ** 32) * bound);
  };
  const letters = (length, kinds) => Array.from({ length }, () => 'abcdefghijklmnopqrst'[below(kinds)]).join(' ');
  const shapes = {
    letters: [40_000, '', () => letters(8 + below(10), 20)],
    visits: [500, '', () => letters(4 + below(12), 6)],
    table: [5000, 'user,page,at\n', () => `u${below(2000)},p${below(12)},${below(500)}`],
  };
  for (const [name, [rows, header, row]] of Object.entries(shapes)) {
    mkdirSync(join(folder, name));
    for (const file of 'abcd') {
      writeFileSync(join(folder, name, file), `${header}${Array.from({ length: rows }, row).join('\n')}\n`);
    }
  }
}

/** A Redis of its own, and the processes that use it, for one test. `cwd` holds the inputs. */
export class Cluster {
  folder = mkdtempSync(join(tmpdir(), 'seqmine-test-'));
  workDir = join(this.folder, 'work');
  tempDir = join(this.folder, 'temp');
  children = [];
  closers = [];

  constructor({ onTestFinished }, cwd) {
    this.cwd = cwd;
    onTestFinished(async () => {
      for (const close of this.closers) close();
      for (const { child } of this.children) child.kill('SIGKILL');
      await Promise.all(this.children.map(({ ended }) => ended));
      rmSync(this.folder, { recursive: true, force: true });
    });
  }

  start(program, words, env = {}) {
    const variables = { PATH: process.env.PATH, ...awsVariables(process.env.TEST_S3_ENDPOINT), ...env };
    const child = spawn(program, words, { cwd: this.cwd, env: variables, stdio: ['ignore', 'pipe', 'pipe'] });
    const started = { child, stdout: '', stderr: '' };
    for (const name of ['stdout', 'stderr']) {
      child[name].setEncoding('utf8').on('data', (text) => {
        started[name] += text;
      });
    }
    started.ended = once(child, 'close').then(([code]) => ({ code, stdout: started.stdout, stderr: started.stderr }));
    started.kill = (signal = 'SIGKILL') => child.kill(signal) && started.ended;
    this.children.push(started);
    return started;
  }

  /** Also starts it again, on the same port and files. */
  async startRedis(...settings) {
    this.port ??= await freePort();
    this.url = `redis://127.0.0.1:${this.port}`;
    const own = ['--bind', '127.0.0.1', '--port', String(this.port), '--dir', this.folder, '--save', ''];
    this.redis = this.start('redis-server', [...own, ...settings]);
    await until(() => assertHolds(this.redis.stdout, 'Ready to accept'));
    return this;
  }

  async ask(...command) {
    const client = new Redis(this.url);
    return client.call(...command).finally(() => client.disconnect());
  }

  async worker(flags = '', { url = this.url, cli = CLI, env } = {}) {
    const line = `worker --cluster ${url} --log json --threads 1 --temp-dir ${this.tempDir} ${flags}`;
    const worker = this.start(process.execPath, [cli, ...wordsOf(line)], env);
    worker.events = () => worker.stderr.split('\n').slice(0, -1).map(JSON.parse);
    await until(() => assertHolds(worker.stderr, '"event":"ready"'));
    return worker;
  }

  local(line) {
    return this.start(process.execPath, [CLI, 'mine', ...wordsOf(line)]).ended;
  }

  mine(line, { url = this.url, env } = {}) {
    const report = join(this.folder, `report-${this.children.length}.json`);
    const words = wordsOf(`mine ${line} --cluster ${url} --work-dir ${this.workDir} --report ${report}`);
    const run = this.start(process.execPath, [CLI, ...words], env);
    return Object.assign(run, { report: () => JSON.parse(readFileSync(report, 'utf8')) });
  }

  /**
   * An address through which a worker reaches Redis. When the worker is first given a task of this kind, `act` is called
   * a moment into the task, and until it resolves Redis does not hear of the task's end.
   */
  async relay(kind, act) {
    let acted: Promise<unknown> | undefined;
    const server = createServer((worker) => {
      const redis = connect(this.port, '127.0.0.1');
      let turn = Promise.resolve();
      redis.on('data', (bytes) => {
        if (bytes.includes(`name\r\n$${kind.length}\r\n${kind}\r\n`)) {
          acted ??= new Promise((resolve) => setTimeout(resolve, 15)).then(act);
        }
        worker.write(bytes);
      });
      worker.on('data', (bytes) => {
        const wait = bytes.includes('returnvalue') && acted;
        turn = turn.then(() => wait).then(() => worker.destroyed || redis.write(bytes));
      });
      worker.on('error', () => {}).on('close', () => redis.destroy());
      redis.on('error', () => {}).on('close', () => worker.destroy());
    }).listen(0, '127.0.0.1');
    await once(server, 'listening');
    this.closers.push(() => server.close());
    return { url: `redis://127.0.0.1:${server.address().port}`, acted: () => acted };
  }

  /** All but what living workers keep of themselves in Redis. */
  async leftovers(bucket) {
    const keys = (await this.ask('keys', '*')).filter((key) => !/:(workers|meta|stalled-check)$/.test(key));
    if (this.workDir.startsWith('s3:'))
      return [...keys, ...(await bucket.keys(this.workDir.slice(bucket.url('').length)))];
    return [...keys, ...(existsSync(this.workDir) ? readdirSync(this.workDir) : [])];
  }
}

const wordsOf = (line) => line.split(' ').filter(Boolean);

function assertHolds(text, part) {
  if (!text.includes(part)) throw new Error(`still waiting for ${part} in: ${text}`);
}
