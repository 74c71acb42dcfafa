// Calls each export of the library, and prints what came of it as JSON.
import { readFileSync } from 'node:fs';
import { PassThrough, Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { createMiner, inspect, match, mine, rules, run, runWorker, SeqmineError, view } from 'seqmine';

const { jobs, cluster } = JSON.parse(readFileSync('calls.json', 'utf8'));
const sequences = readFileSync('baskets.ndjson', 'utf8')
  .trim()
  .split('\n')
  .map((line) => JSON.parse(line));
const search = { minCount: 2, sort: true };

async function collect(results) {
  const all = [];
  for await (const result of results) all.push(result);
  return all;
}

const failureOf = (call) =>
  call.then(
    () => 'none',
    (error) => ({
      isOurs: error instanceof SeqmineError,
      name: error.name,
      kind: error.kind,
      exitCode: error.exitCode,
    }),
  );

const outputs = {};
for (const [name, options] of Object.entries(jobs)) {
  const output = new PassThrough();
  [outputs[name]] = await Promise.all([text(output), run({ ...options, output })]);
}

const told = { onProgress: [], progress: [], onWarning: [] };
const listen = (name) => ({ [name]: (value) => told[name].push(value) });
const patterns = await collect(mine({ input: sequences, ...search, ...listen('onProgress') }));
const reason = new Error('enough');

const results = {
  outputs,
  patterns,
  report: await run({ input: 'baskets.ndjson', ...search, ...listen('progress') }),
  streamed: await collect(Readable.from(sequences).pipe(createMiner(search))),
  inspection: await inspect({ input: 'baskets.ndjson', minCount: 3 }),
  matches: await collect(match({ input: sequences, patterns: 'wanted.ndjson' })),
  counts: await collect(match({ input: sequences, patterns, count: true })),
  rules: await collect(rules({ input: patterns, sequences: 5 })),
  rulesWithoutLift: await collect(rules({ input: patterns, ...listen('onWarning') })),
  view: await view({ input: patterns, output: 'page.html', title: 'Baskets' }),
  usage: await failureOf(run({ input: sequences })),
  storage: await failureOf(run({ input: 'missing.txt', ...search })),
  worker: await failureOf(runWorker({ cluster })),
  failsWithReason: await run({ input: sequences, ...search, signal: AbortSignal.abort(reason) }).catch(
    (error) => error === reason,
  ),
  told,
};
console.log(JSON.stringify(results));
