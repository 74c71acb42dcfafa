import { once } from 'node:events';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { expected, Folder, outputOf, parseLines, type Running, VERSION } from './package.js';
import { serveS3 } from './servers.js';

const NUMBER = expect.any(Number);
const TEXT = expect.any(String);
const TIME = expect.stringMatching(/^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{3}Z$/);
const EVERY_REPORT = {
  version: 1,
  seqmine: VERSION,
  startedAt: TIME,
  seconds: NUMBER,
  bytesSpilled: NUMBER,
  spillPasses: NUMBER,
  phases: {},
  memory: NUMBER,
  peakMemory: NUMBER,
  estimated: expect.any(Array),
  warnings: expect.any(Array),
};

/** Resolves once the run has logged `event`. */
function logged({ child, ended }: Running, event: string): Promise<void> {
  let log = '';
  return new Promise((resolve, reject) => {
    child.stderr.on('data', (text) => {
      log += text;
      if (log.includes(`"event":"${event}"`)) resolve();
    });
    ended.then(() => reject(new Error(`the run ended with no ${event} event: ${log}`)));
  });
}

/** Keeps a run reading until it is told to end. */
function feed({ child, ended }: Running): void {
  const timer = setInterval(() => child.stdin.write(`home ${'x'.repeat(1000)}\n`.repeat(200)), 100);
  ended.then(() => clearInterval(timer));
}

describe.concurrent('the log and the report', () => {
  test('a phase that lasts 10 seconds logs its progress', async (context) => {
    const running = new Folder(context).start('inspect - --log json'.split(' '));
    feed(running);
    await logged(running, 'progress');
    running.child.kill();
    const event = parseLines((await running.ended).stderr).find(({ event }) => event === 'progress');
    context.expect(event).toMatchObject({
      version: 1,
      time: TIME,
      level: 'info',
      phase: 'count',
      done: NUMBER,
      unit: 'bytes',
      seconds: NUMBER,
    });
  });

  test('a mining run has the released events and keys', async (context) => {
    const folder = new Folder(context);
    folder.write('gaps.csv', `${folder.read('clicks.csv')}cy,2024-01-15 09:00,\ncy,never,home\n`);
    const words =
      'mine gaps.csv --id user --item page --time time --max-bad-records 1 --min-count 2 --sort --report run.json --log json';
    const { child, ended } = folder.start(words.split(' '));
    const { code, stderr } = await ended;
    context.expect(code, stderr).toBe(0);
    const report = folder.json('run.json');
    context.expect(report).toMatchObject({
      ...EVERY_REPORT,
      command: 'mine',
      status: 'done',
      inputs: { count: 1, bytes: folder.read('gaps.csv').length },
      formats: ['csv'],
      sequences: 3,
      events: 5,
      distinctItems: 2,
      frequentItems: 2,
      minCount: 2,
      badRecords: 1,
      incompleteRows: 1,
      trie: { depth: NUMBER, nodes: NUMBER, bytes: NUMBER, shards: NUMBER },
      patterns: 3,
      threads: NUMBER,
      phases: { prepare: NUMBER, count: NUMBER, build: NUMBER, mine: NUMBER, write: NUMBER },
    });
    const events = parseLines(stderr);
    const named = (name: string) => events.filter(({ event }) => event === name);
    for (const event of events)
      context.expect(event).toMatchObject({ version: 1, time: TIME, level: TEXT, event: TEXT });
    context
      .expect(named('start'))
      .toMatchObject([{ level: 'info', command: 'mine', seqmine: VERSION, pid: child.pid }]);
    context
      .expect(named('phase').map(({ phase }) => phase))
      .toEqual(expect.arrayContaining(['prepare', 'count', 'build', 'mine', 'write']));
    context.expect(named('warning')[0]).toMatchObject({ level: 'warning', message: TEXT });
    context.expect(named('warning').map(({ message }) => message)).toEqual(report.warnings);
    context
      .expect(events.at(-1))
      .toMatchObject({ level: 'info', event: 'done', report: { ...EVERY_REPORT, patterns: 3 } });
  });

  test('a run that succeeds prints only its result', async (context) => {
    const outcome = await new Folder(context).run('mine visits.txt --top 3');
    context
      .expect({ ...outcome, stderr: outcome.stderr.replace(/^seqmine: warning: .*\n/gm, '') })
      .toEqual({ code: 0, stdout: expected('top'), stderr: '' });
  });

  test('inspect has the released keys', async (context) => {
    const output = await outputOf(new Folder(context).run('inspect baskets.ndjson --min-support 60%'));
    const [inspection, ...more] = parseLines(output);
    context.expect(more).toEqual([]);
    context.expect(inspection).toMatchObject({
      version: 1,
      formats: ['ndjson'],
      sequences: 5,
      events: 16,
      distinctItems: 6,
      longestSequence: 5,
      meanSequence: 16 / 5,
      largestItemset: 2,
      meanItemset: 16 / 13,
      minCount: 3,
      frequentItems: 3,
      estimate: { trieDepth: NUMBER, trieBytes: NUMBER, memoryForTrie: NUMBER, spills: false },
    });
    context.expect(inspection.commonestItems).toHaveLength(6);
    context.expect(inspection.commonestItems[0]).toMatchObject({ item: '9', support: 4 });
  });
});

