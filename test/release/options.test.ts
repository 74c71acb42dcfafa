// A key such as `minCount` is tried as `--min-count`, as `SEQMINE_MIN_COUNT` and in a job file.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { describe, test } from 'vitest';
import { LIST_ALL, READINGS, SEARCHES } from './cases.js';
import { expected, Folder, type Options, outputOf, PLACES, parseLines, VERSION } from './package.js';
import { serveRefusingRedis, serveS3, serveSilence } from './servers.js';

const TOP = { input: 'visits.txt', top: 3 };
const RESOURCES = {
  memory: '256MiB',
  threads: 1,
  tempDir: '.',
  maxTemp: '1GB',
  noSignRequest: true,
  retries: 1,
  stallTimeout: '30s',
};
const UNATTENDED = {
  output: 'result',
  lock: 'job.lock',
  ifChanged: true,
  state: 'job.state',
  timeout: '1h',
  report: 'run.json',
  log: 'json',
  verbose: true,
};

describe.concurrent.for(PLACES)('options in %s', (place) => {
  for (const [command, cases] of Object.entries(SEARCHES)) {
    test.for(Object.keys(cases))(`${command} gives the released result of %s`, async (name, context) => {
      context.expect(await outputOf(new Folder(context).runWith(place, command, cases[name]))).toBe(expected(name));
    });
  }

  test.for(Object.keys(READINGS))('mine reads the released sequences of %s', async (name, context) => {
    const run = new Folder(context).runWith(place, 'mine', { ...READINGS[name].options, ...LIST_ALL });
    context.expect(await outputOf(run)).toBe(expected(name));
  });

  test('view shows the title and the number of sequences', async (context) => {
    const options = { input: 'stored/patterns.ndjson', title: 'Visits in January', sequences: 987654 };
    const page = await outputOf(new Folder(context).runWith(place, 'view', options));
    context.expect(page).toMatch(/^<!doctype html>/i);
    context.expect(page).toContain('<title>Visits in January</title>');
    context.expect(page).toMatch(/987,?654/);
  });

  test('mine reads a public bucket under a lock, and writes its result, state, report and log', async (context) => {
    const { expect } = context;
    const folder = new Folder(context);
    const seen = new Set<string>();
    const endpoint = await serveS3(context, { '/logs/visits.txt': folder.read('visits.txt') }, ({ headers }) =>
      seen.add(
        `${headers.authorization ? 'signed' : 'unsigned'}, locked: ${existsSync(join(folder.path, 'job.lock'))}`,
      ),
    );
    const options = {
      ...TOP,
      ...RESOURCES,
      ...UNATTENDED,
      input: 's3://logs/visits.txt',
      endpoint,
      trieDepth: 'full',
      maxPatterns: 1000,
    };
    const { code, stdout, stderr } = await folder.runWith(place, 'mine', options);
    expect({ code, stdout }, stderr).toEqual({ code: 0, stdout: '' });
    expect([...seen]).toEqual(['unsigned, locked: true']);
    expect(folder.read('result')).toBe(expected('top'));
    expect(folder.read('job.state')).not.toBe('');
    expect(folder.json('run.json')).toMatchObject({ status: 'done', memory: 256 * 2 ** 20, threads: 1 });
    expect(parseLines(stderr).at(-1).event).toBe('done');
  });

  test('a silent server is tried as often and as long as asked, and the error has a trace', async (context) => {
    const { url, requests } = await serveSilence(context);
    const options = {
      ...TOP,
      input: `${url}/visits.txt`,
      retries: 0,
      stallTimeout: '500ms',
      timeout: '12s',
      log: 'json',
      verbose: true,
    };
    const { code, stderr } = await new Folder(context).runWith(place, 'mine', options);
    context.expect(code, stderr).toBe(4);
    context.expect(requests.length).toBeLessThanOrEqual(1);
    context.expect(parseLines(stderr).at(-1).trace).toMatch(/\n\s+at /);
  });

  test('too many patterns end the run with exit 5', async (context) => {
    const run = new Folder(context).runWith(place, 'mine', { input: 'visits.txt', minCount: 1, maxPatterns: 2 });
    context.expect((await run).code).toBe(5);
  });

  test('a timeout ends the run with exit 5', async (context) => {
    const { url } = await serveSilence(context);
    const options = { ...TOP, input: `${url}/visits.txt`, timeout: '100ms', retries: 0 };
    context.expect((await new Folder(context).runWith(place, 'mine', options)).code).toBe(5);
  });

  test('mine turns to the cluster that is named', async (context) => {
    const { url, received } = await serveRefusingRedis(context);
    const { code, stderr } = await new Folder(context).runWith(place, 'mine', {
      ...TOP,
      cluster: url,
      workDir: 'work',
    });
    context.expect(code, stderr).toBe(4);
    context.expect(received.join('')).toContain('release-password');
  });
});

describe.concurrent('variables that change no result', () => {
  // An unknown variable is passed over, so only a refusal shows that these are read.
  test.for(['SEQMINE_THREADS', 'SEQMINE_TRIE_DEPTH', 'SEQMINE_MAX_TEMP'])('%s is checked', async (name, context) => {
    const { code, stderr } = await new Folder(context).run('mine visits.txt --top 3', { [name]: 'plenty' });
    context.expect(code).toBe(2);
    context.expect(stderr).toContain(name);
  });

  test('SEQMINE_TEMP_DIR is where a long pipe is kept', async (context) => {
    const variables = { SEQMINE_TEMP_DIR: 'visits.txt/spill' };
    const run = new Folder(context).run('mine - --top 1 --memory 128MiB', variables, 'home cart\n'.repeat(3_000_000));
    const { code, stderr } = await run;
    context.expect(code).not.toBe(0);
    context.expect(stderr).toContain('visits.txt');
  });
});

