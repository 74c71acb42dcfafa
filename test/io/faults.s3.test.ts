import fs from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { run } from '../../src/index.js';
import { RUNAWAY, seqmine, start } from '../cli/command.js';
import { folderWith } from '../folders.js';
import { awsVariables, useBucket } from '../s3-server/bucket.js';
import { faultProxy } from '../s3-server/proxy.js';

const bucket = useBucket();
const EARLIER = 'the earlier result\n';

/** 2,000 lines of four letters, so that every version has the same size. */
const linesOf = (seed) =>
  fc.sample(fc.array(fc.constantFrom(...'abcdef'), { minLength: 4, maxLength: 4 }), {
    seed,
    numRuns: 2000,
    unbiased: true,
  });
const textOf = (lines) => lines.map((line) => `${line.join(' ')}\n`).join('');
const sorted = (text) => String(text).trim().split('\n').sort().join('\n');

/** The patterns of two items. A line from the wrong version, a lost one or a repeated one changes their supports. */
function pairsOf(lines) {
  const supports = new Map();
  for (const line of lines) {
    const pairs = new Set(
      line.flatMap((first, at) => line.slice(at + 1).map((second) => `[["${first}"],["${second}"]]`)),
    );
    for (const pair of pairs) supports.set(pair, (supports.get(pair) ?? 0) + 1);
  }
  return sorted([...supports].map(([pair, support]) => `{"pattern":${pair},"support":${support}}`).join('\n'));
}

const [ZIPPED, OLD, NEW] = [1, 2, 3].map(linesOf);
const [BEFORE_SWAP, AFTER_SWAP] = [OLD, NEW].map((lines) => pairsOf([...ZIPPED, ...lines]));
const TRANSIENT_FAULTS = [
  { status: 503 },
  { status: 429 },
  { status: 500, code: 'InternalError' },
  { drop: 'cut' },
  { drop: 'stall' },
];

async function faultyRun(seed) {
  const draws = fc.sample(fc.nat(999), { seed, numRuns: 400, unbiased: true });
  const roll = (bound) => draws.pop() % bound;
  const [overHttp, toFile] = [seed % 3 === 0, seed % 2 === 0];
  const [swapAt, outageAt] = [roll(30), roll(60)];
  const [folder, key] = [folderWith({ out: EARLIER }), (name) => `run-${seed}/${name}`];
  await bucket.put(key('in/a.gz'), gzipSync(textOf(ZIPPED)), 'public-read');
  await bucket.put(key('in/b.txt'), textOf(OLD), 'public-read');
  if (!toFile) await bucket.put(key('out'), EARLIER);

  let [asked, wasSwapped] = [0, false];
  const { endpoint, requests } = await faultProxy(bucket.endpoint, async () => {
    const index = asked++;
    if (index === swapAt) {
      wasSwapped = true;
      await bucket.put(key('in/b.txt'), textOf(NEW), 'public-read');
    }
    if (index >= outageAt) return TRANSIENT_FAULTS[outageAt % 4];
    const share = roll(100) / 100;
    return [{ cut: share }, { cut: share }, { stall: share }, TRANSIENT_FAULTS[roll(TRANSIENT_FAULTS.length)]][
      roll(12)
    ];
  });
  const urls = ['a.gz', 'b.txt'].map((name) => `${endpoint}/${bucket.name}/${key(`in/${name}`)}`);
  const error = await run({
    input: overHttp ? urls : bucket.url(key('in/')),
    output: toFile ? join(folder, 'out') : bucket.url(key('out')),
    ...{ format: 'lines', minCount: 1, minLength: 2, maxLength: 2, memory: '128MiB', threads: 1, tempDir: folder },
    ...{ endpoint, retries: 4, stallTimeout: '300ms' },
  }).then(
    () => undefined,
    (thrown) => thrown,
  );

  const output = String(toFile ? fs.readFileSync(join(folder, 'out')) : await bucket.get(key('out')));
  // An outage may hide from the job that the server has completed its upload.
  const wasCompleted = requests.some(
    ({ method, url, status }) => method === 'POST' && url.includes('uploadId') && status === 200,
  );
  if (error && !wasCompleted) expect(output, `seed ${seed}`).toBe(EARLIER);
  else expect(wasSwapped ? [BEFORE_SWAP, AFTER_SWAP] : [BEFORE_SWAP], `seed ${seed}`).toContain(sorted(output));
  if (error)
    expect(`${error.exitCode} ${error.message}`, `seed ${seed}`).toMatch(
      wasSwapped ? /^(3 .*b.txt: changed|4 .* tries)/ : /^4 .* tries/,
    );
  expect(fs.readdirSync(folder), `seed ${seed}`).toEqual(['out']);
  return error?.exitCode ?? 0;
}

