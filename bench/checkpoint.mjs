// The processor time of a job with a checkpoint, unbroken and killed five times, beside that of a plain run. BENCH_JOBS picks jobs by name.
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { FOLDER, generated, hasShared, inFiles, sharedFile } from './data.mjs';
import { CLI, expectSame, fingerprinted, measure, OUTPUT } from './measure.mjs';
import { figure, printHead, printRow, printTargets, whole } from './print.mjs';

const CHECKPOINT = join(FOLDER, 'checkpoint');
const KILLS = 5;

/** Each is a label, an input and flags. A kill loses the file that is being read. */
function cases() {
  const own = [
    ['in rounds: clicks, 20 million rows in 16 files', inFiles(generated('clicks', 2e7), 16), '--min-support 2%'],
    [
      'an event table: 50 million rows in 16 files',
      inFiles(generated('events', 5e7), 16, { hasHeader: true }),
      '--id user --item page --time time --min-support 0.01%',
    ],
  ];
  if (!hasShared) return own;
  return [
    ...own,
    ['in projections: kosarak, 4 million rows', generated('kosarak', 4e6), '--min-support 0.05%'],
    ['in one block: fifa', sharedFile('fifa.txt.gz'), '--min-support 2.5% --min-length 12'],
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
    if (!label.match(process.env.BENCH_JOBS ?? '')) continue;
    rmSync(CHECKPOINT, { recursive: true, force: true });
    const args = [file, ...flags.split(' '), '--memory', '256MiB'];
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