describe.concurrent('the flags that commands share', () => {
  test.for(Object.keys(READINGS))('inspect reads the released sequences of %s', async (name, context) => {
    const { options, sequences, events } = READINGS[name];
    const output = await outputOf(new Folder(context).runWith('flags', 'inspect', options));
    context.expect(JSON.parse(output)).toMatchObject({ sequences, events });
  });

  test.for(Object.keys(READINGS))('match reads the released sequences of %s', async (name, context) => {
    const options = { ...READINGS[name].options, patterns: '-', count: true };
    const output = await outputOf(new Folder(context).runWith('flags', 'match', options, expected(name)));
    context.expect(output).toBe(expected(name));
  });

  test.for<[string, Options, string]>([
    ['inspect', { input: 'visits.txt', minCount: 3, trieDepth: 2, to: 'table' }, 'search'],
    ['match', { input: 'baskets.ndjson', patterns: 'wanted.ndjson' }, expected('match.ndjson')],
    ['rules', { input: 'stored/baskets.ndjson', sequences: 5 }, expected('rules.ndjson')],
    ['view', { input: 'stored/patterns.ndjson' }, '</html>'],
  ])('%s takes those for resources and unattended runs', async ([command, own, result], context) => {
    const folder = new Folder(context);
    folder.write('job.json', '{}');
    const options = { ...own, ...RESOURCES, ...UNATTENDED, endpoint: 'http://127.0.0.1:1', config: 'job.json' };
    const { code, stderr } = await folder.runWith('flags', command, options);
    context.expect(code, stderr).toBe(0);
    context.expect(folder.read('result')).toContain(result);
    context.expect(folder.read('job.state')).not.toBe('');
    context.expect(folder.json('run.json')).toMatchObject({ command, status: 'done', memory: 256 * 2 ** 20 });
    context.expect(parseLines(stderr).at(-1).event).toBe('done');
  });

  test('worker takes those for resources, and turns to the cluster that is named', async (context) => {
    const folder = new Folder(context);
    folder.write('job.json', '{}');
    const { url, received } = await serveRefusingRedis(context);
    const options = {
      ...RESOURCES,
      endpoint: 'http://127.0.0.1:1',
      cluster: url,
      config: 'job.json',
      log: 'json',
      verbose: true,
    };
    const { code, stderr } = await folder.runWith('flags', 'worker', options);
    context.expect(code, stderr).toBe(4);
    context.expect(received.join('')).toContain('release-password');
    context
      .expect(parseLines(stderr))
      .toContainEqual(context.expect.objectContaining({ event: 'start', command: 'worker' }));
  });
});

describe.concurrent('the command line', () => {
  test.for(['--version', '-V'])('%s prints the version', async (flag, context) => {
    context.expect(await outputOf(new Folder(context).run(flag))).toBe(`${VERSION}\n`);
  });

  test.for(['--help', '-h', 'help'])('%s lists the commands', async (word, context) => {
    const help = await outputOf(new Folder(context).run(word));
    for (const name of ['mine', 'inspect', 'match', 'rules', 'view', 'worker']) context.expect(help).toContain(name);
  });

  test.for(['rules --help', 'rules -h', 'help rules'])('%s lists its flags', async (words, context) => {
    context.expect(await outputOf(new Folder(context).run(words))).toContain('--min-confidence');
  });

  test('-o names the output, = joins a value, and -- ends the flags', async (context) => {
    const folder = new Folder(context);
    folder.write('--visits', folder.read('visits.txt'));
    await outputOf(folder.run('mine --top=3 -o result -- --visits'));
    context.expect(folder.read('result')).toBe(expected('top'));
  });

  test('flags override variables, which override the job file of SEQMINE_CONFIG', async (context) => {
    const folder = new Folder(context);
    folder.write('job.json', '{"input":"visits.txt","minSupport":1,"to":"csv","closed":true,"minConfidence":0.5}');
    const variables = {
      SEQMINE_CONFIG: 'job.json',
      SEQMINE_MIN_COUNT: '7',
      SEQMINE_TO: 'ndjson',
      SEQMINE_TOP: '',
      SEQMINE_TITLE: 'Visits',
    };
    context.expect(await outputOf(folder.run('mine --min-count 3 --sort', variables))).toBe(expected('closed'));
  });

  test('the opposite of a switch undoes a variable', async (context) => {
    const switches = [
      'CLOSED',
      'MAXIMAL',
      'COUNT_ONLY',
      'TRANSLATE',
      'IF_CHANGED',
      'SORT',
      'VERBOSE',
      'NO_SIGN_REQUEST',
    ];
    const variables = Object.fromEntries(switches.map((name) => [`SEQMINE_${name}`, 'true']));
    const opposites =
      '--no-closed --no-maximal --no-count-only --no-translate --no-if-changed --no-sort --no-verbose --sign-request';
    const output = await outputOf(new Folder(context).run(`mine visits.txt --top 3 ${opposites}`, variables));
    context.expect(output).toBe(expected('top'));
  });

  test('--no-header and --no-count undo variables too', async (context) => {
    const words = 'match headless.csv --format csv --id 1 --item 2 --patterns wanted.ndjson --no-header --no-count';
    const output = await outputOf(new Folder(context).run(words, { SEQMINE_HEADER: 'yes', SEQMINE_COUNT: 'on' }));
    context.expect(output).toBe('{"id":"ann","patterns":[]}\n{"id":"user","patterns":[]}\n');
  });
});
