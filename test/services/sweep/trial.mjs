import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { run, SeqmineError } from '../../../dist/index.mjs';
import { dataOf, SHAPES } from './data.mjs';
import { watchDisk } from './disk-faults.mjs';
import { PLANS } from './plans.mjs';
import { randomFrom } from './random.mjs';
import { INPUTS, OUTPUTS, Scene } from './scene.mjs';

const CLI = join(import.meta.dirname, '../../../dist/cli.js');
const SIGNAL_CODES = { SIGKILL: 'SIGKILL', SIGTERM: 143, SIGINT: 130 };
/** A run that takes this long is taken to hang. */
const HANG_MILLISECONDS = 600_000;
const SHAPE_WEIGHTS = Object.fromEntries(Object.entries(SHAPES).map(([name, { weight }]) => [name, weight]));

/** What a run reads and writes, how it is started, and which faults that leaves possible. */
function draw(random) {
  const shape = random.weighted(SHAPE_WEIGHTS);
  const { spills } = SHAPES[shape];
  // A network client's part of the budget leaves the least for the rest, so the data that outgrow it can be small.
  const output = random.weighted({ ...OUTPUTS, ...(spills && spills !== 'spools' && { file: 0, 'file, gzip': 0 }) });
  const runner = random.weighted({ library: 985, command: 15 });
  const input = random.weighted({ ...INPUTS, ...(runner === 'command' && { streams: 0 }) });
  const isRemote = !['folder', 'streams'].includes(input);
  const canResume = !/no length|streams|Google/.test(input);
  const checkpoint = canResume ? random.weighted({ none: 8, folder: 1, S3: 1 }) : 'none';
  const stages = [
    ...(['prefix', 'glob', 'Google'].includes(input) ? ['listing'] : []),
    ...(isRemote || checkpoint === 'S3' ? ['read'] : []),
    ...(output.startsWith('file') && checkpoint !== 'S3' ? [] : ['upload']),
  ];
  const mustSpill = checkpoint === 'none' && (spills === 'spools' ? /^(S3|URL)$/.test(output) : Boolean(spills));
  const maySpill = mustSpill || (spills && /no length|streams/.test(input));
  const inProcess = runner === 'library';
  const plan = random.weighted({
    none: 1,
    stop: !inProcess ? 150 : checkpoint === 'none' ? 6 : 40,
    ...(stages.length > 0 && { transient: 30, stall: 5, outage: 12, refusal: 5 }),
    ...(isRemote && { replaced: 6, removed: 2 }),
    ...(maySpill && { 'max-temp': 12, spill: inProcess ? 150 : 0 }),
    ...(inProcess && input === 'folder' && { 'input file': 25 }),
    ...(inProcess && output.startsWith('file') && { 'output file': 10 }),
  });
  const isBumpy = ['stop', 'replaced', 'spill'].includes(plan) && random.below(4) === 0;
  return { shape, input, output, runner, checkpoint, stages, mustSpill, plans: isBumpy ? [plan, 'transient'] : [plan] };
}

/** One run with its faults, and the checks of how it ended. */
export class Trial {
  /** The faults that have struck. */
  faults = [];
  /** Each may give the answer to a request. */
  traps = [];
  diskTrap = () => undefined;
  onPhase = () => {};
  mayLoseAnswers = false;
  #codes = new Set([0]);
  #spoilt = new Set();
  #halt = undefined;
  #warnings = [];

  constructor(stage, seed, number) {
    this.random = randomFrom(seed, number);
    this.drawn = draw(this.random);
    this.stages = this.drawn.stages;
    this.scene = new Scene(stage, number, dataOf(this.drawn.shape, seed), this.drawn, this.random);
    this.options = { ...this.scene.options(), retries: 3, stallTimeout: '5m' };
    this.signal = this.random.weighted({ SIGKILL: 6, SIGTERM: 2, SIGINT: 1 });
  }

  note(fault, operation) {
    this.faults.push(fault);
    this.#spoilt.add(operation);
    // Such an answer from a web server is a file with no version, which a checkpoint refuses.
    const { input, checkpoint } = this.drawn;
    if (fault === 'read: 200 with an error' && input.startsWith('URL') && checkpoint !== 'none') this.mayEndWith(2);
  }

  mayEndWith(code) {
    this.#codes.add(code);
  }

  stop = () => {
    this.#halt?.();
    this.#halt = undefined;
  };

