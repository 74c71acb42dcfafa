// The processor time of a job with a checkpoint, unbroken and killed five times, beside that of a plain run.
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { FOLDER, generated, hasShared, sharedFile } from './data.mjs';
import { CLI, expectSame, fingerprinted, measure, OUTPUT } from './measure.mjs';
import { figure, printHead, printRow, printTargets, whole } from './print.mjs';

const CHECKPOINT = join(FOLDER, 'checkpoint');
const KILLS = 5;

/** Each is a label, a file and flags. */
function cases() {
  const own = [
    ['in rounds: clicks, 2 million rows, generated', generated('clicks', 2e6), '--min-support 2% --memory 256MiB'],
    [
      'an event table: 20 million rows, generated',
      generated('events', 2e7),
      '--id user --item page --time time --min-support 0.01% --memory 256MiB',
    ],
  ];
  if (!hasShared) return own;
  return [
    ...own,
    ['in one block: fifa', sharedFile('fifa.txt.gz'), '--min-support 2.5% --min-length 12'],
    ['in projections: kosarak, a million resampled', generated('kosarak', 1e6), '--min-support 0.08% --memory 128MiB'],
  ];
}

/** The kernel kills it after so many seconds of processor time. */
function killed(args, seconds) {
  const command = [process.execPath, CLI, 'mine', ...args, '-o', OUTPUT];
  return measure(['bash', '-c', `ulimit -t ${seconds}; exec "$@"`, '-', ...command], { mayFail: true });
}

export async function checkpoint() {
  printHead('Checkpoints', ['data', 'flags', 'plain, CPU s', 'unbroken', `killed ${KILLS} times`, 'peak MiB']);
  const [unbroken, broken] = [[], []];
  for (const [label, file, flags] of cases()) {
    rmSync(CHECKPOINT, { recursive: true, force: true });
    const args = [file, ...flags.split(' ')];
    const kept = [...args, '--checkpoint', CHECKPOINT];
    const [plain, once] = [await fingerprinted(args), await fingerprinted(kept)];
    const runs = Array.from({ length: KILLS }, () => killed(kept, Math.ceil(plain.cpu / (KILLS + 1))));
    runs.push(await fingerprinted(kept));
    for (const { result } of [once, runs.at(-1)]) expectSame(label, result, plain.result);
    const cpu = runs.reduce((sum, run) => sum + run.cpu, 0);
    unbroken.push([`${label}: unbroken`, once.cpu / plain.cpu, ['at most', 1.2]]);
    broken.push([`${label}: killed`, cpu / plain.cpu, ['at most', 1.4]]);
    const peak = Math.max(...[once, ...runs].map(({ mebibytes }) => mebibytes));
    printRow([label, `\`${flags}\``, figure(plain.cpu), figure(once.cpu), figure(cpu), whole(peak)]);
  }
  printTargets('Checkpoint ratios', [...unbroken, ...broken]);
}