describe.concurrent('exit codes', () => {
  test.for([
    'no-such-command',
    'mine visits.txt --top 3 --no-such-flag',
    'mine visits.txt',
    'mine --config unknown.json',
  ])('%s ends with 2', async (words, context) => {
    const folder = new Folder(context);
    folder.write('unknown.json', '{"input":"visits.txt","top":3,"noSuchKey":1}');
    context
      .expect(await folder.run(words))
      .toEqual({ code: 2, stdout: '', stderr: expect.stringMatching(/^seqmine: /) });
  });

  test.for<[string, number, string]>([
    ['input', 3, 'cyrillic.ndjson --field pages --encoding windows-1251'],
    ['storage', 4, 'missing.txt'],
    ['limit', 5, 'visits.txt --max-patterns 1'],
  ])(
    'a failure of %s ends with %i, is logged and reported, and keeps the earlier result',
    async ([kind, exitCode, words], context) => {
      const folder = new Folder(context);
      folder.write('result', 'earlier');
      const { code, stderr } = await folder.run(`mine ${words} --min-count 1 -o result --report run.json --log json`);
      const error = { kind, exitCode, message: TEXT };
      context.expect(code).toBe(exitCode);
      context
        .expect(parseLines(stderr).at(-1))
        .toMatchObject({ version: 1, time: TIME, level: 'error', event: 'error', ...error });
      context
        .expect(folder.json('run.json'))
        .toMatchObject({ ...EVERY_REPORT, command: 'mine', status: 'failed', error });
      context.expect(folder.read('result')).toBe('earlier');
    },
  );

  test('a held lock ends with 6', async (context) => {
    const folder = new Folder(context);
    const holder = folder.start('mine - --top 3 --lock job.lock --log json'.split(' '));
    feed(holder);
    await logged(holder, 'phase');
    const { code, stderr } = await folder.run('mine visits.txt --top 3 --lock job.lock --log json');
    context.expect(code).toBe(6);
    context.expect(parseLines(stderr).at(-1)).toMatchObject({ kind: 'locked', exitCode: 6 });
  });

  test.for([
    ['SIGHUP', 129],
    ['SIGINT', 130],
    ['SIGTERM', 143],
  ] as const)('%s ends with %i and publishes nothing', async ([signal, exitCode], context) => {
    const folder = new Folder(context);
    const running = folder.start('mine - --top 3 -o result --log json'.split(' '));
    await logged(running, 'start');
    running.child.kill(signal);
    const { code, stderr } = await running.ended;
    context.expect(code).toBe(exitCode);
    context.expect(parseLines(stderr).at(-1)).toMatchObject({ kind: 'interrupted', exitCode });
    context.expect(existsSync(join(folder.path, 'result'))).toBe(false);
  });

  test('a reader of standard output that goes away ends with 0', async (context) => {
    const { child, ended } = new Folder(context).start('mine - --min-count 1'.split(' '));
    child.stdin.end(`${[...'abcdefghijklmnopqrst'].join(' ')}\n`);
    await once(child.stdout, 'data');
    child.stdout.destroy();
    context.expect((await ended).code).toBe(0);
  });
});

