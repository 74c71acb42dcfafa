// Runs the built library and command through seeded faults. docs/operating.md tells what is checked.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { startMock } from '../../s3-server/mock.mjs';
import { installDiskFaults } from './disk-faults.mjs';
import { Trial } from './trial.mjs';

/** Most of a run's time is the pauses between its tries, which cost nothing if other runs fill them. */
const RUNS_AT_ONCE = 12;
const MOST_FAILURES = 20;

function setting(name, otherwise) {
  const text = process.env[name] || String(otherwise);
  if (!/^\d+$/.test(text)) throw new Error(`${name} must be a whole number`);
  return Number(text);
}

const [runs, seed, from] = [setting('SWEEP_RUNS', 100), setting('SWEEP_SEED', 1), setting('SWEEP_FROM', 0)];
const stage = { mock: await startMock(), root: mkdtempSync(join(tmpdir(), 'seqmine-sweep-')) };
process.on('exit', () => rmSync(stage.root, { recursive: true, force: true }));
for (const name of Object.keys(process.env)) if (/^(AWS|SEQMINE)_|_proxy$/i.test(name)) delete process.env[name];
Object.assign(process.env, {
  AWS_ENDPOINT_URL: stage.mock.endpoint,
  AWS_REGION: 'us-east-1',
  AWS_ACCESS_KEY_ID: 'test',
  AWS_SECRET_ACCESS_KEY: 'testsecret',
  AWS_EC2_METADATA_DISABLED: 'true',
  AWS_CONFIG_FILE: '/dev/null',
  AWS_SHARED_CREDENTIALS_FILE: '/dev/null',
});
installDiskFaults();

const tallies = {
  'runs by data': {},
  'runs by runner': {},
  'runs by checkpoint': {},
  'runs in which a fault struck': {},
  outcomes: {},
};
const tally = (table, key) => Object.assign(tallies[table], { [key]: (tallies[table][key] ?? 0) + 1 });
let [next, failures] = [from, 0];

async function runInTurn() {
  while (next < from + runs && failures < MOST_FAILURES) {
    const number = next++;
    const trial = new Trial(stage, seed, number);
    const outcome = await trial.play().catch((error) => {
      failures++;
      console.error(`FAILED: SWEEP_SEED=${seed} SWEEP_FROM=${number} SWEEP_RUNS=1`);
      console.error(`  ${JSON.stringify({ ...trial.drawn, faults: trial.faults })}`);
      console.error(`  ${error.code === 'ERR_ASSERTION' ? error.message : error.stack}`);
      return 'FAILED';
    });
    tally('runs by data', trial.drawn.shape);
    tally('runs by runner', trial.drawn.runner);
    tally('runs by checkpoint', trial.drawn.checkpoint);
    for (const fault of new Set(trial.faults.length > 0 ? trial.faults : ['none']))
      tally('runs in which a fault struck', fault);
    tally('outcomes', outcome);
    if ((number + 1) % 1000 === 0) console.error(`run ${number + 1}: ${failures} failed`);
  }
}

await Promise.all(Array.from({ length: RUNS_AT_ONCE }, runInTurn));
stage.mock.stop();
for (const [title, counts] of Object.entries(tallies)) {
  console.log(`\n${title}`);
  for (const key of Object.keys(counts).sort()) console.log(`${String(counts[key]).padStart(8)}  ${key}`);
}
console.log(`\n${next - from} runs of seed ${seed}, ${failures} failed`);
process.exitCode = failures > 0 ? 1 : 0;
