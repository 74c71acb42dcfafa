import { join } from 'node:path';
import { describe, test } from 'vitest';
import { LIST_ALL, READINGS, SEARCHES } from './cases.js';
import { CHECKOUT, expected, Folder, type Options, outputOf, parseLines, VERSION } from './package.js';
import { serveRefusingRedis } from './servers.js';

describe.concurrent('the library', () => {
  test('a program that uses each released type compiles', async (context) => {
    const folder = new Folder(context);
    folder.install();
    const typeRoots = [join(CHECKOUT, 'node_modules/@types')];
    const compilerOptions = {
      strict: true,
      noEmit: true,
      skipLibCheck: true,
      target: 'ES2023',
      module: 'NodeNext',
      types: ['node'],
      typeRoots,
    };
    folder.write('tsconfig.json', JSON.stringify({ compilerOptions, files: ['types.ts'] }));
    const { code, stdout, stderr } = await folder.node([join(CHECKOUT, 'node_modules/typescript/bin/tsc')]).ended;
    context.expect(code, stdout + stderr).toBe(0);
  });

  test('each export gives the released results', async (context) => {
    const { expect } = context;
    const jobs: Record<string, Options> = {};
    for (const [command, cases] of Object.entries(SEARCHES)) {
      for (const [name, options] of Object.entries(cases)) jobs[name] = { command, ...options };
    }
    for (const [name, { options }] of Object.entries(READINGS)) jobs[name] = { ...options, ...LIST_ALL };
    const folder = new Folder(context);
    folder.install();
    folder.write('calls.json', JSON.stringify({ jobs, cluster: (await serveRefusingRedis(context)).url }));
    // The library reads no variables, so this one must change nothing.
    const results = JSON.parse(await outputOf(folder.node(['calls.mjs'], { SEQMINE_MAX_LENGTH: '1' }).ended));

    for (const name of Object.keys(jobs)) expect(results.outputs[name], name).toBe(expected(name));
    const patterns = parseLines(expected('mine.ndjson'));
    const failure = { isOurs: true, name: 'SeqmineError' };
    expect(results).toMatchObject({
      patterns,
      streamed: patterns,
      counts: patterns,
      report: {
        version: 1,
        seqmine: VERSION,
        command: 'mine',
        status: 'done',
        sequences: 5,
        patterns: patterns.length,
      },
      inspection: { formats: ['ndjson'], sequences: 5, events: 16, minCount: 3, frequentItems: 3 },
      matches: parseLines(expected('match.ndjson')),
      rules: parseLines(expected('rules.ndjson')),
      rulesWithoutLift: parseLines(expected('rules-without-lift.ndjson')),
      view: { command: 'view', status: 'done' },
      usage: { ...failure, kind: 'usage', exitCode: 2 },
      storage: { ...failure, kind: 'storage', exitCode: 4 },
      worker: { ...failure, kind: 'storage', exitCode: 4 },
      failsWithReason: true,
    });
    expect(folder.read('page.html')).toContain('<title>Baskets</title>');
    const progress = { phase: 'count', done: expect.any(Number), unit: 'bytes', seconds: expect.any(Number) };
    expect(results.told.onProgress).toContainEqual(expect.objectContaining(progress));
    expect(results.told.progress).toContainEqual(expect.objectContaining({ ...progress, total: expect.any(Number) }));
    expect(results.told.onWarning).toContainEqual(expect.stringContaining('lift'));
  });
});