  /** Resolves to a name for how the run ended, and rejects if that broke the promise. */
  async play() {
    const { scene, drawn } = this;
    for (const plan of drawn.plans) PLANS[plan](this);
    scene.bucket.answer = (...request) => {
      for (const trap of this.traps) {
        const answer = trap(...request);
        if (answer) return answer;
      }
      return request[1]();
    };
    const hang = setTimeout(() => assert.fail(`${scene.bucket.name} hangs`), HANG_MILLISECONDS);
    try {
      const ending = await (drawn.runner === 'library' ? this.#callLibrary() : this.#runCommand());
      this.#halt = undefined;
      return await this.#judge(ending);
    } finally {
      clearTimeout(hang);
      scene.remove();
    }
  }

  async #callLibrary() {
    const controller = new AbortController();
    this.#halt = () => {
      this.note('process: cancelled');
      this.mayEndWith('cancelled');
      controller.abort();
    };
    const stillOpen = watchDisk(this.scene.folder, this.diskTrap);
    const ending = await run({
      ...this.options,
      signal: controller.signal,
      onProgress: ({ phase }) => this.onPhase(phase),
      onWarning: (message) => this.#warnings.push(message),
    }).then(
      ({ bytesSpilled }) => ({ code: 0, bytesSpilled }),
      (error) => {
        if (error === controller.signal.reason) return { code: 'cancelled' };
        if (!(error instanceof SeqmineError)) throw error;
        return { code: error.exitCode, message: error.message };
      },
    );
    assert.deepEqual(stillOpen(), [], 'files are left open');
    return ending;
  }

  async #runCommand() {
    const job = join(this.scene.folder, 'job.json');
    this.options.lock = join(this.scene.folder, 'lock');
    fs.writeFileSync(job, JSON.stringify(this.options));
    const words = [CLI, 'mine', '--config', job, '--log', 'json'];
    const child = spawn(process.execPath, words, { stdio: ['ignore', 'ignore', 'pipe'], timeout: HANG_MILLISECONDS });
    this.#halt = () => {
      this.note(`process: ${this.signal}`);
      this.mayEndWith(SIGNAL_CODES[this.signal]);
      // A signal that comes as the process exits finds no handler.
      this.mayEndWith(this.signal);
      child.kill(this.signal);
    };
    let message;
    createInterface(child.stderr).on('line', (line) => {
      const event = line.startsWith('{') ? JSON.parse(line) : { message: line };
      if (event.phase) this.onPhase(event.phase);
      if (event.event === 'warning') this.#warnings.push(event.message);
      else message = event.message ?? event.error?.message ?? message;
    });
    const [code, signal] = await once(child, 'close');
    return { code: code ?? signal, message };
  }

  async #judge({ code, message, bytesSpilled }) {
    const { scene } = this;
    const result = scene.result();
    const said = `exit ${code}${message ? ` (${message})` : ''}`;
    assert.notEqual(result, 'wrong', `${said} with a wrong result`);
    assert.ok(this.#codes.has(code), `${said}, for which there was no cause`);
    assert.ok(bytesSpilled !== 0 || !this.drawn.mustSpill, 'these data no longer spill; make them larger');
    const wasStopped = ![0, 3, 4, 5].includes(code);
    if (code === 0) assert.equal(result, 'exact', 'exit 0 with no new result');
    else if (!wasStopped) assert.match(message, /^.+[;:] .+$/, `${said} is not one line with a cause`);
    if (code !== 0 && result === 'exact') {
      const mayNotKnow = this.mayLoseAnswers || this.#spoilt.has('complete') || this.#spoilt.has('put');
      assert.ok(wasStopped || mayNotKnow, `${said}, but the earlier result is gone`);
    }
    if (this.options.checkpoint && code !== 0) await this.#carryOn();
    else if (code === 'SIGKILL') {
      this.traps = [];
      await run(this.options);
      assert.equal(scene.result(), 'exact', 'the run after a kill is not exact');
    } else {
      // Only an upload whose id never arrived may be left without a warning.
      const hasNoId = this.mayLoseAnswers || this.#spoilt.has('create') || (wasStopped && this.#isAtCreation());
      const isExcused = hasNoId || this.#warnings.some((warning) => warning.includes('could not abort'));
      assert.ok(scene.bucket.uploads.size === 0 || isExcused, `${said} and an upload is left`);
    }
    assert.deepEqual(scene.leftovers(), [], `${said} and files are left`);
    const ending = typeof code === 'number' ? `exit ${code}` : code;
    return `${ending}, ${result === 'earlier' ? 'earlier result intact' : 'exact result'}`;
  }

  /** Without faults, and after up to two more stops, a job gets to its end and removes its checkpoint. */
  async #carryOn() {
    const { scene, random } = this;
    this.traps = [];
    this.stages = [];
    this.diskTrap = () => undefined;
    this.options = { ...this.options, maxTemp: undefined, stallTimeout: '5m' };
    scene.restoreRemoved();
    for (let stops = random.below(3), code; code !== 0; stops--) {
      // A lock that could not be released lapses.
      scene.bucket.clockOffset += 61_000;
      this.onPhase = () => {};
      if (stops > 0) PLANS.stop(this);
      const ending = await this.#callLibrary();
      this.#halt = undefined;
      code = ending.code;
      assert.ok(code === 0 || code === 'cancelled', `a run that carries on fails: ${ending.message}`);
      assert.notEqual(scene.result(), 'wrong', 'a run that carries on has a wrong result');
    }
    assert.equal(scene.result(), 'exact', 'the run that carried on to the end is not exact');
    assert.deepEqual(scene.checkpointed(), [], 'the checkpoint is left');
  }

  #isAtCreation() {
    return this.scene.bucket.requests.at(-1)?.operation === 'create';
  }
}