test('200 runs through cuts, stalls, throttling and swaps end exact, or fail cleanly and keep the earlier result', async () => {
  const seeds = Array.from({ length: 200 }, (_, index) => index + 1).values();
  const endings = { 0: 0, 3: 0, 4: 0 };
  const runInTurn = async () => {
    for (const seed of seeds) endings[await faultyRun(seed)]++;
  };
  await Promise.all(Array.from({ length: 8 }, runInTurn));
  // Failing every run would be clean too.
  expect(endings[0]).toBeGreaterThan(80);
  expect(Math.min(endings[3], endings[4])).toBeGreaterThan(10);
}, 300_000);

const isRead = ({ method, url }) => method === 'GET' && url.includes('/data');
const PHASES = {
  count: { holds: (requests) => requests.filter(isRead).length === 1 && { stall: 0.5 } },
  build: { holds: (requests) => requests.filter(isRead).length === 2 && { stall: 0.5 } },
  mine: { flags: '--max-length 60' },
  write: { holds: (requests) => requests.at(-1).url.includes('partNumber') && { drop: 'stall' } },
};
const KILLS = Object.keys(PHASES).flatMap((phase) => [
  [phase, 'SIGKILL', 'S3'],
  [phase, 'SIGTERM', 'S3'],
  ...(phase === 'write' ? [] : [[phase, 'SIGKILL', 'a file']]),
]);

test.each(KILLS)(
  'a run that is ended in phase %s by %s leaves the earlier result in %s, and the next is exact',
  async (phase, signal, medium) => {
    const { holds = () => false, flags = '' } = PHASES[phase];
    const folder = folderWith({ out: EARLIER });
    const key = (name) => `${phase}-${signal}-${medium.length}/${name}`;
    await bucket.put(key('data'), textOf(OLD) + RUNAWAY);
    await bucket.put(key('out'), EARLIER);
    const output = async () =>
      String(medium === 'S3' ? await bucket.get(key('out')) : fs.readFileSync(join(folder, 'out')));
    const line = `mine ${bucket.url(key('data'))} -o ${medium === 'S3' ? bucket.url(key('out')) : 'out'} --format lines --min-count 2 --min-length 2 --lock lock --temp-dir .`;

    let isHeld = false;
    const { endpoint, requests } = await faultProxy(bucket.endpoint, () => {
      const fault = !isHeld && holds(requests);
      isHeld ||= Boolean(fault);
      return fault;
    });
    const { child, printed, ended } = start(
      folder,
      `${line} --log json ${flags || '--max-length 2'}`,
      awsVariables(endpoint),
    );
    // The search of the runaway lines never ends, and is killed once some of its patterns have been written.
    const hasWritten = () =>
      requests.some(({ url }) => url.includes('partNumber')) ||
      fs.readdirSync(folder).some((name) => name.endsWith('.tmp') && fs.statSync(join(folder, name)).size > 0);
    const isInPhase = () =>
      (flags ? hasWritten() : isHeld) && (phase === 'write' || printed.stderr.includes(`"phase":"${phase}"`));
    await expect.poll(isInPhase, { timeout: 50_000, interval: 10 }).toBe(true);
    child.kill(signal);
    expect((await ended).code).toBe(signal === 'SIGTERM' ? 143 : null);
    expect(await output()).toBe(EARLIER);
    if (signal === 'SIGTERM') {
      expect(requests.filter(({ method }) => method === 'DELETE')).not.toEqual([]);
      expect(fs.readdirSync(folder).filter((name) => name !== 'lock')).toEqual(['out']);
      return;
    }

    const next = await seqmine(folder, `${line} --max-length 2`, { env: awsVariables(bucket.endpoint) });
    expect(next).toEqual({ code: 0, stdout: '', stderr: '' });
    expect(sorted(await output())).toBe(
      pairsOf([
        ...OLD,
        ...RUNAWAY.trim()
          .split('\n')
          .map((text) => text.split(' ')),
      ]),
    );
    expect(fs.readdirSync(folder).filter((name) => name !== 'lock')).toEqual(['out']);
  },
);
