import { messageOf, SeqmineError } from './errors.js';

/**
 * Users' regular expressions. One may backtrack for hours, and a thread that is inside it sees no timer, signal or
 * abort. So they run only here, on many texts at a time, as `Steps` that stop at least every `SLICE_MS`.
 */
const SLICE_MS = 100;
const POLL_MS = 20;
/** A helper thread is ended once nobody has asked for its result for this long. */
const ABANDONED_MS = 1000;

/**
 * Work that yields whenever the thread should give way to its event loop, or yields a promise that it waits for. It may
 * be dropped at any yield.
 */
export type Steps<Result> = Generator<Promise<void> | undefined, Result>;

/** It is also run from its source on a helper thread, so it must use nothing but its arguments. */
type Evaluate<Setting, Result> = (setting: Setting, text: string) => Result;

export interface Replacement {
  /** With the flag `g`. */
  expression: RegExp;
  text: string;
}

let mayBlock = false;
let runTimed: ((work: () => void) => void) | undefined;

/** For a thread that is ended by terminating it, which works inside an expression too. */
export function allowBlocking(): void {
  mayBlock = true;
}

/** JavaScript's syntax, on whole code points where that syntax allows. A leading `(?i)` ignores letter case. */
export function compileExpression(written: string, flags = ''): RegExp {
  const source = written.replace(/^\(\?i\)/, '');
  const allFlags = source === written ? flags : `${flags}i`;
  const posixClass = /\[[^\]]*(\[:[a-z]+:\])/.exec(source);
  if (posixClass) throw new SyntaxError(`JavaScript has no class ${posixClass[1]}; write \\d, \\w, \\s or a range`);
  try {
    return new RegExp(source, `${allFlags}u`);
  } catch {
    // Only without `u` may any punctuation be escaped, as in `\-`.
    try {
      return new RegExp(source, allFlags);
    } catch (error) {
      throw new SyntaxError(messageOf(error).split(': ').at(-1)?.toLowerCase());
    }
  }
}

/** Whether the expression, which must not have the flag `g`, is found in each text. A call costs about 0.1 ms more than its texts. */
export function testAll(expression: RegExp, texts: string[]): Steps<boolean[]> {
  return evaluateAll((sought, text) => sought.test(text), expression, texts);
}

/** Each text after the replacements, in turn. They stop at a text that has become empty, or longer than `longest`. */
export function replaceAll(replacements: Replacement[], longest: number, texts: string[]): Steps<string[]> {
  const replace: Evaluate<[Replacement[], number], string> = (setting, original) => {
    let replaced = original;
    for (const replacement of setting[0]) {
      replaced = replaced.replace(replacement.expression, replacement.text);
      if (replaced === '' || replaced.length > setting[1]) break;
    }
    return replaced;
  };
  return evaluateAll(replace, [replacements, longest], texts);
}

/** Runs steps to their end: at once if they never yield. `pause` gives way to the event loop, and throws to stop them. */
export function runSteps<Result>(steps: Steps<Result>, pause: () => Promise<void>): Result | Promise<Result> {
  const first = steps.next();
  return first.done ? first.value : resume(steps, pause, first.value);
}

/** The value of a promise, for steps that need it. */
export function* waitFor<Value>(promise: Promise<Value>): Steps<Value> {
  let value: Value | undefined;
  yield promise.then((settled) => {
    value = settled;
  });
  return value as Value;
}

async function resume<Result>(
  steps: Steps<Result>,
  pause: () => Promise<void>,
  first?: Promise<void>,
): Promise<Result> {
  try {
    for (let awaited = first; ; ) {
      await (awaited ?? pause());
      const step = steps.next();
      if (step.done) return step.value;
      awaited = step.value;
    }
  } finally {
    steps.return(undefined as Result);
  }
}

function* evaluateAll<Setting, Result>(
  evaluate: Evaluate<Setting, Result>,
  setting: Setting,
  texts: string[],
): Steps<Result[]> {
  const results: Result[] = [];
  // It is cut off at any point, so all that it has done is in `results`.
  const work = (): void => {
    while (results.length < texts.length) results.push(evaluate(setting, texts[results.length]));
  };
  for (;;) {
    const before = results.length;
    runSlice(work);
    if (results.length === texts.length) return results;
    yield;
    if (results.length === before) return results.concat(yield* onHelper(evaluate, setting, texts.slice(before)));
  }
}

function failure(cause: string): SeqmineError {
  return new SeqmineError('limit', `a regular expression failed on a long value (${cause}); simplify the expression`);
}

function runSlice(work: () => void): void {
  try {
    if (mayBlock) work();
    else {
      runTimed ??= timedRunner();
      runTimed(work);
    }
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'ERR_SCRIPT_EXECUTION_TIMEOUT') throw failure(messageOf(error));
  }
}

function timedRunner(): (work: () => void) => void {
  const vm = process.getBuiltinModule('node:vm');
  const context = vm.createContext({ work: undefined });
  const script = new vm.Script('work()');
  return (work) => {
    context.work = work;
    try {
      script.runInContext(context, { timeout: SLICE_MS });
    } finally {
      context.work = undefined;
    }
  };
}

const helperSource = (evaluate: string): string => `
  const { setting, texts, port, done } = require('node:worker_threads').workerData;
  const evaluate = ${evaluate};
  try {
    port.postMessage(texts.map((text) => evaluate(setting, text)));
  } catch (error) {
    port.postMessage(error.message);
  }
  Atomics.store(done, 0, 1);
  Atomics.notify(done, 0);`;

/** An expression cannot be resumed, so one that needs more than a slice for a single text runs on another thread. */
function* onHelper<Setting, Result>(
  evaluate: Evaluate<Setting, Result>,
  setting: Setting,
  texts: string[],
): Steps<Result[]> {
  const { MessageChannel, receiveMessageOnPort, Worker } = process.getBuiltinModule('node:worker_threads');
  const { port1: results, port2: port } = new MessageChannel();
  const done = new Int32Array(new SharedArrayBuffer(4));
  const helper = new Worker(helperSource(String(evaluate)), {
    eval: true,
    execArgv: [],
    workerData: { setting, texts, port, done },
    transferList: [port],
    resourceLimits: { maxYoungGenerationSizeMb: 3 },
  });
  let death: string | undefined;
  let isAbandoned = false;
  helper.unref();
  helper.on('error', (error) => {
    death = messageOf(error);
  });
  const end = (): void => {
    isAbandoned = true;
    void helper.terminate();
  };
  const timer = setTimeout(end, ABANDONED_MS).unref();
  try {
    while (Atomics.wait(done, 0, 0, POLL_MS) === 'timed-out') {
      if (death !== undefined) throw failure(death);
      if (isAbandoned) return yield* onHelper(evaluate, setting, texts);
      timer.refresh();
      yield;
    }
    const answer: Result[] | string = receiveMessageOnPort(results)?.message;
    if (typeof answer === 'string') throw failure(answer);
    return answer;
  } finally {
    clearTimeout(timer);
    results.close();
    end();
  }
}