describe.concurrent('files of 0.1.0', () => {
  test('rules reads a pattern file from a pipe, and the number of sequences from a report', async (context) => {
    const folder = new Folder(context);
    const run = folder.run('rules --from-report stored/report.stored', {}, folder.read('stored/patterns.ndjson'));
    context.expect(await outputOf(run)).toBe(expected('from-report'));
  });

  test('match finds the supports of a pattern file', async (context) => {
    const folder = new Folder(context);
    const output = await outputOf(folder.run('match visits.txt --patterns stored/patterns.ndjson --count'));
    context.expect(output).toBe(folder.read('stored/patterns.ndjson'));
  });

  test('view reads a pattern file, and the number of sequences from a report', async (context) => {
    const folder = new Folder(context);
    // The page's data has no released form, so the number must be one that is there for no other reason.
    folder.write('run.json', folder.read('stored/report.stored').replace('"sequences": 7', '"sequences": 987654'));
    const page = await outputOf(folder.run('view stored/patterns.ndjson --from-report run.json'));
    context.expect(page).toMatch(/987,?654/);
    context.expect(page).toContain('"cart"');
  });

  test('a job file has its paths start at it, and runs again only after a change', async (context) => {
    const folder = new Folder(context);
    const run = async () => {
      const { code, stderr } = await folder.run('mine --config stored/job.stored --log json');
      context.expect(code, stderr).toBe(0);
      return parseLines(stderr).at(-1);
    };
    context.expect(await run()).toMatchObject({ event: 'done' });
    const result = gunzipSync(readFileSync(join(folder.path, 'stored/patterns.ndjson.gz')));
    context.expect(result.toString()).toBe(folder.read('stored/patterns.ndjson'));
    context.expect(existsSync(join(folder.path, 'stored/.patterns.ndjson.gz.seqmine-state'))).toBe(true);

    const report = { ...EVERY_REPORT, status: 'skipped', sequences: 7, minCount: 3 };
    context.expect(await run()).toMatchObject({ level: 'info', event: 'skipped', report });
    context.expect(folder.json('stored/run.json')).toMatchObject(report);

    folder.write('visits.txt', `${folder.read('visits.txt')}home\n`);
    context.expect(await run()).toMatchObject({ event: 'done', report: { sequences: 8 } });
  });

  // A state holds a digest of the places and versions of its files. Only in a bucket are those the same on any machine.
  test('a state file makes 0.1.0 skip the job, and any other version run it once', async (context) => {
    const folder = new Folder(context);
    const objects = {
      '/logs/visits.txt': folder.read('visits.txt'),
      '/logs/patterns.ndjson': folder.read('stored/patterns.ndjson'),
      '/logs/.patterns.ndjson.seqmine-state': folder.read('stored/state.stored'),
    };
    const endpoint = await serveS3(context, objects);
    const job = 'mine s3://logs/visits.txt --min-support 40% --exclude help --sort -o s3://logs/patterns.ndjson';
    for (const status of [VERSION === '0.1.0' ? 'skipped' : 'done', 'skipped']) {
      await outputOf(folder.run(`${job} --if-changed --endpoint ${endpoint} --report run.json`));
      context.expect(folder.json('run.json')).toMatchObject({ status, sequences: 7, events: 31, minCount: 3 });
      context.expect(objects['/logs/patterns.ndjson']).toBe(folder.read('stored/patterns.ndjson'));
    }
  });
});
